extends "suite.gd"

const Pig := preload("res://samples/pig/pig_rules.gd")
const Squad := preload("res://samples/squad/squad_rules.gd")

const _PIG := {"player": 0, "is_terminal": false, "scores": [0, 0], "turn": 2}


## Quit with every kind of call under way, and with both samples open.
func mid_search() -> bool:
	var client := client_of("server")
	var lonely := client_of("missing")
	must(await client.open("minixcom")).close()
	must(await client.host("pig", Pig.new())).close()
	must(await client.host("pig", Pig.new())).decide(_PIG, {"ms": 50})
	var opponents := []
	for place in ["", "thread", "server", "missing"]:
		var opponent := TacticAIOpponent.new()
		opponent.rules = Squad.new()
		opponent.use_thread = place == "thread"
		opponent.address = settings.get(place, "")
		opponent.patience = 60.0
		add_child(opponent)
		opponents.append(opponent)
		while place == "server" and not opponent.is_online:
			await get_tree().process_frame
	var served: TacticAISession = must(await client.open("minixcom"))
	var sessions := []
	for rules in [Pig.new(), Squad.new()]:
		sessions.append([rules, must(await client.host("game", rules))])
	for scene in ["demo/minixcom", "samples/squad/squad"]:
		var sample: Node = load("res://%s.tscn" % scene).instantiate()
		if sample.has_node("Client"):
			sample.start_server = false
			sample.get_node("Client").address = settings["server"]
		add_child(sample)
		while not "Pick" in sample.get_node("Status").text:
			await get_tree().process_frame
	for pair in sessions:
		var state: Dictionary = pair[0].initial_state(pair[1].dice)
		_think(pair[1], state.merged({"turn": 2}, true))
	_think(served, START)
	for opponent in opponents:
		_think(opponent, opponent.rules.initial_state(TacticAIDice.new(1)))
	lonely.hello()
	await client.hello()
	await client.hello()
	print("SAW true")
	get_tree().quit()
	await tree_exiting
	for pair in sessions:
		pair[1].close()
	return true


func _think(session: Variant, state: Dictionary) -> void:
	await session.decide(state, {"ms": 2000})
	await session.close()
