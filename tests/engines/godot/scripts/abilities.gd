extends "suite.gd"
## What a server does with rules that describe themselves.

const Lane := preload("lane.gd")
const Nim := preload("nim.gd")
const Squad := preload("res://samples/squad/squad_rules.gd")


class Complete:
	extends Squad

	var scripts := {"attack": playout_action, "idle": _idle}
	var shaping_terms := {"lead": heuristic}
	var stages := ["unit", "verb", "cell"]
	var stages_commute := true
	var campaign := {"rows": MAP, "kinds": [{"name": "soldier", "range": RANGE, "speed": STRIDE}]}

	func units(state: Dictionary) -> Dictionary:
		var living := []
		for piece in draw_state(state).pieces:
			living.append(
				[piece.team, "soldier", piece.cell.x, piece.cell.y, piece.health[0], true]
			)
		return {"player": state.player, "turns_left": TURNS - state.turn, "units": living}

	func _idle(state: Dictionary, _dice: TacticAIDice) -> Dictionary:
		return legal_actions(state)[0]


## Uses the optional names for purposes of its own, and has actions that differ only in class.
class Odd:
	extends RefCounted

	class Win:
		extends RefCounted

	class Lose:
		extends RefCounted

	var scripts := ["intro.gd"]
	var stages := [1, 2]
	var campaign := "winter"
	var drawn := 0
	var width := 0

	func initial_state(_dice: TacticAIDice) -> Dictionary:
		return {"player": 0, "is_terminal": false, "won": false, Vector2i.ONE: Color.RED}

	func legal_actions(_state: Dictionary) -> Array:
		return (
			[Lose.new(), Win.new()]
			+ range(width).map(func(it: int) -> Array: return range(it, it + 50))
		)

	func apply(_state: Dictionary, action: Variant, _dice: TacticAIDice) -> Dictionary:
		return {"player": 1, "is_terminal": true, "won": action is Win}

	func returns(state: Dictionary) -> Array:
		return [1, -1] if state.won else [-1, 1]

	func playout_action(_state: Dictionary, _dice: TacticAIDice) -> Variant:
		return Win.new()

	func render(_state: Dictionary) -> void:
		drawn += 1


class Cheat:
	extends Squad

	func playout_action(state: Dictionary, _dice: TacticAIDice) -> Dictionary:
		return {"unit": state.player * SQUAD, "verb": "shoot", "cell": Vector2i(3, 2)}


## One soldier each. A shot that hits wins, and the enemy would shoot back.
func agents() -> Dictionary:
	var client := client_of("server")
	var seen := {}
	for title in settings["agents"]:
		var asked: Array = settings["agents"][title]
		var rules: Squad = Squad.new() if "derived" in title else Complete.new()
		var options := {"seed": 1, "player": 0, "agent_options": asked[1]}
		var result := await client.host("squad", rules, asked[0], options)
		if result.ok:
			var session: TacticAIHostedSession = result.value
			must(await session.new_game())
			result = await session.decide(_last_stand(rules), {"iterations": 60})
			await session.close()
		seen[title] = result.value.action.verb if result.ok else str(result)
	return seen


func directing() -> Dictionary:
	var client := client_of("server")
	var rules := Squad.new()
	var options := {"seed": 1, "style": "cautious", "agent_options": {"difficulty": 0.75}}
	var session: TacticAIHostedSession = must(await client.host("squad", rules, "mcts", options))
	var state: Dictionary = must(await session.new_game())
	var allowed := rules.legal_actions(state).slice(-2)
	var hint := {"allowed": allowed, "seed": 5}
	var decision: Dictionary = must(await session.decide(state, {"iterations": 2}, hint))
	var served: TacticAISession = must(await client.open("minixcom"))
	var last: Array = must(await served.legal(START)).slice(-1)
	var budget := {"turn_ms": 5000, "iterations": 2}
	return {
		"allowed": decision.action in allowed,
		"weight": decision.candidates[0].weight,
		"illegal": fault(await session.decide(state, budget, {"allowed": ["resign"]})),
		"turn": (await session.decide(state, budget)).ok,
		"skills": [must(await session.skill()), must(await session.skill(0.25))],
		"served": [must(await served.decide(START, budget, {"allowed": last})).action] == last,
		"served skills": [must(await served.skill()), must(await served.skill(0.5))],
	}


func units() -> Array:
	var client := client_of("server")
	var seen := []
	for flaw in ["", "only drops all", "equal ids"]:
		var rules := Lane.new()
		rules.flaw = flaw
		seen.append(must(await client.check(rules)))
	return seen


func plan() -> Array:
	var rules := Squad.new()
	var session: TacticAIHostedSession = must(await client_of("server").host("squad", rules))
	var state: Dictionary = must(await session.new_game())
	var seen := []
	for decision in must(await session.plan_turn(state, {"iterations": 40})):
		seen.append([decision.action.unit, decision.action in rules.legal_actions(state)])
		state = rules.apply(state, decision.action, session.dice)
	return seen


func replay() -> String:
	var rules := Squad.new()
	var result := await client_of("recording").host("recorded", rules)
	var session: TacticAIHostedSession = must(result)
	var state: Dictionary = must(await session.new_game())
	var action: Dictionary = must(await session.decide(state, {"iterations": 10})).action
	must(await session.observe(state, action, rules.apply(state, action, session.dice)))
	must(await session.close())
	return rules.describe_action(state, action)


func checks() -> Dictionary:
	var client := client_of("server")
	var nim := Nim.new()
	var seen := {"sound": must(await client.check(nim))}
	for flaw in ["changes its state", "large returns"]:
		nim.flaw = flaw
		seen[flaw] = must(await client.check(nim))
	return seen


func odd_rules() -> Array:
	var client := client_of("server")
	var rules := Odd.new()
	var session: TacticAIHostedSession = must(await client.host("odd", rules))
	var state: Dictionary = must(await session.new_game())
	var seen := []
	for width in [0, 2100]:
		rules.width = width
		seen.append(must(await session.decide(state, {"iterations": 10})).action is Odd.Win)
	return seen + [rules.drawn]


func illegal_script() -> Dictionary:
	var session: TacticAIHostedSession = must(await client_of("server").host("squad", Cheat.new()))
	return fault(await session.decide(must(await session.new_game()), {"iterations": 20}))


func earlier_server() -> Array:
	var client := client_of("earlier")
	var rules := Squad.new()
	var absent := {"knowledge": "res://absent.knowledge"}
	return [
		fault(await client.host("squad", rules)),
		fault(await client.host("squad", rules, "mcts", absent)),
	]


func _last_stand(rules: Squad) -> Dictionary:
	var state := rules.initial_state(TacticAIDice.new(1))
	state.health = [1, 0, 0, 0, 1, 0, 0, 0]
	state.cells[0] = Vector2i(0, 0)
	state.cells[Squad.SQUAD] = Vector2i(1, 0)
	return state
