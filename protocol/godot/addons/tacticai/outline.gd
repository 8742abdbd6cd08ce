extends RefCounted
## Finds out once what a developer's rules can do, and describes that to the server.

const Plain := preload("plain.gd")
const Policy := preload("policy.gd")
const Results := preload("results.gd")

# Methods, with their numbers of arguments.
const _REQUIRED := {"initial_state": 1, "legal_actions": 1, "apply": 3, "returns": 1}
const _OPTIONAL := {
	"state_key": 1,
	"action_priors": 2,
	"heuristic": 1,
	"playout_action": 2,
	"td_features": 2,
	"td_reward": 3,
	"determinise": 3,
}
# A game may well use one of these names for a purpose of its own, so a misfit is no error.
const _COMMON_NAMES := {
	"view": 2,
	"encode_action": 1,
	"encode_state": 1,
	"describe_action": 2,
	"render": 1,
	"draw_board": 0,
	"draw_state": 1,
	"units": 1,
	"roster": 1,
	"intent": 2,
	"places": 1,
	"only": 2,
}

## The first thing that is wrong with the rules, or null.
var error: TacticAIResult = null
var rules: Variant
var players := 2
var deterministic := false
var thread_safe := false
var feature_set := ""
var sends_features := false
var has_keys := false
var has_priors := false
var has_heuristic := false
var has_script := false
var has_fog := false
var has_roster := false
var has_intent := false
## The geometry of the roster's cells, or empty if the rules do not say.
var distance := ""
## The weights of the playout policy over units. Empty where that is not to be used.
var policy := {}
var has_learned_policy := false
## Whether the roster stands in for a heuristic.
var counts_material := false
## Whether the server is told of a heuristic, which may be a stand-in.
var declares_heuristic := false
## A value for each player.
var zeros := []
var scripts := {}
var shaping_terms := {}
## How often playout_action has been called. Threads may lose a count, which does no harm.
var script_calls := 0

var _methods := {}
var _declares_script := false


func _init(game_rules: Object) -> void:
	rules = game_rules
	if not is_instance_valid(rules):
		_blame("rules", "the rules are null")
		return
	_find_methods()
	Plain.name_classes(rules.get_script())
	players = _setting("num_players", players)
	deterministic = _setting("deterministic", deterministic)
	thread_safe = _setting("thread_safe", thread_safe)
	feature_set = _setting("td_feature_set", feature_set)
	scripts = _callables("scripts", 2)
	shaping_terms = _callables("shaping_terms", 1)
	has_keys = has("state_key")
	has_priors = has("action_priors")
	has_heuristic = has("heuristic")
	has_script = has("playout_action")
	has_fog = has("determinise")
	has_roster = has("roster")
	has_intent = has("intent")
	declares_heuristic = has_heuristic
	_declares_script = has_script
	zeros.resize(maxi(players, 0))
	zeros.fill(0)
	_read_distance()
	if has_roster and has_intent:
		policy = Policy.scripted(players, distance if distance else "squares")
	if players < 1:
		_blame("num_players", "num_players must be 1 or more, not %d" % players)
	if feature_set != "" and not has("td_features"):
		_blame("td_features", "rules with a td_feature_set need the method td_features")
	if has_fog and not has("view"):
		_blame("view", "rules with determinise need the method view(state, player)")
	elif has("view") and not has_fog:
		push_warning("tacticai: the rules have view and no determinise, so the agent sees it all")


func has(method: String) -> bool:
	return _methods.has(method)


## For an opponent: play by the policy in that file, if any, and make up for hints that are missing.
func stand_in(policy_path: String, has_style: bool) -> void:
	counts_material = has_roster and not has_heuristic
	declares_heuristic = has_heuristic or counts_material or has_style
	_declares_script = has_script or not policy.is_empty()
	if error != null or policy_path == "":
		return
	var read := Policy.read(policy_path, players)
	if policy.is_empty():
		var text := "a policy needs the methods roster and intent in the rules"
		error = Results.failure("invalid_option", text, "policy")
	elif not read.ok:
		error = read
	else:
		policy = read.value
		has_learned_policy = true


## The fields of the op "host" that tell of the rules.
func describe() -> Dictionary:
	var fields := {"players": players, "deterministic": deterministic, "rules": _abilities()}
	if sends_features:
		fields["td_feature_set"] = feature_set
	return fields


func _abilities() -> Dictionary:
	var methods := ["encode_actions", "encode_state"]
	methods += ["state_key", "action_priors", "render"].filter(has)
	methods += ["heuristic"] if declares_heuristic else []
	methods += ["playout_action"] if _declares_script else []
	var described := {"scripts": scripts.keys(), "shaping_terms": shaping_terms.keys()}
	if has_fog:
		methods += ["view", "determinise"]
	if has_roster:
		methods += ["roster", "intent", "places", "only"].filter(has)
	if distance:
		described["distance"] = distance
	var stages: Variant = rules.get("stages")
	if stages is Array or stages is PackedStringArray:
		if not stages.is_empty() and Array(stages).all(_is_text):
			described["stages"] = stages
			described["stages_commute"] = is_same(rules.get("stages_commute"), true)
	if has("units") and rules.get("campaign") is Dictionary:
		methods.append("units")
		described["campaign"] = Plain.of(rules.campaign)
	if has("draw_state") and has("draw_board"):
		methods.append("draw_state")
		described["board"] = Plain.of(rules.draw_board())
	described["methods"] = methods
	return described


func _read_distance() -> void:
	var given: Variant = _setting("feature_roles", {}).get("distance")
	if given != null and str(given) in Policy.DISTANCES:
		distance = str(given)
	elif given != null:
		var text := "the distance in feature_roles must be one of %s, not %s"
		_blame("feature_roles", text % [Policy.DISTANCES, Results.quote(given)])


func _find_methods() -> void:
	for method in rules.get_method_list():
		var name: String = method["name"]
		var wanted: int = _REQUIRED.get(name, _OPTIONAL.get(name, _COMMON_NAMES.get(name, -1)))
		if wanted < 0 or has(name):
			continue
		var most: int = method["args"].size()
		var fits: bool = wanted <= most and wanted >= most - method["default_args"].size()
		var misfit := "%s must take %d argument(s), not %d" % [name, wanted, most]
		if not _COMMON_NAMES.has(name):
			_methods[name] = true
			if not fits:
				_blame(name, misfit)
		elif _gives_nothing(method["return"]):
			continue
		elif fits:
			_methods[name] = true
		else:
			push_warning("tacticai: to be used by the agent, " + misfit)
	for name in _REQUIRED:
		if not has(name):
			_blame(name, "the rules need the method " + name)


func _gives_nothing(returned: Dictionary) -> bool:
	return returned["type"] == TYPE_NIL and not returned["usage"] & PROPERTY_USAGE_NIL_IS_VARIANT


func _is_text(value: Variant) -> bool:
	return value is String or value is StringName


func _setting(name: String, fallback: Variant) -> Variant:
	var value: Variant = rules.get(name)
	if typeof(value) == typeof(fallback):
		return value
	if value != null:
		_blame(name, "%s must be of type %s" % [name, type_string(typeof(fallback))])
	return fallback


func _callables(name: String, arguments: int) -> Dictionary:
	var given: Variant = rules.get(name)
	var found := {}
	for key in given if given is Dictionary else {}:
		if not given[key] is Callable:
			continue
		if given[key].get_argument_count() >= arguments:
			found[str(key)] = given[key]
		else:
			push_warning("tacticai: %s[%s] must take %d argument(s)" % [name, key, arguments])
	return found


func _blame(method: String, message: String) -> void:
	if error == null:
		error = Results.failure("rules_invalid", message, method)
