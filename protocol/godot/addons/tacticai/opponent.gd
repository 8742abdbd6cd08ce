class_name TacticAIOpponent
extends Node
## A computer opponent that thinks inside the game. Give it [member rules], add it to the scene
## tree, and await [method decide].
##
## It needs no server. Given one, it uses that whenever it is there.

## A call of [method decide] has ended, well or not.
signal decided(result: TacticAIResult)
## The server has gone, or did not start. The opponent thinks in the engine meanwhile.
signal server_lost(cause: TacticAIResult)

const Budget := preload("budget.gd")
const Context := preload("context.gd")
const Director := preload("director.gd")
const Memory := preload("memory.gd")
const Outline := preload("outline.gd")
const Pacer := preload("pacer.gd")
const Referee := preload("referee.gd")
const Remote := preload("remote.gd")
const Results := preload("results.gd")
const Skills := preload("skills.gd")
const Thinking := preload("thinking.gd")
const Worker := preload("worker.gd")

const _MOST_LAST_CALLS := 32

## A file that "tacticai learn --policy" wrote, to play by.
@export_file("*.json") var policy := "":
	set(path):
		policy = path
		_forget()
## Milliseconds of each frame that it may take on the main thread.
## If negative, half of a frame, and less while frames come late.
@export var frame_ms := -1.0
## Whether rules that are thread_safe run on a thread, where the system has threads.
@export var use_thread := true

@export_group("Server")
## A server for it to start, and to start again if it dies.
@export var server: TacticAIServerProcess:
	set(process):
		server = process
		_forget()
## Or else where a server listens that runs already, as in [member TacticAIClient.address].
@export var address := "":
	set(text):
		address = text
		_forget()
@export var token := "":
	set(text):
		token = text
		_forget()
## Seconds after which a silent server counts as missing.
@export var patience := 0.5
## These three are those of [method TacticAIClient.host]. Set them before the node's first frame.
@export var game := "game"
@export var agent := "mcts"
@export var settings := {}

## The same object that [method TacticAIClient.host] takes.
var rules: Object:
	set(given):
		rules = given
		_forget()
## An integer makes play repeatable, under budgets in iterations. Setting it starts afresh.
@warning_ignore("shadowed_global_identifier") var seed: Variant = null:
	set(given):
		seed = given
		_forget()
## "easy", "medium", "hard", "expert", a number from 0 to 1, or null for full strength.
## "dynamic" needs a server, and is "medium" until that says otherwise. It sets [member skill].
var difficulty: Variant = null:
	set(level):
		var was_dynamic := _is_dynamic()
		difficulty = str(level) if level is StringName else level
		skill = Skills.SKILLS.medium if _is_dynamic() else Skills.of(difficulty)
		if was_dynamic != _is_dynamic():
			_forget()
## The difficulty as a number from 0 to 1, or null. It may be set at any time.
var skill: Variant = null
## Takes a state and an action, and says whether the opponent may take that action.
var allow := Callable()
## "cautious", "aggressive", or a callable that takes a state and a player and gives -1 to 1.
var style: Variant = null
## Whether the next decision will be the server's.
var is_online: bool:
	get:
		return _remote != null and _remote.session != null

var _outline: Outline
var _memory := Memory.new(null)
var _remote: Remote
var _context: Context  # That of the decision under way.
var _thinking: Thinking
var _worker: Worker
var _leaving: Array[Worker] = []
var _pacer := Pacer.new()
var _has_warned := false
var _is_active := false
var _left_in_frame := -1
var _last_calls := 0


func _init() -> void:
	process_mode = Node.PROCESS_MODE_ALWAYS


func _enter_tree() -> void:
	_is_active = true


func _exit_tree() -> void:
	_is_active = false
	_left_in_frame = Engine.get_process_frames()
	_last_calls = 0
	if _thinking:
		_end_thinking(_closed())
	Worker.join_all(_leaving)


func _process(_delta: float) -> void:
	if rules != null and _outline == null and (server or address):
		_prepare()
	if _leaving:
		_leaving = _leaving.filter(func(worker: Worker) -> bool: return not worker.join())
	var allowance := _pacer.allowance(_thinking != null and _worker == null)
	var until := Time.get_ticks_usec() + (allowance if frame_ms < 0 else frame_ms * 1000)
	if _worker and _worker.join():
		_end_thinking(null)
	elif _worker and _worker.is_stalled():
		_end_thinking(Worker.stall())
	# The game may ask for its next action at once, and that gets the rest of the slice.
	while _thinking and _worker == null and _thinking.advance(until):
		_end_thinking(null)
		if Time.get_ticks_usec() >= until:
			break


## Choose an action within a budget of "ms", "iterations", "turn_ms" or several of them. Leave the
## state alone meanwhile. With a "seed" in [param options] it is a hint, which leaves later play
## alone. The value has action, value, iterations, ms, candidates, line, proven, fitted and
## on_server.
func decide(state: Variant, budget: Dictionary, options: Dictionary = {}) -> TacticAIResult:
	var result := _refusal(state, budget, options)
	if result:
		await _next_frame()
	else:
		_context = Context.new()
		result = await _decide(state, Budget.stated(budget), options)
		_context = null
	decided.emit(result)
	return result


## Make [method decide] answer soon, with its best action so far.
func cancel() -> void:
	if _context:
		_context.cancel()


## Say that a game begins, with the opponent in that seat. A server's agent learns from that.
func new_game(player: Variant = null) -> TacticAIResult:
	_memory.end_turn()
	_memory.full = 1.0
	var result := _prepare()
	if result == null and _remote:
		result = await _remote.new_game(player)
		await _read_skill()
	return result if result and not result.ok else Results.success(null)


## Report a real action, of any side. A server's agent learns from it.
func observe(before: Variant, action: Variant, after: Variant) -> TacticAIResult:
	var result: TacticAIResult = null
	if is_online:
		result = await _remote.observe(before, action, after)
		if result and result.ok and after.is_terminal:
			await _read_skill()
	return result if result and not result.ok else Results.success(null)


## End the session on the server, which saves what its agent has learned. It plays on without.
func close() -> void:
	cancel()
	if is_online:
		await _remote.session.close()
	server = null
	address = ""


func _is_dynamic() -> bool:
	return difficulty is String and difficulty == "dynamic"


func _closed() -> TacticAIResult:
	return Results.failure("closed", "the opponent is not in the scene tree")


## An error comes a frame later, so that a caller who tries again in a loop freezes nothing. But a
## game that quits has no next frame, and would leak whatever waits for one.
func _next_frame() -> void:
	if _left_in_frame == Engine.get_process_frames() and _last_calls < _MOST_LAST_CALLS:
		_last_calls += 1
	else:
		await Engine.get_main_loop().process_frame


## The rules, the seed, the policy or the server have changed.
func _forget() -> void:
	_outline = null
	_memory = Memory.new(seed)
	if _remote:
		_remote.dismiss()
		_remote = null


## Read the rules and the policy, and set out for the server. Returns an error, or null.
func _prepare() -> TacticAIResult:
	if _outline == null:
		_outline = Outline.new(rules)
		_outline.stand_in(policy, style != null)
		if _outline.error == null and (server or address):
			_add_remote()
	return _outline.error if _outline.error or _remote == null else _remote.refusal


func _add_remote() -> void:
	if server and server.get_parent() == null:
		add_child(server)
	var options: Dictionary = settings.get("agent_options", {}).duplicate()
	if _is_dynamic():
		options["difficulty"] = "dynamic"
	_remote = Remote.new(_outline, server)
	_remote.fields = {"game": game, "agent": agent, "agent_options": options}.merged(settings)
	_remote.fields.merge({"seed": seed})
	_remote.patience = patience
	_remote.first_skill = Skills.SKILLS.medium if _is_dynamic() else null
	_remote.address = address
	_remote.token = token
	_remote.lost.connect(server_lost.emit)
	add_child(_remote)


## Why no decision can be made, or null.
func _refusal(state: Variant, budget: Dictionary, options: Dictionary) -> TacticAIResult:
	if not _is_active:
		return _closed()
	var error := _prepare()
	if error:
		return error
	var referee := Referee.new(_outline)
	if _context:
		referee.blame("", "the opponent is deciding; await that, or cancel it first", "busy")
	referee.check_given("state", state)
	if referee.error == null and state.is_terminal:
		referee.blame("state", "there is nothing to decide: the game is over", "game_over")
	Budget.check(budget, referee)
	if not (skill == null or Skills.is_skill(skill)):
		var text := "difficulty must be one of %s, or a number from 0 to 1 as skill is, not %s"
		var details := [Skills.LEVELS + ["dynamic"], Results.quote(skill)]
		referee.blame("difficulty", text % details, "invalid_option")
	for each: Variant in [seed, options.get("seed")]:
		if not (each == null or each is int):
			referee.blame(
				"seed", "a seed is an integer, not " + Results.quote(each), "invalid_option"
			)
	if options.size() > int(options.has("seed")):
		referee.blame(
			"options", "decide's only option is seed, not %s" % [options], "invalid_option"
		)
	return referee.error if referee.error else Director.new(allow, style, 0).fault(_outline)


func _decide(state: Variant, budget: Dictionary, options: Dictionary) -> TacticAIResult:
	var started := Time.get_ticks_usec()
	var outline := _outline
	var memory := _memory if options.get("seed") == null else Memory.new(options.seed)
	var director := Director.new(allow, style, state.player)
	director.full = memory.full
	_context.director = director
	var result: TacticAIResult = null
	if is_online and (director.style == null or outline.declares_heuristic):
		result = await _ask_server(state, budget, options)
	var on_server := result != null
	if not on_server:
		result = await _think(outline, state, budget, memory) if _is_active else _closed()
	memory.full = director.full
	if director.has_forbidden_all and not _has_warned:
		_has_warned = true
		push_warning("tacticai: allow forbids every legal action, so the opponent chose among all")
	if result.ok:
		result.value["on_server"] = on_server
		result.value["ms"] = (Time.get_ticks_usec() - started) / 1000.0
	return result


## Null if the server turns out to be missing.
func _ask_server(state: Variant, budget: Dictionary, options: Dictionary) -> TacticAIResult:
	_remote.frame_ms = frame_ms
	_remote.max_threads = -1 if _may_use_thread() else 0
	var context := Context.new()  # If that search is abandoned, the decision still goes on.
	context.director = _context.director
	_context.follower = context
	return await _remote.decide(context, state, budget, options, skill)


## A dynamic skill is the server's to change, unless the game has just set it.
func _read_skill() -> void:
	var before: Variant = skill
	if _is_dynamic() and is_online and is_same(before, _remote.skill):
		var found: Variant = await _remote.read_skill()
		if found != null and is_same(before, skill):
			skill = found


func _may_use_thread() -> bool:
	return use_thread and _context.director.is_covered_by(rules)


func _think(outline: Outline, state: Variant, budget: Dictionary, memory: Memory) -> TacticAIResult:
	var started := Time.get_ticks_usec()
	var context := _context
	if memory.player != state.player:
		memory.end_turn()
	memory.player = state.player
	context.keep(0, state)
	context.guard(state)
	var thinking := Thinking.new(context, Referee.new(outline), memory, budget)
	thinking.skill = skill
	_thinking = thinking
	if outline.thread_safe and _may_use_thread():
		_worker = Worker.new(context)
		if not _worker.start(thinking.advance.bind(INF)):
			_worker = null
	var error: TacticAIResult = await thinking.completed
	error = context.judged(error if error else thinking.referee.error)
	if error:
		return error
	if budget.has("turn_ms"):
		memory.spent_ms += (Time.get_ticks_usec() - started) / 1000.0
		memory.actions_left -= 1
		if thinking.ends_turn:
			memory.end_turn()
	return Results.success(thinking.decision)


func _end_thinking(error: TacticAIResult) -> void:
	var thinking := _thinking
	if error:
		thinking.abandon()
	elif thinking.decision.is_empty():
		thinking.referee.cannot_call("rules")
	if _worker and not _worker.join():
		_leaving.append(_worker)
	_thinking = null
	_worker = null
	thinking.completed.emit(error)
