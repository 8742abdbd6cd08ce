class_name TacticAIHostedSession
extends RefCounted
## An agent on the server for rules in the engine, from [method TacticAIClient.host].
##
## States and actions are the rules' own. Calls take effect in the order in which they are made.

## A call of [method decide] has ended, well or not.
signal decided(result: TacticAIResult)

const Budget := preload("budget.gd")
const Channel := preload("channel.gd")
const Context := preload("context.gd")
const Fingerprint := preload("fingerprint.gd")
const Outline := preload("outline.gd")
const Results := preload("results.gd")
const Scheduler := preload("scheduler.gd")
const Task := preload("task.gd")
const Units := preload("units.gd")

## The server's name for this session.
var id := ""
## Dice for the real game, from the session's seed if it has one. The search never uses them.
var dice: TacticAIDice
## After [method learn] on rules with roster and intent: the content of a file for
## [member TacticAIOpponent.policy]. Otherwise empty.
var policy := ""
## Seconds after which a silent server ends a call of play, in place of the client's time-out.
var patience := INF

var _channel: Channel
var _scheduler: Scheduler
var _outline: Outline
var _thinking: Task = null


func _init(
	channel: Channel, scheduler: Scheduler, outline: Outline, name: String, from_seed: Variant
) -> void:
	_channel = channel
	_scheduler = scheduler
	_outline = outline
	id = name
	dice = TacticAIDice.new(from_seed)


## Start a game, with the agent in that seat or else the one it had. The value is the first state.
func new_game(player: Variant = null) -> TacticAIResult:
	var task := _task("new_game", {})
	var state: Variant = task.referee.initial_state(dice) if task.referee.error == null else null
	task.fields = {"player": player}
	var result := await _tell(task)
	return Results.success(state) if result.ok else result


## Search within a budget of "ms", "iterations", "turn_ms" or several of them. Leave the state alone
## meanwhile. [param options] may hold allowed, the actions to choose from, and seed, for a hint
## that leaves later play alone. The value has action, value, iterations, ms, candidates, line and
## proven.
func decide(state: Variant, budget: Dictionary, options: Dictionary = {}) -> TacticAIResult:
	return await decide_in(Context.new(), state, budget, options)


## For the addon's own use.
func decide_in(
	context: Context, state: Variant, budget: Dictionary, options: Dictionary
) -> TacticAIResult:
	var result := await _search(_task("search", {"state": state}, context), budget, options)
	if result.ok:
		result.value = result.value[0]
	decided.emit(result)
	return result


## Choose the actions of a turn within one budget. The value is an array of decisions.
func plan_turn(state: Variant, budget: Dictionary) -> TacticAIResult:
	return await _search(_task("search", {"state": state}), budget, {"plan": true})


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
	var weights: Variant = result.value.get("policy")
	policy = JSON.stringify(weights, "", false, true) if weights is Dictionary else ""
	return Results.success(Marshalls.base64_to_raw(result.value["knowledge"]))


## The value is the agent's skill from 0 to 1, or null at full strength. A number sets it first.
func skill(value: Variant = null) -> TacticAIResult:
	var task := _task("skill", {})
	task.fields = {"value": value}
	var result := await _tell(task)
	return Results.success(result.value.get("skill")) if result.ok else result


## Make [method decide] answer soon, with its best action so far.
func cancel() -> TacticAIResult:
	if _thinking != null:
		_thinking.context.cancel()
	# The search's next report tells the server. This only waits for that.
	return await _tell(_without_rules("cancel"))


## End the session. The server saves what the agent has learned.
func close() -> TacticAIResult:
	if _thinking != null:
		_thinking.context.cancel()
	return await _tell(_without_rules("close"))


## A task whose referee holds an error if it cannot be run. The states are numbered in order.
func _task(op: String, states: Dictionary, context: Context = Context.new()) -> Task:
	var task := Task.new(_outline, op, context)
	if _thinking != null:
		task.referee.blame("", "the session is deciding; await that, or cancel it first", "busy")
	for field in states:
		task.context.keep(task.context.states.size(), states[field])
		task.referee.check_given(field, states[field])
	return task


func _without_rules(op: String) -> Task:
	var task := Task.new(_outline, op, Context.new())
	task.referee.error = null  # They may have been freed.
	return task


func _run(task: Task) -> TacticAIResult:
	_channel.hold(self)
	var result := task.referee.error
	if result == null and not _channel.is_polled:
		result = Results.failure("closed", "the client is not in the scene tree")
	task.session = id
	task.timeout = _channel.timeout
	if patience < INF and task.op in ["search", "observe", "skill"]:
		task.timeout = patience
		task.overtime = patience
	if result != null:
		await _channel.next_frame()
	else:
		result = await _scheduler.run(task)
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


func _tell(task: Task) -> TacticAIResult:
	return _channel.announce(await _run(task))


func _search(task: Task, budget: Dictionary, options: Dictionary) -> TacticAIResult:
	var referee := task.referee
	var state: Variant = task.context.states[0]
	if referee.error == null and state.is_terminal:
		referee.blame("state", "there is nothing to decide: the game is over", "game_over")
	var legal := []
	if referee.error == null:
		task.context.guard(state)
		legal = task.context.actions(0, referee)
		task.context.root_width = legal.size()
		task.fields = {"position": referee.position(state, legal, true), "budget": budget}
		task.fields.merge(options)
		if task.context.director != null:
			_direct(task, state, legal)
		elif options.get("allowed") is Array:
			task.fields["allowed"] = options["allowed"].map(_index.bind(task, "allowed"))
	task.ms = Budget.longest(budget)
	var result := await _think(task)
	if result.ok:
		result = _decisions(result.value, task, legal, options.has("plan"))
	return _channel.announce(result)


## Apply an opponent's allow and style at the root. The runners apply them below it.
func _direct(task: Task, state: Variant, legal: Array) -> void:
	var referee := task.referee
	var director := task.context.director
	var seen: Variant = referee.view(state, state.player) if _outline.has_fog else state
	if director.style is String:
		var world: Variant = seen
		if _outline.has_fog:
			world = referee.determinise(seen, state.player, TacticAIDice.new(0))
		for units: Dictionary in Units.roster(referee, world):
			director.see(units, _outline.players)
	if director.binds(state):
		var allowed := range(legal.size()).filter(
			func(at: int) -> bool: return director.allows(seen, legal[at], referee)
		)
		director.has_forbidden_all = allowed.is_empty()
		if allowed:
			task.fields["allowed"] = allowed


## Where an action that the game has passed as that argument is among those of the task's state.
func _index(action: Variant, task: Task, field: String) -> int:
	var index := Fingerprint.find(action, task.context.actions(0, task.referee))
	if index < 0:
		var details := [Results.quote(action), Results.quote(task.context.states[0])]
		task.referee.blame(field, "%s is not legal in %s" % details, "invalid_action")
	return index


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
	return Results.success(decisions)


func _unreadable(reply: Dictionary) -> TacticAIResult:
	return Results.failure("bad_reply", "neither work nor a result: " + Results.quote(reply))


func _describe_move(task: Task, before: Variant, action: Variant, after: Variant) -> void:
	var referee := task.referee
	var legal := task.context.actions(0, referee)
	var index := _index(action, task, "action")
	if index < 0:
		return
	var reached := referee.position(after, task.context.actions(1, referee), false)
	reached["rewards"] = referee.rewards(before, action, after)
	var left := referee.position(before, legal, true)
	task.fields = {"before": left, "action": index, "after": reached}
