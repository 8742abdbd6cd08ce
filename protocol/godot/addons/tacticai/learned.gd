extends "scorer.gd"
## Adds the tables of a policy's file to the script. protocol/policy.md explains each index.

const Policy := preload("policy.gd")

const _FAR := 99

var _sums := {}


func _learned(intent: Array, unit: Piece, at: Variant, target: Piece) -> float:
	var verb := name_of(intent[Units.Intent.VERB])
	var total := _deed(verb, unit, at, target)
	if intent[Units.Intent.DESTINATION] != null:
		total += _standing(unit, at) - (_kept_standing(unit) if unit else 0.0)
	return total


## The sum of a table's lists under these pairs of keys.
func _weights(table: String, keys: Array) -> PackedFloat64Array:
	var known: Dictionary = _sums.get_or_add(table, {})
	if not known.has(keys):
		var sum := PackedFloat64Array()
		sum.resize(Policy.LENGTHS[table])
		sum.fill(0.0)
		for at in range(0, keys.size(), 2):
			var list: Array = _policy.tables.get(table, {}).get(keys[at], {}).get(keys[at + 1], [])
			for index in list.size():
				sum[index] += list[index]
		known[keys] = sum
	return known[keys]


func _kept_standing(unit: Piece) -> float:
	if is_nan(unit.standing):
		unit.standing = _standing(unit, unit.at)
	return unit.standing


func _standing(unit: Piece, at: Vector2i) -> float:
	var w := _weights("standing", ["*", "*", unit.kind if unit else "", "*"])
	var reach := unit.reach if unit else 1.0
	var total := 0.0
	var foe := _FAR
	var friend := _FAR
	var weakest := INF
	for other in _foes:
		var gap := _apart(other.at, at)
		foe = mini(foe, gap)
		if gap <= reach:
			weakest = minf(weakest, other.share)
		if gap <= 7:
			var near := _weights("near", [other.kind, "*"])
			total += (w[22 + gap] + w[30 + gap] * other.share + near[gap]) / 2
	for other in _friends:
		if other != unit:
			var gap := _apart(other.at, at)
			friend = mini(friend, gap)
			total += w[38 + gap] / 2 if gap <= 3 else 0.0
	total += w[mini(foe, 9)] + w[10 + mini(foe, 9)] * (1 - unit.share if unit else 0.0)
	total += w[55] * mini(foe, 16) / 4 + w[42] * mini(friend, 8) / 4
	if weakest < INF:
		total += w[20] + w[21] * (1 - weakest)
	var nearest := {}
	for place: Piece in _open_places(unit):
		nearest[place.relation] = mini(nearest.get(place.relation, _FAR), _apart(place.at, at))
	for relation: int in nearest:
		total += w[43 + relation] * int(nearest[relation] == 0)
		total += w[46 + relation] * mini(nearest[relation], 12) / 4
	nearest.erase(Relation.FRIEND)
	return total + (w[49 + mini(nearest.values().min(), 5)] if nearest else 0.0)


func _deed(verb: String, unit: Piece, at: Variant, target: Piece) -> float:
	var kind := unit.kind if unit else ""
	var share := unit.share if unit else 1.0
	var w := _weights("deed", ["*", "*", verb, "*", verb, kind])
	var total := w[0] + w[13 + mini(_ready_count, 4)]
	var sites := _places_at(at)
	if sites:
		total += w[4 + sites[-1].relation]
	if unit:
		var steps := _apart(unit.at, at)
		total += w[1] * int(steps > 0) + w[2] * mini(steps, 8) / 4 + w[3] * (1 - share)
		total += w[7 + (mini(_apart(_nearest(_foes, at), at), 5) if _foes else 5)]
	else:
		for other: Piece in _units.values():
			total += _weights("count", [verb, other.kind])[other.relation] / 4
	if target == null:
		return total
	var left := target.share
	var victim := _weights("victim", [verb, target.kind])
	total += victim[0] + victim[1] * left
	if target.relation == Relation.FRIEND:
		return total + w[41] + w[42] * left
	var span := mini(_apart(at, target.at), 6) if unit else 0
	var matchup := _weights("matchup", [kind, target.kind])
	total += victim[2 + mini(span, 3)] + matchup[0] + matchup[1] * left
	total += w[18] + w[19] * left + w[20 + mini(floori(8 * left), 8)] + w[29 + span]
	total += w[39] * _places_at(target.at).size() + w[40] * int(share > left)
	for other: Piece in _units.values():
		if other != target:
			var gap := _apart(at if other == unit else other.at, target.at)
			total += w[37 if other.relation == Relation.FRIEND else 36] / 2 * int(gap <= 1)
			total += w[38] / 2 * int(gap <= 5 and other.is_ready and other != unit)
	return total
