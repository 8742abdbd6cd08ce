class_name TacticAIHostedSession
extends RefCounted
## An agent on the server for rules in the engine, from [method TacticAIClient.host].
##
## States and actions are the rules' own. Calls take effect in the order in which they are made.

## A call of [method decide] has ended, well or not.
signal decided(result: TacticAIResult)
## The game's own playout_action has decided, since the server was missing for this reason.
signal fell_back(cause: TacticAIResult)

const Channel := preload("channel.gd")
const Fingerprint := preload("fingerprint.gd")
const Link := preload("link.gd")
const Outline := preload("outline.gd")
const Referee := preload("referee.gd")
const Results := preload("results.gd")
const Task := preload("task.gd")

## The server's name for this session. Empty until a server has been found.
var id: String:
	get:
		return _link.id
## False while the server is missing or not yet ready, and decisions fall back.
var is_online: bool:
	get:
		return _link.absence == null
## Dice for the real game, from the session's seed if it has one. The search never uses them.
var dice: TacticAIDice

var _channel: Channel
var _link: Link
var _outline: Outline
var _fallback_dice: TacticAIDice
var _thinking: Task = null


func _init(channel: Channel, link: Link, outline: Outline) -> void:
	_channel = channel
	_link = link
	_outline = outline
	dice = TacticAIDice.new(link.fields.get("seed"))
	_fallback_dice = TacticAIDice.new(link.fields.get("seed"))
	_fallback_dice.reseed(_fallback_dice.roll(0x7fffffff))


## Start a game, with the agent in that seat or else the one it had. The value is the first state.
func new_game(player: Variant = null) -> TacticAIResult:
	var task := _task("new_game", {})
	var state: Variant = task.referee.initial_state(dice) if task.referee.error == null else null
	task.fields = {"player": player}
	var result := await _run(task)
	if _is_excused(result, task):
		_link.missed_new_game = true
	elif not result.ok:
		return _channel.announce(result)
	if player != null:
		_link.fields["player"] = player
	return Results.success(state)


## Search within a budget of "ms", "iterations" or both. Leave the state alone meanwhile.
## The value has action, value, iterations, ms, candidates, line, proven, fallback and reason.
func decide(state: Variant, budget: Dictionary) -> TacticAIResult:
	var result := await _search(state, budget, false)
	if result.ok:
		result.value = result.value[0]
	decided.emit(result)
	return result


## Choose the actions of a turn within one budget. The value is an array of decisions.
func plan_turn(state: Variant, budget: Dictionary) -> TacticAIResult:
	return await _search(state, budget, true)


## Report a real action, of any side.
func observe(before: Variant, action: Variant, after: Variant) -> TacticAIResult:
	var task := _task("observe", {"before": before, "after": after})
	if task.referee.error == null:
		_describe_move(task, before, action, after)
	return await _tell(task)


## Test the rules, and get advice on them. The value has ok, and text for people.
func check() -> TacticAIResult:
	var result := await _think(_task("check", {}))
	if result.code == "rules_invalid":  # That is a finding, though the addon made it first.
		return Results.success({"ok": false, "text": result.message})
	if result.ok and not result.value.get("check") is Dictionary:
		result = _unreadable(result.value)
	return Results.success(result.value["check"]) if result.ok else _channel.announce(result)


## Learn from games against itself, within a budget of "seconds" or "games".
## The value is a PackedByteArray: save it, and give it to host as "knowledge".
func learn(budget: Dictionary) -> TacticAIResult:
	var task := _task("learn", {})
	task.fields = budget.duplicate()
	var result := await _think(task)
	if result.ok and not result.value.get("knowledge") is String:
		result = _unreadable(result.value)
	if not result.ok:
		return _channel.announce(result)
	return Results.success(Marshalls.base64_to_raw(result.value["knowledge"]))


## Make [method decide] answer soon, with its best action so far.
func cancel() -> TacticAIResult:
	if _thinking != null:
		_thinking.cancel()
	# The search's next report tells the server. This only waits for that.
	return await _tell(_without_rules("cancel"))


## End the session. The server saves what the agent has learned.
func close() -> TacticAIResult:
	if _thinking != null:
		_thinking.cancel()
	_link.is_closed = true
	return await _tell(_without_rules("close"))


## A task whose referee holds an error if it cannot be run. The states are numbered in order.
func _task(op: String, states: Dictionary) -> Task:
	var task := Task.new(_outline, op)
	if _thinking != null:
		task.referee.blame("", "the session is deciding; await that, or cancel it first", "busy")
	for field in states:
		task.context.keep(task.context.states.size(), states[field])
		if not task.referee.is_state(states[field]):
			var text := "a state needs the bool is_terminal and a player from 0 to %d, unlike %s"
			var details := [_outline.players - 1, Results.quote(states[field])]
			task.referee.blame(field, text % details, "invalid_state")
	return task


func _without_rules(op: String) -> Task:
	var task := Task.new(_outline, op)
	task.referee.error = null  # They may have been freed.
	return task


func _run(task: Task) -> TacticAIResult:
	_channel.hold(self)
	var result := task.referee.error
	if result != null:
		await _channel.next_frame()
	else:
		result = await _link.run(task)
	_channel.release(self)
	if result.ok:
		Results.show_warnings(result.value)
	return result


## Run a task that takes a while.
func _think(task: Task) -> TacticAIResult:
	if task.referee.error != null:
		return await _run(task)
	_thinking = task
	var result := await _run(task)
	_thinking = null
	return result


## Run a task that a game with a fallback can do without.
func _tell(task: Task) -> TacticAIResult:
	var result := await _run(task)
	return Results.success({}) if _is_excused(result, task) else _channel.announce(result)


## Whether the game can go on, since all that went wrong is that the server is missing.
func _is_excused(result: TacticAIResult, task: Task) -> bool:
	return _link.is_missing(result) and result != task.referee.error


func _search(state: Variant, budget: Dictionary, plan: bool) -> TacticAIResult:
	var task := _task("search", {"state": state})
	var referee := task.referee
	if referee.error == null and state.is_terminal:
		referee.blame("state", "there is nothing to decide: the game is over", "game_over")
	var legal := []
	if referee.error == null:
		task.guard(state)
		legal = task.context.actions(0, referee)
		task.context.root_width = legal.size()
		task.fields = {"position": referee.position(state, legal, true), "budget": budget}
	if plan:
		task.fields["plan"] = true
	if budget.get("ms") is int or budget.get("ms") is float:
		task.ms = budget["ms"]
	var result := await _think(task)
	if result.ok:
		result = _decisions(result.value, task, legal, plan)
	elif _is_excused(result, task):
		result = _fall_back(state, legal, result)
	return _channel.announce(result)


## The decisions, with the rules' actions for indices. A line keeps its indices.
func _decisions(reply: Dictionary, task: Task, legal: Array, plan: bool) -> TacticAIResult:
	var decisions: Variant = reply.get("decisions") if plan else [reply.get("decision")]
	if not decisions is Array or decisions.is_empty():
		return _unreadable(reply)
	for decision in decisions:
		if not (decision is Dictionary and decision.get("candidates") is Array):
			return _unreadable(reply)
		if plan and task.context.states.has(decision.get("state")):
			legal = task.context.actions(decision["state"], task.referee)
			decision.erase("state")
		elif plan:
			return _unreadable(reply)
		for choice in [decision] + decision["candidates"]:
			var index: Variant = choice.get("action") if choice is Dictionary else null
			if not (index is int and index >= 0 and index < legal.size()):
				return _unreadable(reply)
			choice["action"] = legal[index]
		decision.merge({"fallback": false, "reason": ""})
	return Results.success(decisions)


func _unreadable(reply: Dictionary) -> TacticAIResult:
	return Results.failure("bad_reply", "neither work nor a result: " + Results.quote(reply))


func _fall_back(state: Variant, legal: Array, cause: TacticAIResult) -> TacticAIResult:
	var referee := Referee.new(_outline)
	if referee.error != null:
		return referee.error
	if _outline.has_fog:
		state = referee.determinise(referee.view(state, state.player), state.player, _fallback_dice)
	var action: Variant = referee.rules.playout_action(state, _fallback_dice)
	var index := referee.index_of("playout_action", action, legal)
	if referee.error != null:
		return referee.error
	fell_back.emit(cause)
	var decision := {"action": legal[index], "fallback": true, "reason": cause.code, "line": []}
	decision.merge({"value": 0.0, "iterations": 0, "ms": 0.0, "proven": false, "candidates": []})
	return Results.success([decision])


func _describe_move(task: Task, before: Variant, action: Variant, after: Variant) -> void:
	var referee := task.referee
	var legal := task.context.actions(0, referee)
	var index := Fingerprint.find(action, legal)
	if index < 0:
		var text := "%s is not legal in %s" % [Results.quote(action), Results.quote(before)]
		referee.blame("action", text, "invalid_action")
		return
	var reached := referee.position(after, task.context.actions(1, referee), false)
	reached["rewards"] = referee.rewards(before, action, after)
	var left := referee.position(before, legal, true)
	task.fields = {"before": left, "action": index, "after": reached}
