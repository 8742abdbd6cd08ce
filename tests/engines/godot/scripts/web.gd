extends "suite.gd"

const Squad := preload("res://samples/squad/squad_rules.gd")


## With rules that are thread-safe and a server's node, though a browser can have neither.
func whole_game() -> Dictionary:
	var rules := Squad.new()
	var opponent := opponent_of(rules, {"server": TacticAIServerProcess.new(), "frame_ms": -1.0})
	opponent.server_lost.connect(keep)
	var dice := TacticAIDice.new(1)
	var state := rules.initial_state(dice)
	var seen := {"system": OS.get_name(), "threads": OS.has_feature("threads"), "iterations": []}
	while not state.is_terminal:
		var action := rules.playout_action(state, dice)
		if state.player == 0:
			var decision: Dictionary = must(await opponent.decide(state, {"iterations": 6}))
			seen.iterations.append(decision.iterations)
			action = decision.action
		state = rules.apply(state, action, dice)
	return seen.merged({"returns": rules.returns(state), "server": kept.map(fault)})
