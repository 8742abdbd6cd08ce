extends "suite.gd"
## The opponent with a server that comes and goes.

const Lane := preload("lane.gd")
const Pig := preload("res://samples/pig/pig_rules.gd")
const Squad := preload("res://samples/squad/squad_rules.gd")

const _STATE := {"player": 0, "is_terminal": false, "scores": [0, 0], "turn": 20}
const _FEW := {"iterations": 10}


func restarts() -> Array:
	var server := TacticAIServerProcess.new()
	server.command = PackedStringArray(settings["command"])
	var opponent := _watched(Pig.new(), {"server": server})
	var seen := [await _is_served(opponent)]
	await until_online(opponent)
	seen.append(await _is_served(opponent))
	var token := server.token
	OS.kill(server.get("_child").pid)
	seen.append(await _is_served(opponent))
	await until_online(opponent)
	seen.append(await _is_served(opponent))
	await opponent.close()
	seen.append(await _is_served(opponent))
	return [seen, _causes(), token == server.token]


func never_starts() -> Array:
	var server := TacticAIServerProcess.new()
	server.command = PackedStringArray(["./no-such-program"])
	var opponent := _watched(Pig.new(), {"server": server})
	must(await opponent.new_game(0))
	await until_kept(1)
	must(await opponent.observe(_STATE, "hold", _STATE))
	return [await _is_served(opponent), _causes()]


## The server forgets the session, and then falls silent for a while.
func comes_and_goes() -> Array:
	var opponent := _watched(Pig.new(), {"address": settings["mute"]})
	await until_online(opponent)
	var remote: Variant = opponent.get("_remote")
	var first: String = remote.session.id
	await remote.session.close()
	var seen := [await _is_served(opponent)]
	await until_online(opponent)
	var second: String = remote.session.id
	remote.session.patience = 0.05
	var hush := {"seed": 0x68757368}  # The bytes of the word.
	seen.append(must(await opponent.decide(_STATE, _FEW, hush)).on_server)
	await until_online(opponent)
	seen.append(await _is_served(opponent))
	return [seen, _causes(), first != second, second == remote.session.id]


func lost_mid_search() -> Array:
	var rules := Squad.new()
	var opponent := _watched(rules, {"address": settings["doomed"], "use_thread": false})
	await until_online(opponent)
	opponent.get("_remote").session.patience = 1.0
	var state := rules.initial_state(TacticAIDice.new(1))
	return [must(await opponent.decide(state, _FEW)).on_server, _causes()]


func directed() -> Dictionary:
	var rules := Lane.new()
	var opponent := _watched(rules, {"address": settings["server"], "style": "aggressive"})
	opponent.allow = func(_state: Dictionary, action: Array) -> bool: return action[0] == "step"
	await until_online(opponent)
	var seen := {}
	for level in [null, "medium", "easy"]:
		opponent.difficulty = level
		var decision: Dictionary = must(await opponent.decide(rules.initial_state(null), _FEW))
		seen[str(level)] = [decision.on_server, decision.action[0], decision.iterations]
	return seen


## The opponent loses a game.
func dynamic() -> Array:
	var rules := Pig.new()
	var opponent := _watched(rules, {"address": settings["server"], "difficulty": "dynamic"})
	await until_online(opponent)
	must(await opponent.new_game(0))
	var seen := [opponent.skill]
	var before := {"player": 1, "is_terminal": false, "scores": [0, 29], "turn": 5}
	must(await opponent.observe(before, "hold", rules.apply(before, "hold", null)))
	return seen + [opponent.skill]


## How many sessions the server has more, after a change of the rules and after the node is freed.
func leaves_no_session() -> Array:
	var client := client_of("server")
	var before: int = must(await client.stats()).sessions
	var opponent := _watched(Pig.new(), {"address": settings["server"]})
	await until_online(opponent)
	opponent.rules = Pig.new()
	await until_online(opponent)
	var seen := [await _is_served(opponent), must(await client.stats()).sessions - before]
	opponent.queue_free()
	for _try in 100:
		if must(await client.stats()).sessions > before:
			await get_tree().create_timer(0.05).timeout
	return seen + [must(await client.stats()).sessions - before]


func wrong_settings() -> String:
	var opponent := _watched(Pig.new(), {"address": settings["server"], "agent": "oracle"})
	var result := await opponent.decide(_STATE, _FEW)
	while result.ok:
		await get_tree().create_timer(0.05).timeout
		result = await opponent.decide(_STATE, _FEW)
	return result.code


func _watched(rules: Object, properties: Dictionary) -> TacticAIOpponent:
	var opponent := opponent_of(rules, properties)
	opponent.server_lost.connect(keep)
	return opponent


func _is_served(opponent: TacticAIOpponent) -> bool:
	return must(await opponent.decide(_STATE, _FEW)).on_server


func _causes() -> Array:
	return kept.map(func(cause: TacticAIResult) -> String: return cause.code)
