extends Node
## What all cases share. A case is a coroutine that returns what it saw.

const START := {
	"humans": [[2, 0], [3, 0]], "aliens": [[2, 5], [3, 5]], "player": 0, "moves_left": 20
}

## The addresses of the test's servers, among other things.
var settings := {}
## What [method keep] was given.
var kept := []


func client_of(server: String, timeout: float = 20.0) -> TacticAIClient:
	var client := TacticAIClient.new()
	client.address = settings[server]
	client.timeout = timeout
	add_child(client)
	return client


## A seeded opponent with these properties. Its slices are long, so that few frames pass.
func opponent_of(rules: Object, properties: Dictionary = {}) -> TacticAIOpponent:
	var opponent := TacticAIOpponent.new()
	var all := {"rules": rules, "seed": 1, "frame_ms": 1000.0, "patience": 60.0}
	all.merge(properties, true)
	for property: String in all:
		opponent.set(property, all[property])
	add_child(opponent)
	return opponent


func until_online(opponent: TacticAIOpponent) -> void:
	while not opponent.is_online:
		await get_tree().process_frame


## The value of a call, which must succeed.
func must(result: TacticAIResult) -> Variant:
	if not result.ok:
		print("UNEXPECTED " + str(result))
	return result.value


func fault(result: TacticAIResult) -> Dictionary:
	return {"code": result.code, "message": result.message, "field": result.field}


func keep(result: TacticAIResult) -> void:
	kept.append(result)


func until_kept(count: int) -> void:
	await get_tree().process_frame
	while kept.size() < count:
		await get_tree().process_frame


## One whole game by the server's rules, with the agent on both sides. Gives the last outcome.
func play(session: Variant, budget: Dictionary) -> Dictionary:
	var result: TacticAIResult = await session.new_game()
	var outcome := {"state": must(result), "terminal": false}
	while not outcome["terminal"]:
		var state: Variant = outcome["state"]
		result = await session.decide(state, budget)
		var action: Variant = must(result)["action"]
		result = await session.apply(state, action)
		outcome = must(result)
		result = await session.observe(state, action, outcome["state"])
		must(result)
	return outcome
