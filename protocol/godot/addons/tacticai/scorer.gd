extends RefCounted
## Scores actions by the script of protocol/policy.md. It belongs to one thread.

enum Relation { FRIEND, FOE, NOBODY }

const Units := preload("units.gd")

## A playout draws by exp(SHARPNESS * score).
const SHARPNESS := 6.0
const EVEN_SHARE := 0.1


## A unit or a place.
class Piece:
	extends RefCounted

	var at := Vector2i.ZERO
	var relation := Relation.NOBODY
	var kind := ""
	var share := 1.0
	var reach := 1.0
	var is_ready := false
	## The rest is worked out for a unit once it has an action.
	var has_aims := false
	var quarry := Vector2i.ZERO
	var goals := []
	var goal := Vector2i.ZERO
	var standing := NAN


var _policy: Dictionary
var _terms: PackedFloat64Array
var _is_square := false
var _skew := Vector2i.ONE
var _even := 0
var _has_offset_rows := false
var _has_offset_columns := false
var _units := {}
var _foes: Array[Piece] = []
var _friends: Array[Piece] = []
var _places: Array[Piece] = []
var _ready_count := 0


func _init(policy: Dictionary) -> void:
	var geometry: String = policy.distance
	_policy = policy
	_terms = PackedFloat64Array(policy.terms)
	_is_square = geometry == "squares"
	_skew = {"diagonals": Vector2i.ZERO, "mirrored hexes": Vector2i(1, -1)}.get(geometry, _skew)
	_even = int(geometry.begins_with("even"))
	_has_offset_rows = geometry.ends_with("rows")
	_has_offset_columns = geometry.ends_with("columns")


## In proportion to exp(sharpness * score).
static func odds(scores: Array, sharpness: float) -> Array:
	var most: float = scores.max() if scores else 0.0
	var found := []
	for each: float in scores:
		found.append(exp(sharpness * (each - most)))
	return found


static func priors(scores: Array) -> Array:
	var all := odds(scores, 1.0)
	var total: float = all.reduce(func(sum: float, it: float) -> float: return sum + it, 0.0)
	var least := EVEN_SHARE / all.size()
	return all.map(func(it: float) -> float: return (1 - EVEN_SHARE) * it / total + least)


## A kind or a verb as the key of its weights.
static func name_of(value: Variant) -> String:
	if value is Vector2i:
		value = [value.x, value.y]
	if value is Array:
		return " ".join(value.map(name_of))
	return "" if value == null else str(value)


## Take up a position, in the forms that units.gd gives.
func read(player: int, roster: Dictionary, places: Array, intents: Array) -> void:
	var full: float = _policy.health
	for unit: Array in [] if full else roster.values():
		full = maxf(full, unit[Units.Unit.HEALTH] if unit[Units.Unit.HEALTH] else 0)
	_units = {}
	_foes = []
	_friends = []
	_places = []
	for given: Array in roster.values():
		var unit := _piece(given[Units.Unit.CELL], given[Units.Unit.PLAYER], player)
		unit.kind = name_of(given[Units.Unit.KIND])
		unit.reach = _policy.reach.get(unit.kind, 1.0)
		if given[Units.Unit.HEALTH] != null and full > 0:
			unit.share = floorf(clampf(given[Units.Unit.HEALTH] / full, 0, 2) * 256) / 256
		_units[given[Units.Unit.ID]] = unit
		(_foes if unit.relation == Relation.FOE else _friends).append(unit)
	for place: Array in places:
		_places.append(_piece(place[0], place[1], player))
	_ready_count = 0
	for intent: Array in intents:
		var unit: Piece = _units.get(intent[Units.Intent.UNIT])
		if unit and not unit.is_ready:
			unit.is_ready = true
			_ready_count += 1


func score(intent: Array) -> float:
	var unit: Piece = _units.get(intent[Units.Intent.UNIT])
	var target: Piece = _units.get(intent[Units.Intent.TARGET])
	var goes: bool = intent[Units.Intent.DESTINATION] != null
	var at: Variant = null
	if goes:
		at = _spot(intent[Units.Intent.DESTINATION])
	elif unit:
		at = unit.at
	var strikes := target != null and target.relation == Relation.FOE
	var total := _learned(intent, unit, at, target)
	if target:
		total += _terms[4] + _terms[5] * target.share if strikes else _terms[7]
	if unit == null:
		return total
	if not unit.has_aims:
		_aim(unit)
	if strikes:
		total += _terms[6] * mini(_apart(at, target.at), 6)
	elif goes and _foes:
		var before := absf(_apart(unit.quarry, unit.at) - unit.reach)
		total += _terms[0] * clampf(before - absf(_apart(unit.quarry, at) - unit.reach), -6, 6)
	if unit.goals:
		total += _terms[1] * clampi(_apart(unit.goal, unit.at) - _apart(unit.goal, at), -6, 6)
		total += _terms[2] * int(at in unit.goals and unit.goal != unit.at)
	if not goes and target == null and _places_at(at):
		total += _terms[3]
	return total


## What learning adds to the script's score.
func _learned(_intent: Array, _unit: Piece, _at: Variant, _target: Piece) -> float:
	return 0.0


func _aim(unit: Piece) -> void:
	unit.has_aims = true
	unit.quarry = _nearest(_foes, unit.at)
	var wanted := _open_places(unit).filter(
		func(place: Piece) -> bool: return place.relation != Relation.FRIEND
	)
	unit.goal = _nearest(wanted, unit.at)
	unit.goals = wanted.map(func(place: Piece) -> Vector2i: return place.at)


func _nearest(pieces: Array, from: Vector2i) -> Vector2i:
	var nearest := from
	var least := INF
	for piece: Piece in pieces:
		var gap := _apart(piece.at, from)
		if gap < least:
			least = gap
			nearest = piece.at
	return nearest


## Those with no friend on them, or with the unit itself.
func _open_places(unit: Piece) -> Array:
	var open := []
	for place in _places:
		var is_taken := false
		for friend in _friends:
			is_taken = is_taken or friend.at == place.at
		if not is_taken or (unit and place.at == unit.at):
			open.append(place)
	return open


func _places_at(at: Variant) -> Array:
	var found := []
	for place in _places:
		if at != null and place.at == at:
			found.append(place)
	return found


func _piece(cell: Vector2, owner: Variant, player: int) -> Piece:
	var piece := Piece.new()
	piece.at = _spot(cell)
	if owner != null:
		var is_friend: bool = _policy.sides[owner] == _policy.sides[player]
		piece.relation = Relation.FRIEND if is_friend else Relation.FOE
	return piece


## Offset hexagons become axial.
func _spot(cell: Vector2) -> Vector2i:
	var spot := Vector2i(floori(cell.x + 0.5), floori(cell.y + 0.5))
	if _has_offset_rows:
		spot.x -= floori((spot.y + _even) / 2.0)
	elif _has_offset_columns:
		spot.y -= floori((spot.x + _even) / 2.0)
	return spot


func _apart(one: Vector2i, other: Vector2i) -> int:
	var way := one - other
	if _is_square:
		return absi(way.x) + absi(way.y)
	return maxi(maxi(absi(way.x), absi(way.y)), absi(way.x * _skew.x + way.y * _skew.y))
