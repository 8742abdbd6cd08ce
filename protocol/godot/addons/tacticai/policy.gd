extends RefCounted
## The weights of the playout policy, as the dictionary of protocol/policy.md.

const Results := preload("results.gd")

const FORMAT := "tacticai-policy"
const VERSION := 1
const MAX_BYTES := 4 << 20
const DISTANCES := [
	"squares",
	"diagonals",
	"hexes",
	"mirrored hexes",
	"odd rows",
	"even rows",
	"odd columns",
	"even columns",
]
const SCRIPT_TERMS := [0.5, 0.5, 4.0, 3.0, 5.0, -1.0, 0.25, -2.0]
const LENGTHS := {"standing": 56, "near": 8, "deed": 43, "victim": 6, "matchup": 2, "count": 2}


## The weights before any learning.
static func scripted(players: int, distance: String) -> Dictionary:
	var policy := {"distance": distance, "sides": range(players), "terms": SCRIPT_TERMS}
	return policy.merged({"health": 0.0, "reach": {}, "tables": {}})


## The value is the weights of that file.
static func read(path: String, players: int) -> TacticAIResult:
	var file := FileAccess.open(path, FileAccess.READ)
	var json := JSON.new()
	var fault := ""
	if file == null:
		var cause := error_string(FileAccess.get_open_error())
		fault = "cannot be opened (%s); an export must include the file" % cause
	elif file.get_length() > MAX_BYTES:
		fault = "has more than %d bytes, so it is no policy" % MAX_BYTES
	elif json.parse(file.get_as_text()) != OK:
		fault = "is not JSON in UTF-8: %s, in line %d"
		fault %= [json.get_error_message(), json.get_error_line() + 1]
	else:
		fault = _fault(json.data, players)
	if fault:
		return Results.failure("invalid_option", "%s %s" % [path, fault], "policy")
	return Results.success(json.data)


static func _fault(data: Variant, players: int) -> String:
	if not (data is Dictionary and str(data.get("format")) == FORMAT):
		return "is no policy; 'tacticai learn --policy FILE' writes one"
	if not (data.get("version") is float and data.version <= VERSION):
		return (
			"has version %s, and this addon reads %d; upgrade it" % [data.get("version"), VERSION]
		)
	if data.get("sides") is Array and data.sides.size() != players:
		return "is for %d players, and the rules have %d" % [data.sides.size(), players]
	var reach: Variant = data.get("reach")
	var is_sound := {
		"distance": data.get("distance") in DISTANCES,
		"sides": _are_numbers(data.get("sides"), players),
		"health": _are_numbers([data.get("health")], 1),
		"reach": reach is Dictionary and _are_numbers(reach.values(), reach.size()),
		"terms": _are_numbers(data.get("terms"), SCRIPT_TERMS.size()),
		"tables": _are_tables(data.get("tables")),
	}
	var field: Variant = is_sound.find_key(false)
	return "" if field == null else "is damaged in its field '%s'" % field


static func _are_tables(tables: Variant) -> bool:
	if not tables is Dictionary:
		return false
	for name: String in tables:
		if not (LENGTHS.has(name) and tables[name] is Dictionary):
			return false
		for lists: Variant in tables[name].values():
			if not (lists is Dictionary and lists.values().all(_are_numbers.bind(LENGTHS[name]))):
				return false
	return true


static func _are_numbers(list: Variant, count: int) -> bool:
	if not (list is Array and list.size() == count):
		return false
	return list.all(func(item: Variant) -> bool: return item is float and absf(item) < 1e9)
