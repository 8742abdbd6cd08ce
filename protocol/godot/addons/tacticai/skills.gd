extends RefCounted
## How hard the opponent plays: how many playouts it runs, and how often it lapses.

const SKILLS := {"lowest": 0.0, "easy": 0.15, "medium": 0.45, "hard": 0.7, "expert": 1.0}
const LEVELS := ["easy", "medium", "hard", "expert"]
## For each of the skills, and on a line between them.
const RACE_ITERATIONS := [1, 1, 8, 40, 4000]
const RACE_LAPSES := [1.0, 0.6, 0.2, 0.06, 0.0]
## Each part in common with the better action makes a slip so much likelier.
const SLIP_LIKENESS := 4


## The skill of a level's name. Anything else stays as it is.
static func of(level: Variant) -> Variant:
	return SKILLS[level] if level in LEVELS else level


static func is_skill(value: Variant) -> bool:
	return (value is float or value is int) and value >= 0 and value <= 1


static func most_iterations(skill: float) -> int:
	return roundi(exp(_at(skill, RACE_ITERATIONS.map(func(it: int) -> float: return log(it)))))


static func lapse_chance(skill: float) -> float:
	return _at(skill, RACE_LAPSES)


## A mistake: an action of the same kind, so that an attack is still an attack.
static func slip(kinds: Array, likeness: Array, best: int, dice: TacticAIDice) -> int:
	var weights := []
	for at in kinds.size():
		weights.append(SLIP_LIKENESS ** likeness[at] if kinds[at] == kinds[best] else 0)
	weights[best] = 0
	return dice.weighted(weights) if weights.max() > 0 else best


static func _at(skill: float, column: Array) -> float:
	var marks := SKILLS.values()
	var above := clampi(marks.bsearch(skill), 1, marks.size() - 1)
	return remap(skill, marks[above - 1], marks[above], column[above - 1], column[above])
