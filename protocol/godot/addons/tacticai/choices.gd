extends RefCounted
## Puts a decision together from what a race has found.

const Race := preload("race.gd")

const _LAST_VALUE := 4  # What a trial gives beyond the race's result.


## The actions that had a playout, from the most preferred, each with odds that say how much.
static func preferences(race: Race) -> Dictionary:
	var margins := race.margins().merged({race.baseline: 0.0})
	var most: float = margins.values().max()
	var doubt := _noise(race) / 8
	var odds := {}
	for at: int in race.results:
		if race.results[at]:
			odds[at] = exp((margins[at] - most) / doubt) if doubt and margins.has(at) else 0.0
	var key := func(at: int) -> Array: return [-odds[at], -race.lead(at)]
	var ranked := {}
	for at: int in Race.sorted(odds.keys(), key):
		ranked[at] = odds[at]
	return ranked


## The chosen action is valued by where its playouts stopped, and the others by their leads.
## [param trials] has what each action's playouts gave, or else its look.
static func decision(
	race: Race, actions: Array, trials: Dictionary, chosen: int, reason: String
) -> Dictionary:
	var played := preferences(race)
	var odds := {chosen: 1.0}.merged(played if race.won < 0 else {})
	var total: float = odds.values().reduce(func(sum: float, it: float) -> float: return sum + it)
	var value := 0.0
	for trial: Array in trials.get(chosen, []):
		value += trial[_LAST_VALUE] / trials[chosen].size()
	var is_won := race.won == chosen
	var lead := race.lead(chosen) if played.has(chosen) else 0.0
	var candidates := []
	for at: int in odds:
		var worth := value - lead + (race.lead(at) if played.has(at) else 0.0)
		var candidate := {"action": actions[at], "visits": race.results.get(at, []).size()}
		candidate["value"] = 1.0 if is_won else clampf(worth, -1, 1)
		candidates.append(candidate.merged({"proven": is_won, "weight": odds[at] / total}))
	return {
		"action": actions[chosen],
		"value": candidates[0].value,
		"candidates": candidates,
		"proven": is_won,
		"fitted":
		{
			"method": "halving",
			"reason": reason,
			"candidates": played.size(),
			"playout_turns": maxi(race.turns, 0),
			"noise": _noise(race),
			"lead": lead,
		},
	}


static func _noise(race: Race) -> float:
	var found: Variant = race.noise()
	return 0.0 if found == null else found
