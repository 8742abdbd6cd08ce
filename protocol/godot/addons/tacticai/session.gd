class_name TacticAISession
extends RefCounted
## A game and an agent on the server, from [method TacticAIClient.open].
##
## States and actions are plain data, in the game's own form.

## A call of [method decide] has ended, well or not.
signal decided(result: TacticAIResult)

const Budget := preload("budget.gd")
const Channel := preload("channel.gd")

## The server's name for this session.
var id := ""
## Whether decisions hold their candidates and line, which take most of the time to decode.
var details := false

var _channel: Channel
var _max_ms := 0


func _init(channel: Channel, session_id: String, max_ms: int) -> void:
	_channel = channel
	id = session_id
	_max_ms = max_ms


## Start a game, with the agent in that seat or else the one it had. The value is the first state.
func new_game(player: Variant = null) -> TacticAIResult:
	var result := await _ask("new_game", {"session": id, "player": player})
	if result.ok:
		result.value = result.value["state"]
	return result


## The value is an array of the legal actions.
func legal(state: Variant) -> TacticAIResult:
	var result := await _ask("legal", {"session": id, "state": state})
	if result.ok:
		result.value = result.value["actions"]
	return result


## Play by the server's rules. The value has state, terminal and, at the end, returns.
func apply(state: Variant, action: Variant) -> TacticAIResult:
	return await _ask("apply", {"session": id, "state": state, "action": action})


## Search within a budget of "ms", "iterations", "turn_ms" or several of them. [param options] may
## hold allowed, the actions to choose from, and seed, for a hint that leaves later play alone.
## The value has action, value, iterations, ms and proven; with [member details], candidates and
## line are filled in too.
func decide(state: Variant, budget: Dictionary, options: Dictionary = {}) -> TacticAIResult:
	var result := await _search("decide", state, budget, options)
	decided.emit(result)
	return result


## Choose all actions of a turn within one budget. The value is an array of decisions.
func plan_turn(state: Variant, budget: Dictionary) -> TacticAIResult:
	var result := await _search("plan", state, budget, {})
	if result.ok:
		result.value = result.value["decisions"]
	return result


## Report a real move, of any side.
func observe(before: Variant, action: Variant, after: Variant) -> TacticAIResult:
	var fields := {"session": id, "before": before, "action": action, "after": after}
	return await _ask("observe", fields)


## The value is the agent's skill from 0 to 1, or null at full strength. A number sets it first.
func skill(value: Variant = null) -> TacticAIResult:
	var result := await _ask("skill", {"session": id, "value": value})
	if result.ok:
		result.value = result.value.get("skill")
	return result


## Make [method decide] answer at once, with its best action so far.
func cancel() -> TacticAIResult:
	return await _ask("cancel", {"session": id})


## End the session. The server saves what the agent has learned.
func close() -> TacticAIResult:
	return await _ask("close", {"session": id})


func _search(op: String, state: Variant, budget: Dictionary, options: Dictionary) -> TacticAIResult:
	var fields := {"session": id, "state": state, "budget": budget, "brief": not details}
	return await _ask(op, fields.merged(options), minf(Budget.longest(budget), _max_ms) / 1000.0)


func _ask(op: String, fields: Dictionary, allowance: float = 0.0) -> TacticAIResult:
	_channel.hold(self)
	var result := await _channel.ask(op, fields, allowance)
	_channel.release(self)
	return result
