extends "suite.gd"

var _events := []


func every_op() -> Dictionary:
	var client := client_of("server")
	var result := await client.hello()
	var seen := {"hello": must(result)}
	result = await client.open("minixcom", "mcts", {"seed": 1, "options": {"moves": 20}})
	var session: TacticAISession = must(result)
	result = await session.legal(START)
	seen["legal"] = must(result)
	session.details = true
	result = await session.plan_turn(START, {"iterations": 50})
	seen["plan"] = must(result)
	session.details = false
	seen["outcome"] = await play(session, {"iterations": 50})
	result = await client.stats()
	seen["stats"] = must(result)
	result = await session.close()
	must(result)
	result = await session.legal(START)
	seen["after_close"] = result.code
	return seen


func cancel_with_signals() -> Dictionary:
	var client := client_of("server")
	var result := await client.open("minixcom")
	var session: TacticAISession = must(result)
	session.decided.connect(keep)
	session.decide(START, {"ms": 60000})
	get_tree().paused = true
	result = await session.cancel()
	must(result)
	await until_kept(1)
	get_tree().paused = false
	return must(kept[0])


func refusals() -> Dictionary:
	var client := client_of("server")
	client.failed.connect(keep)
	var result := await client.open("minixcom", "random")
	var session: TacticAISession = must(result)
	var endless := []
	endless.append(endless)
	var many := []
	many.resize(100001)
	var states := {
		"whole float": _start_with("moves_left", 3.0),
		"fraction": _start_with("moves_left", 3.5),
		"vectors": _start_with("humans", [Vector2i(2, 0), Vector2i(3, 0)]),
		"object": _start_with("humans", [self]),
		"key": {1.5: 1},
		"cycle": endless,
		"many values": many,
		"many bytes": "x".repeat(1 << 20),
	}
	var seen := {}
	for title in states:
		result = await session.legal(states[title])
		seen[title] = fault(result)
	endless.clear()
	result = await session.decide(START, {"ms": "soon"})
	seen["budget"] = fault(result)
	result = await client.open("chess")
	seen["game"] = fault(result)
	seen["signals"] = kept.size()
	return seen


func addresses() -> Array:
	var client := client_of("server")
	var codes := []
	for address in ["", "127.0.0.1:5577", "tcp://127.0.0.1", "tcp://127.0.0.1:99999", "tcp://:1"]:
		client.address = address
		var result := await client.hello()
		codes.append(result.code)
	client.address = settings["server"].replace("127.0.0.1", "localhost")
	var last := await client.hello()
	return codes + [last.code]


func token() -> Array:
	var client := client_of("guarded")
	var codes := []
	for attempt in ["", "wrong", "secret"]:
		client.token = attempt
		var result := await client.hello()
		codes.append(result.code)
	return codes


## The client moves between a server that has made a token, and another port that leads to it.
func left_tokens() -> Array:
	var client := client_of("recording")
	var codes := []
	for server in ["recording", "relayed", "recording"]:
		client.address = settings[server].replace("127.0.0.1", "localhost")
		codes.append((await client.hello()).code)
	return codes


## A hello to each of the odd servers.
func strangers() -> Dictionary:
	var seen := {}
	for server in ["missing", "version_2", "not_msgpack", "http", "trickle", "pings"]:
		var result := await client_of(server, 0.3 if server == "missing" else 20.0).hello()
		seen[server] = fault(result)
	return seen


func killed_mid_request() -> Dictionary:
	var other := client_of("server")
	var client := client_of("doomed")
	var result := await client.open("minixcom")
	var session: TacticAISession = must(result)
	client.timeout = 0.3
	result = await session.decide(START, {"ms": 60000})
	var hello := await other.hello()
	return {"error": fault(result), "others_carry_on": hello.ok}


func late_reply() -> Dictionary:
	var client := client_of("late")
	var result := await client.open("minixcom", "random")
	var session: TacticAISession = must(result)
	var seen := {"codes": []}
	for retry in [false, true]:
		client.timeout = 0.2
		await get_tree().process_frame
		await get_tree().process_frame
		result = await session.new_game()
		seen["codes"].append(result.code)
		client.timeout = 20.0
		await get_tree().process_frame
		await get_tree().process_frame
		if retry:
			result = await session.new_game()
		else:
			result = await session.legal(START)
		seen["retry" if retry else "next"] = must(result)
	return seen


func broken_connection() -> Dictionary:
	var client := client_of("cut")
	client.connected.connect(_on_connected)
	client.disconnected.connect(_on_disconnected)
	var before := await client.stats()
	var result := await client.open("minixcom", "random")
	must(result)
	var after := await client.stats()
	return {"opened": must(after)["sessions"] - must(before)["sessions"], "events": _events}


func debugger_pause() -> Array:
	var client := client_of("paused")
	var result := await client.open("minixcom", "random")
	var session: TacticAISession = must(result)
	client.timeout = 2.0
	client.poll()
	_keep_new_game(session)
	OS.delay_msec(2100)
	client.poll()
	result = await session.legal(START)
	await until_kept(1)
	return [kept[0].code, result.code]


func leaving_the_tree() -> Dictionary:
	var client := client_of("left")
	var result := await client.open("minixcom", "random")
	var session: TacticAISession = must(result)
	_keep_new_game(session)
	remove_child(client)
	var seen := {"at_once": kept[0].code}
	client.queue_free()
	result = await session.legal(START)
	seen["later"] = result.code
	return seen


func _keep_new_game(session: TacticAISession) -> void:
	var result := await session.new_game()
	keep(result)


func _start_with(key: String, value: Variant) -> Dictionary:
	var state := START.duplicate()
	state[key] = value
	return state


func _on_connected() -> void:
	_events.append("connected")


func _on_disconnected() -> void:
	_events.append("disconnected")
