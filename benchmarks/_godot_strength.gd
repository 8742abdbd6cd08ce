extends "res://tests/suite.gd"
## The opponent against a game's own script, at 60 frames a second. Times are in microseconds.

var _frames := []
var _slices := []
var _frame_began := 0
var _is_thinking := false


## After the opponent's, so the time since the frame began is what that took.
func _process(_delta: float) -> void:
	if _is_thinking:
		_slices.append(Time.get_ticks_usec() - _frame_began)


## From the making of the rules and the node, in a process that has only loaded its scripts.
func first_decision() -> int:
	Engine.max_fps = 60
	var started := Time.get_ticks_usec()
	var opponent := TacticAIOpponent.new()
	opponent.rules = _rules()
	add_child(opponent)
	var state: Dictionary = opponent.rules.initial_state(TacticAIDice.new(1))
	must(await opponent.decide(state, settings["budget"]))
	return Time.get_ticks_usec() - started


func against_script() -> Dictionary:
	Engine.max_fps = 60 if settings["budget"].has("ms") else 0
	process_priority = 1
	get_tree().process_frame.connect(_on_frame)
	await get_tree().process_frame
	var seen := {"returns": [], "waits": [], "iterations": [], "on_server": []}
	for game in settings["games"]:
		# Two games share their dice, with the opponent in each seat.
		var seat := int(game) % 2
		var game_seed := int(settings["seed"]) + (int(game) >> 1)
		var rules: Variant = _rules()
		var properties := {"seed": ~game_seed & 0xffffff, "address": settings["server"]}
		var opponent := opponent_of(rules, properties.merged({"frame_ms": -1.0}))
		if settings["server"]:
			await until_online(opponent)
		must(await opponent.new_game(seat))
		var dice := TacticAIDice.new(game_seed)
		var script_dice := TacticAIDice.new(-game_seed)
		var state: Dictionary = rules.initial_state(dice)
		while not state.is_terminal:
			var action: Variant = rules.playout_action(state, script_dice)
			if state.player == seat:
				action = await _think(opponent, state, seen)
			state = rules.apply(state, action, dice)
		seen["returns"].append(rules.returns(state)[seat])
		await opponent.close()
		opponent.queue_free()
	return seen.merged({"frames": _frames, "slices": _slices})


func _rules() -> Object:
	var rules: Variant = load(settings["rules"]).new()
	rules.thread_safe = settings["threads"]
	return rules


func _on_frame() -> void:
	var now := Time.get_ticks_usec()
	if _is_thinking:
		_frames.append(now - _frame_began)
	_frame_began = now


func _think(opponent: TacticAIOpponent, state: Dictionary, seen: Dictionary) -> Variant:
	var started := Time.get_ticks_usec()
	_is_thinking = true
	var decision: Dictionary = must(await opponent.decide(state, settings["budget"]))
	seen["waits"].append(Time.get_ticks_usec() - started)
	seen["iterations"].append(decision.iterations)
	seen["on_server"].append(decision.on_server)
	await get_tree().process_frame  # As a game would, to show the action.
	_is_thinking = false
	return decision.action
