extends "runner.gd"
## The server's questions about single states, with which it can run any agent.

const Plain := preload("plain.gd")
const Results := preload("results.gd")
const Writer := preload("msgpack_writer.gd")

# By name, the arguments after the state's number: "a" is an action's index, "s" the number of a
# state in the table, "i" any integer, "t" text, "l" a list of actions, "n" one of integers
# and "d" one of any data.
const _ARGUMENTS := {
	"initial_state": "i",
	"apply": "aii",
	"count": "",
	"returns": "",
	"describe_actions": "l",
	"heuristic": "",
	"state_key": "",
	"action_priors": "",
	"playout_action": "in",
	"view": "ii",
	"determinise": "iii",
	"encode_actions": "",
	"encode_state": "",
	"render": "",
	"draw_state": "",
	"units": "",
	"roster": "",
	"intent": "",
	"places": "",
	"only": "di",
	"script": "ti",
	"shaping_term": "t",
	"td_features": "",
	"td_reward": "as",
}

const _MOST_ENCODED := 2000

var _number := 0
var _state: Variant
var _usec := 0


func leaves() -> Dictionary:
	return _batch.leaves(["answers"]).merged({"ms": _usec / 1000.0})


func _do(job: int) -> Variant:
	if not await _may_go_on():
		return {}
	var started := _now - _paused_usec
	var asked: Variant = _work["calls"][job]
	if not _read(asked):
		referee.blame("", "cannot make the call " + Results.quote(asked), "bad_reply")
		return {}
	var arguments: Array = asked.slice(2, 2 + len(_ARGUMENTS[asked[0]]))
	var answer: Variant = await callv("_call_" + asked[0], arguments)
	if answer == null:
		referee.cannot_call(asked[0])
	_usec += Time.get_ticks_usec() - _paused_usec - started
	return {"answers": [answer]}


## Take up the call's state. Returns whether the call has the shape that the protocol gives it.
func _read(asked: Variant) -> bool:
	if not (asked is Array and asked.size() >= 2 and _ARGUMENTS.has(asked[0]) and asked[1] is int):
		return false
	var kinds: String = _ARGUMENTS[asked[0]]
	_number = asked[1]
	_state = _context.states.get(_number)
	if asked.size() < 2 + kinds.length() or (_state == null and asked[0] != "initial_state"):
		return false
	for place in kinds.length():
		if not _fits(asked[2 + place], kinds[place]):
			return false
	return true


func _fits(argument: Variant, kind: String) -> bool:
	match kind:
		"a":
			return argument is int and argument >= 0 and argument < _legal().size()
		"s":
			return _context.states.has(argument)
		"t":
			return argument is String
		"l", "n":
			return argument is Array and argument.all(_fits.bind("a" if kind == "l" else "i"))
		"d":
			return argument is Array
	return argument is int


func _legal() -> Array:
	return _context.actions(_number, referee)


func _seeded(from_seed: int) -> TacticAIDice:
	_dice.reseed(from_seed)
	return _dice


func _keep(into: int, state: Variant, rolls: int) -> Variant:
	if referee.error != null or state == null:
		return null
	_context.keep(into, state)
	return [-1 if state.is_terminal else state.player, rolls]


## With more actions at the root than a message could describe, an action's data is its index.
func _uses_indices() -> bool:
	return _context.root_width > _MOST_ENCODED


func _encode(action: Variant, state: Variant) -> Variant:
	if _uses_indices():
		return referee.index_of("playout_action", action, referee.actions(state))
	var has_own := referee.outline.has("encode_action")
	return Plain.of(referee.rules.encode_action(action) if has_own else action)


func _call_initial_state(from_seed: int) -> Variant:
	var state: Variant = referee.initial_state(_seeded(from_seed))
	return _keep(_number, state, _dice.rolls)


func _call_apply(action: int, from_seed: int, into: int) -> Variant:
	var state: Variant = referee.apply(_state, _legal()[action], _seeded(from_seed))
	return _keep(into, state, _dice.rolls)


func _call_view(player: int, into: int) -> Variant:
	return _keep(into, referee.view(_state, player), 0)


func _call_determinise(player: int, from_seed: int, into: int) -> Variant:
	var state: Variant = referee.determinise(_state, player, _seeded(from_seed))
	return _keep(into, state, _dice.rolls)


func _call_count() -> Variant:
	return _legal().size()


func _call_returns() -> Variant:
	return referee.values(_state)


func _call_heuristic() -> Variant:
	return await _values(_state)


func _call_state_key() -> Variant:
	return referee.key(_state)


func _call_action_priors() -> Variant:
	return referee.priors(_state, _legal())


func _call_playout_action(from_seed: int, numbers: Array) -> Variant:
	var player: int = _state.player
	var steps := []
	_policy_dice.reseed(~from_seed)
	for into in numbers:
		var before: Variant = _state
		var action: Variant = await _choose(before)
		_state = await _follow(before, action, _seeded(from_seed << 32 | steps.size()))
		if _has_failed():
			break
		steps.append(_keep(into, _state, _dice.rolls) + [_encode(action, before)])
		if _state.is_terminal or _state.player != player:
			break
	return steps


func _call_script(title: String, from_seed: int) -> Variant:
	var action: Variant = referee.outline.scripts[title].call(_state, _seeded(from_seed))
	return _encode(_legal()[referee.index_of("scripts." + title, action, _legal())], _state)


func _call_shaping_term(title: String) -> Variant:
	var found: Variant = referee.outline.shaping_terms[title].call(_state)
	return referee.numbers("shaping_terms." + title, found, referee.outline.players, -1.0, 1.0)


func _call_td_features() -> Variant:
	return referee.features(_state, _legal())


func _call_td_reward(action: int, after: int) -> Variant:
	var rewards: Variant = referee.rewards(_state, _legal()[action], _context.states[after])
	return referee.values(_context.states[after], false) if rewards == null else rewards


func _call_describe_actions(indices: Array) -> Variant:
	var words := []
	for index in indices:
		var action: Variant = _legal()[index]
		var has_own := referee.outline.has("describe_action")
		words.append(
			str(referee.rules.describe_action(_state, action)) if has_own else Plain.words(action)
		)
	return words


func _call_encode_actions() -> Variant:
	return range(_legal().size()) if _uses_indices() else _legal().map(_encode.bind(_state))


func _call_encode_state() -> Variant:
	var has_own := referee.outline.has("encode_state")
	return Plain.of(referee.rules.encode_state(_state) if has_own else _state)


func _call_render() -> Variant:
	return str(referee.rules.render(_state))


func _call_draw_state() -> Variant:
	return referee.map("draw_state", _state)


## The next three go as the rules gave them, for the server to check.
func _call_roster() -> Variant:
	return Plain.of(referee.rules.roster(_state))


func _call_places() -> Variant:
	return Plain.of(referee.rules.places(_state))


func _call_intent() -> Variant:
	var intents := []
	for action: Variant in _legal():
		if await _may_go_on():
			intents.append(Plain.of(referee.rules.intent(_state, action)))
	return intents


## An id comes back as plain data, in which a Vector2i has become an array.
func _call_only(sent: Array, into: int) -> Variant:
	var writer := Writer.new()
	var wanted := sent.map(writer.write)
	var ids := []
	for id: Variant in await _roster(_state):
		if writer.write(Plain.of(id)) in wanted:
			ids.append(id)
	var part: Variant = referee.rules.only(_state, ids) if await _may_go_on() else _state
	if not referee.is_state(part):
		referee.wrong("only", part, "a state with player and is_terminal")
	return _keep(into, part, 0)


func _call_units() -> Variant:
	return referee.map("units", _state)
