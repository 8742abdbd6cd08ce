extends "suite.gd"
## Runs the examples of docs/godot.md and of the addon's README that are not a whole scene.


class Pawn:
	extends Node2D

	var team := 0
	var health := 3


func fog() -> Array:
	var rules: Variant = load("res://guide/fog.gd").new()
	var seen := []
	for address in ["", settings["server"]]:
		for hidden in [0.1, 0.9]:
			var opponent := opponent_of(rules, {"address": address})
			if address:
				await until_online(opponent)
			var state := {"player": 0, "is_terminal": false, "aim": [0.5, hidden], "health": [1, 1]}
			seen.append(must(await opponent.decide(state, {"iterations": 60})).candidates)
	return seen


## The second team never moves. Gives the health of each pawn.
func scene() -> Array:
	var battle: Variant = _battle()
	battle.opponent.seed = 1
	for _turn in 20:
		if battle.read_state(0).pawns.size() > 2:
			await battle.play_turn(0, {"iterations": 4})
	return get_tree().get_nodes_in_group("pawns").map(func(it: Pawn) -> int: return it.health)


func learning() -> String:
	var rules: Variant = _battle().rules
	must(await _example("learning").train(rules, {"games": 2}))
	var opponent := opponent_of(rules, {"policy": "res://battle.json"})
	must(await opponent.decide(rules.start, {"iterations": 2}))
	opponent.game = "battle"
	opponent.settings = {"knowledge": "res://battle.knowledge"}
	opponent.address = settings["server"]
	await until_online(opponent)
	return must(await opponent.decide(rules.start, {"iterations": 2})).action[0]


func readme() -> String:
	var rules: Variant = load("res://guide/duel.gd").new()
	return await _example("readme").choose(rules, rules.initial_state(TacticAIDice.new()))


func _battle() -> Node:
	var battle: Variant = load("res://guide/battle.gd").new()
	battle.map = TileMapLayer.new()
	battle.map.tile_set = TileSet.new()
	battle.add_child(battle.map)
	for cell in 8:
		battle.map.set_cell(Vector2i(cell % 4, cell >> 2), 0, Vector2i.ZERO)
	for cell in [Vector2i(0, 0), Vector2i(0, 1), Vector2i(3, 1)]:
		var pawn := Pawn.new()
		pawn.team = int(cell.x > 0)
		pawn.position = battle.map.map_to_local(cell)
		pawn.add_to_group("pawns")
		battle.add_child(pawn)
	add_child(battle)
	return battle


func _example(title: String) -> Variant:
	var example: Node = load("res://guide/%s.gd" % title).new()
	add_child(example)
	return example
