extends RefCounted
## Calls a developer's rules, and checks all that they return.
##
## GDScript has no exceptions: a method that fails returns null, or an empty value of its type.
## After a fault the answers here are harmless stand-ins, and [member error] holds the first cause.

const Fingerprint := preload("fingerprint.gd")
const Outline := preload("outline.gd")
const Plain := preload("plain.gd")
const Results := preload("results.gd")

const MAX_FEATURES := 15

const _SHARED := (
	"%s, which every copy of the state would share, so a search would change the live game. "
	+ "Keep plain values in the state, and what never changes on the rules"
)
const _LISTS := [
	TYPE_ARRAY,
	TYPE_PACKED_BYTE_ARRAY,
	TYPE_PACKED_INT32_ARRAY,
	TYPE_PACKED_INT64_ARRAY,
	TYPE_PACKED_FLOAT32_ARRAY,
	TYPE_PACKED_FLOAT64_ARRAY,
	TYPE_PACKED_STRING_ARRAY,
	TYPE_PACKED_VECTOR2_ARRAY,
]

var error: TacticAIResult = null
var rules: Variant
var outline: Outline

var _players := 0


## A referee is cheap, and belongs to one thread.
func _init(outlined: Outline) -> void:
	outline = outlined
	rules = outline.rules
	_players = outline.players
	check_rules()


## Whether the rules can be called.
func check_rules() -> bool:
	if not is_instance_valid(rules):
		blame("rules", "the rules have been freed")
	return error == null


func blame(method: String, message: String, code: String = "rules_invalid") -> void:
	if error == null:
		error = Results.failure(code, message, method)


## For a call that a debug build ended before the method could answer.
func cannot_call(method: String) -> void:
	var title := "a method of the rules" if method == "rules" else method
	blame(method, title + " cannot be called: check its types, and that it never awaits")


## Check a state that the game has passed as that argument.
func check_given(field: String, state: Variant) -> void:
	if not is_state(state):
		var text := "a state needs the bool is_terminal and a player from 0 to %d, unlike %s"
		blame(field, text % [_players - 1, Results.quote(state)], "invalid_state")
	else:
		_refuse_shared(field, state, "invalid_state")


func initial_state(dice: TacticAIDice) -> Variant:
	var state: Variant = rules.initial_state(dice)
	if not is_state(state):
		wrong("initial_state", state, "a state with player and is_terminal")
	else:
		_refuse_shared("initial_state", state, "rules_invalid")
	return state


func is_state(state: Variant) -> bool:
	if not (state is Dictionary or (typeof(state) == TYPE_OBJECT and is_instance_valid(state))):
		return false
	var over: Variant = state.get("is_terminal")
	var player: Variant = state.get("player")
	return over is bool and (over or (player is int and player >= 0 and player < _players))


## The legal actions: none if the game is over.
func actions(state: Variant) -> Array:
	if state.is_terminal:
		return []
	var found: Variant = rules.legal_actions(state)
	if not (found is Array or typeof(found) in _LISTS) or found.is_empty():
		wrong(
			"legal_actions", found, "one action or more in the unfinished " + Results.quote(state)
		)
		return []
	return Array(found)


func apply(state: Variant, action: Variant, dice: TacticAIDice) -> Variant:
	var rolls := dice.rolls
	var after: Variant = rules.apply(state, action, dice)
	if not is_state(after):
		var wanted := "a state with is_terminal and a player from 0 to %d, after %s in %s"
		wrong("apply", after, wanted % [_players - 1, Results.quote(action), Results.quote(state)])
		return state
	if dice.error != "":
		blame("apply", "the rules misused the dice: " + dice.error)
	elif outline.deterministic and dice.rolls != rolls:
		blame("apply", "apply drew from the dice, though the rules say they are deterministic")
	return after


func view(state: Variant, player: int) -> Variant:
	return _same_turn("view", rules.view(state, player), state)


func determinise(seen: Variant, player: int, dice: TacticAIDice) -> Variant:
	return _same_turn("determinise", rules.determinise(seen, player, dice), seen)


## Where the action that a method gave is among the legal ones.
func index_of(method: String, action: Variant, legal: Array) -> int:
	var index := Fingerprint.find(action, legal)
	if index < 0:
		wrong(method, action, "a legal action")
	return maxi(index, 0)


## The returns of a finished game, and otherwise a guess at them.
func values(state: Variant, guess: bool = true) -> Array:
	if state.is_terminal:
		return numbers("returns", rules.returns(state), _players, -1.0, 1.0)
	if guess and outline.has_heuristic:
		return numbers("heuristic", rules.heuristic(state), _players, -1.0, 1.0)
	return outline.zeros


func key(state: Variant) -> int:
	var found: Variant = rules.state_key(state)
	if found is int:
		return found
	wrong("state_key", found, "an integer")
	return 0


func priors(state: Variant, legal: Array) -> Array:
	if legal.is_empty():
		return []
	return numbers("action_priors", rules.action_priors(state, legal), legal.size(), 0.0, INF)


func features(state: Variant, legal: Array) -> Array:
	var all := []
	for action in legal:
		var found: Variant = rules.td_features(state, action)
		if not _is_features(found):
			wrong("td_features", found, "an array of up to %d integers" % MAX_FEATURES)
			break
		all.append(found)
	return all


## What a real move earned each player, or null if the rules do not say.
func rewards(before: Variant, action: Variant, after: Variant) -> Variant:
	if not outline.has("td_reward"):
		return null
	return numbers("td_reward", rules.td_reward(before, action, after), _players, -INF, INF)


## A state as the protocol describes it.
func position(state: Variant, legal: Array, with_features: bool) -> Dictionary:
	var described := {"player": -1 if state.is_terminal else state.player, "count": legal.size()}
	if outline.has_keys:
		described["key"] = key(state)
	if state.is_terminal:
		described["returns"] = values(state)
		return described
	if outline.has_priors:
		described["priors"] = priors(state, legal)
	if outline.sends_features and with_features:
		described["features"] = features(state, legal)
	return described


## What a method that describes a state in a dictionary says, as plain data.
func map(method: String, state: Variant) -> Dictionary:
	var found: Variant = rules.call(method, state)
	if found is Dictionary and not found.is_empty():
		return Plain.of(found)
	wrong(method, found, "a dictionary")
	return {}


func numbers(method: String, found: Variant, count: int, low: float, high: float) -> Array:
	var sound: bool = typeof(found) in _LISTS and found.size() == count
	for index in count if sound else 0:
		var item: Variant = found[index]
		if not ((item is float or item is int) and item >= low and item <= high) or is_inf(item):
			sound = false
	if sound:
		return Array(found)
	wrong(method, found, "an array of %d finite numbers from %s to %s" % [count, low, high])
	return _zeros(count)


func wrong(method: String, found: Variant, wanted: String) -> void:
	var hint := "" if found else "; look for a script error in the output"
	blame(method, "%s gave %s, and must give %s%s" % [method, Results.quote(found), wanted, hint])


func _refuse_shared(field: String, state: Variant, code: String) -> void:
	var part := Plain.shared_part(state)
	if part:
		blame(field, _SHARED % part, code)


func _is_features(found: Variant) -> bool:
	if not typeof(found) in _LISTS or found is PackedByteArray or found.size() > MAX_FEATURES:
		return false
	for item in found:
		if not item is int:
			return false
	return true


func _same_turn(method: String, found: Variant, state: Variant) -> Variant:
	if is_state(found) and found.is_terminal == state.is_terminal:
		if state.is_terminal or found.player == state.player:
			return found
	wrong(method, found, "a state with the same player and is_terminal as " + Results.quote(state))
	return state


func _zeros(count: int) -> Array:
	var zeros := []
	zeros.resize(count)
	zeros.fill(0)
	return zeros
