extends RefCounted
## Reads and checks the rules' roster, intent and places. A cell becomes a Vector2.

## A unit is an array of these.
enum Unit { ID, PLAYER, CELL, KIND, HEALTH }
## And an intent of these.
enum Intent { VERB, UNIT, DESTINATION, TARGET }

const Referee := preload("referee.gd")
const Results := preload("results.gd")

const _CELL := "a cell is a vector, or an array of 2 or 3 numbers"


## The units by id, alone in an array. As with the others, an empty array is a failure.
static func roster(referee: Referee, state: Variant) -> Array:
	var found: Variant = referee.rules.roster(state)
	if not found is Array:
		return _wrong(referee, "roster", found, "an array of units")
	var units := {}
	for given: Variant in found:
		if not (given is Array and given.size() >= 3 and given.size() <= 5):
			return _wrong(referee, "roster", given, "[id, player, cell, kind, health] for a unit")
		var unit: Array = [] + given
		unit.resize(5)
		unit[Unit.CELL] = _cell(unit[Unit.CELL])
		var wanted := ""
		if unit[Unit.ID] == null or units.has(unit[Unit.ID]):
			wanted = "each unit an id of its own, which is not null"
		elif not _is_player(referee, unit[Unit.PLAYER]):
			wanted = "a player from 0 to %d" % (referee.outline.players - 1)
		elif unit[Unit.CELL] == null:
			wanted = "a cell: " + _CELL
		elif unit[Unit.HEALTH] != null and not _is_number(unit[Unit.HEALTH]):
			wanted = "a health that is a number, or null"
		if wanted:
			return _wrong(referee, "roster", given, wanted)
		units[unit[Unit.ID]] = unit
	return [units]


static func intent(referee: Referee, state: Variant, action: Variant) -> Array:
	var found: Variant = referee.rules.intent(state, action)
	if not (found is Array and found.size() == 4):
		return _wrong(referee, "intent", found, "[verb, unit's id, destination, target's id]")
	var cell: Variant = _cell(found[Intent.DESTINATION])
	if cell == null and found[Intent.DESTINATION] != null:
		return _wrong(referee, "intent", found, "a destination that is null or a cell: " + _CELL)
	return [found[Intent.VERB], found[Intent.UNIT], cell, found[Intent.TARGET]]


## The cells with their holders, alone in an array.
static func places(referee: Referee, state: Variant) -> Array:
	var found: Variant = referee.rules.places(state)
	if not found is Array:
		return _wrong(referee, "places", found, "an array of places")
	var all := []
	for given: Variant in found:
		var cell: Variant = _cell(given[0]) if given is Array and given.size() == 2 else null
		if cell == null or not (given[1] == null or _is_player(referee, given[1])):
			return _wrong(referee, "places", given, "[cell, a player or null], where " + _CELL)
		all.append([cell, given[1]])
	return [all]


## Whether the intents name no other units than these. If not, the rules are blamed.
static func are_in_play(referee: Referee, intents: Array, units: Dictionary) -> bool:
	for each: Array in intents:
		for part: int in [Intent.UNIT, Intent.TARGET]:
			if each[part] != null and not units.has(each[part]):
				if units.is_empty():
					referee.wrong(
						"roster", [], "the unit %s of an intent" % Results.quote(each[part])
					)
				var ids := Results.quote(units.keys())
				referee.wrong("intent", each, "null or an id of the roster, which has " + ids)
				return false
	return true


## For each player, the health of its units. One that has no health counts as 1.
static func strengths(units: Dictionary, players: int) -> Array:
	var totals := []
	totals.resize(players)
	totals.fill(0.0)
	for unit: Array in units.values():
		totals[unit[Unit.PLAYER]] += 1 if unit[Unit.HEALTH] == null else maxf(unit[Unit.HEALTH], 0)
	return totals


## A heuristic for rules that have none: each player's strength against that of its strongest rival.
static func material(units: Dictionary, players: int) -> Array:
	var totals := strengths(units, players)
	var values := []
	for player in players:
		var rival: float = (totals.slice(0, player) + totals.slice(player + 1) + [0.0]).max()
		values.append((totals[player] - rival) / maxf(totals[player] + rival, 1e-9))
	return values


## How many of their parts two intents have in common.
static func likeness(one: Array, other: Array) -> int:
	var shared := 0
	for part in 4:
		shared += int(_are_equal(one[part], other[part]))
	return shared


## The index of the intent with the same verb, then the most parts in common, then the nearest cell.
static func most_alike(wanted: Array, intents: Array) -> int:
	var goal: Variant = wanted[Intent.DESTINATION]
	var gaps := []
	for each: Array in intents:
		var cell: Variant = each[Intent.DESTINATION]
		var apart: float = 0.0 if cell == null or goal == null else cell.distance_to(goal)
		var is_other_verb := not _are_equal(each[Intent.VERB], wanted[Intent.VERB])
		gaps.append([int(is_other_verb), -likeness(each, wanted), apart])
	return gaps.find(gaps.min())


static func _are_equal(one: Variant, other: Variant) -> bool:
	return one == other if typeof(one) == typeof(other) else [one] == [other]


## Null for what is no cell.
static func _cell(given: Variant) -> Variant:
	var cell := Vector2.INF
	match typeof(given):
		TYPE_VECTOR2I, TYPE_VECTOR2, TYPE_VECTOR3I, TYPE_VECTOR3:
			cell = Vector2(given.x, given.y)
		TYPE_ARRAY:
			if given.size() in [2, 3] and _is_number(given[0]) and _is_number(given[1]):
				cell = Vector2(given[0], given[1])
	if cell.is_finite():
		return cell
	return null


static func _is_number(given: Variant) -> bool:
	return given is int or (given is float and is_finite(given))


static func _is_player(referee: Referee, given: Variant) -> bool:
	return given is int and given >= 0 and given < referee.outline.players


static func _wrong(referee: Referee, method: String, found: Variant, wanted: String) -> Array:
	referee.wrong(method, found, wanted)
	return []
