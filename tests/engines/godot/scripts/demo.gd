extends "suite.gd"
## Plays each sample to its end with the mouse, clicking the last cell on offer.


func minixcom() -> Dictionary:
	return await _by_mouse("res://demo/minixcom.tscn", "_choices", "server")


func squad() -> Dictionary:
	return await _by_mouse("res://samples/squad/squad.tscn", "choices", "server")


func squad_alone() -> Dictionary:
	return await _by_mouse("res://samples/squad/squad.tscn", "choices", "")


func _by_mouse(scene: String, choices: String, server: String) -> Dictionary:
	var demo: Node = load(scene).instantiate()
	demo.thinking_ms = 10
	if demo.has_node("Client"):
		demo.start_server = false
		demo.get_node("Client").address = settings[server]
	else:
		demo.get_node("Opponent").address = settings.get(server, "")
		demo.get_node("Opponent").patience = 60.0
	add_child(demo)
	while server and demo.has_node("Opponent") and not demo.get_node("Opponent").is_online:
		await get_tree().process_frame
	var board: Control = demo.get_node("Board")
	var seen := {"clicks": 0}
	while demo.get_node("Again").disabled:
		await get_tree().process_frame
		var offered: Array = board.get(choices)
		if offered.is_empty() or not "Pick" in demo.get_node("Status").text:
			continue
		var cell := Vector2(offered[-1][0], offered[-1][1])
		for pressed in [true, false]:
			var click := InputEventMouseButton.new()
			click.button_index = MOUSE_BUTTON_LEFT
			click.pressed = pressed
			click.position = board.position + (cell + Vector2(0.5, 0.5)) * board.CELL
			get_viewport().push_input(click, true)
		seen["clicks"] += 1
	seen["status"] = demo.get_node("Status").text
	if demo.has_node("Opponent"):
		seen["opponent"] = demo.get_node("Report").text
	return seen
