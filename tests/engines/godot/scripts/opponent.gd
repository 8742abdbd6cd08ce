extends "suite.gd"
## The opponent with no server.

const Lane := preload("lane.gd")
const Nim := preload("nim.gd")
const Pig := preload("res://samples/pig/pig_rules.gd")
const Squad := preload("res://samples/squad/squad_rules.gd")

const _FEW := {"iterations": 12}


class Watched:
	extends Squad

	var on_main := false

	func heuristic(state: Dictionary) -> Array:
		on_main = on_main or OS.get_thread_caller_id() == OS.get_main_thread_id()
		return super(state)


## The script crouches and stands for ever, and moving on loses.
class Crouch:
	extends RefCounted

	func initial_state(_dice: TacticAIDice) -> Dictionary:
		return {"player": 0, "is_terminal": false, "is_low": false}

	func legal_actions(state: Dictionary) -> Array:
		return ["stand" if state.is_low else "crouch", "move"]

	func apply(state: Dictionary, action: String, _dice: TacticAIDice) -> Dictionary:
		return {"player": 0, "is_terminal": action == "move", "is_low": not state.is_low}

	func returns(_state: Dictionary) -> Array:
		return [-1, 1]

	func playout_action(state: Dictionary, _dice: TacticAIDice) -> String:
		return legal_actions(state)[0]


class Mistyped:
	extends Crouch

	func heuristic(_state: Array) -> Array:
		return [0, 0]


class Wide:
	extends Crouch

	func legal_actions(_state: Dictionary) -> Array:
		return ["stand"] + range(5000).map(str) + ["move"]

	func playout_action(_state: Dictionary, _dice: TacticAIDice) -> String:
		return "move"


class Stats:
	extends Resource

	var player := 0
	var is_terminal := false
	var parts := []


## The script holds at 15, which here throws the game away.
func overrules() -> Dictionary:
	var state := {"player": 0, "is_terminal": false, "scores": [0, 29], "turn": 27}
	return must(await opponent_of(Pig.new()).decide(state, {"iterations": 60}))


func wins_at_once() -> Array:
	var pile := Nim.Pile.new()
	pile.stones = 3
	var decision: Dictionary = must(await opponent_of(Nim.new()).decide(pile, {"iterations": 60}))
	return [decision.action.count, decision.value]


func very_many_actions() -> Array:
	var rules := Wide.new()
	var state := rules.initial_state(null)
	var decision: Dictionary = must(await opponent_of(rules).decide(state, {"iterations": 1}))
	return [decision.action, decision.line]


func anywhere() -> Array:
	var seen := []
	var any := func(_state: Dictionary, _action: Dictionary) -> bool: return true
	for properties in [{}, {"use_thread": false, "frame_ms": 1.0}, {"allow": any}, {"seed": 2}]:
		var rules := Watched.new()
		var decision: Dictionary = must(await opponent_of(rules, properties).decide(_melee(), _FEW))
		seen.append([decision.candidates, rules.on_main])
	return seen


func hints() -> Array:
	var plain := opponent_of(Squad.new())
	var hinting := opponent_of(Squad.new())
	var seen := []
	for opponent: TacticAIOpponent in [plain, hinting]:
		must(await opponent.decide(_melee(), _FEW))
		for _count in 2 * int(opponent == hinting):
			seen.append(must(await opponent.decide(_melee(), _FEW, {"seed": 7})).candidates)
		seen.append(must(await opponent.decide(_melee(), _FEW)).candidates)
	return seen


## With no allowance, a frame gets one call.
func slices() -> Dictionary:
	var rules := Lane.new()
	var opponent := opponent_of(rules, {"frame_ms": 0.0, "style": "cautious"})
	opponent.allow = func(_state: Dictionary, _action: Array) -> bool:
		rules.calls += 1
		return true
	opponent.set_process(false)
	opponent.decided.connect(keep)
	opponent.decide(rules.initial_state(null), {"iterations": 4, "turn_ms": 1e6})
	var most := rules.calls
	while kept.is_empty():
		var before := rules.calls
		opponent.notification(NOTIFICATION_PROCESS)
		most = maxi(most, rules.calls - before)
	return {"most": most, "calls": rules.calls, "iterations": must(kept[0]).iterations}


func interruptions() -> Array:
	var seen := []
	for use_thread in [true, false]:
		var opponent := opponent_of(Squad.new(), {"use_thread": use_thread, "frame_ms": 1.0})
		opponent.decided.connect(keep)
		opponent.decide(_melee(), {"ms": 60000})
		await opponent.decide(_melee(), _FEW)
		opponent.cancel()
		await until_kept(2)
		opponent.decide(_melee(), {"ms": 60000})
		await get_tree().process_frame
		await get_tree().process_frame
		remove_child(opponent)
		await opponent.decide(_melee(), _FEW)
		add_child(opponent)
		await opponent.decide(_melee(), {"ms": 0})
		seen.append(kept.map(func(result: TacticAIResult) -> String: return result.code))
		kept.clear()
	return seen


## What each decision of two turns was given, as a share of the turn's budget.
func turns() -> Array:
	var rules := Squad.new()
	var opponent := opponent_of(rules)
	var state := rules.initial_state(TacticAIDice.new(1))
	var seen := []
	for _count in 8:
		var decision: Dictionary = must(
			await opponent.decide(state, {"turn_ms": 1e7, "iterations": 1})
		)
		state = rules.apply(state, decision.action, TacticAIDice.new(1))
		seen.append(opponent.get("_memory").share(1e7) / 1e7)
	var spent: Dictionary = must(await opponent.decide(state, {"turn_ms": 0}))
	return [seen, spent.iterations, spent.fitted.reason]


func forbidden() -> Array:
	var opponent := opponent_of(Squad.new())
	opponent.allow = func(_state: Dictionary, action: Dictionary) -> bool:
		return action.verb != "shoot"
	var seen := []
	for level in [null, 0]:
		opponent.difficulty = level
		for candidate: Dictionary in must(await opponent.decide(_melee(), _FEW)).candidates:
			seen.append(candidate.action.verb)
	opponent.difficulty = null
	opponent.allow = func(_state: Dictionary, _action: Dictionary) -> bool: return false
	must(await opponent.decide(_melee(), _FEW))
	return [seen, must(await opponent.decide(_melee(), {"iterations": 1})).action.verb]


## Where the units of the first player stand after three turns against one who waits.
func styles() -> Array:
	var homely := func(state: Dictionary, _player: int) -> float: return -_advance(state) / 14.0
	var seen := []
	for style in ["aggressive", "cautious", homely]:
		var rules := Lane.new()
		var opponent := opponent_of(rules, {"style": style})
		var state := rules.initial_state(null)
		for _turn in 3:
			var action: Array = must(await opponent.decide(state, {"iterations": 20})).action
			state = rules.apply(state, action, TacticAIDice.new(1))
			state = rules.apply(state, ["wait"], null)
		seen.append(_advance(state))
	return seen


func levels() -> Dictionary:
	var seen := {}
	for level in [0, "easy", "medium", "hard", "expert"]:
		var opponent := opponent_of(Lane.new(), {"difficulty": level})
		var state: Dictionary = opponent.rules.initial_state(null)
		state.turn = 38
		state.units[Vector2i(0, 0)].cell = Vector2i(6, 0)
		seen[level] = {"skill": opponent.skill, "lapses": 0, "verbs": {}}
		for _count in 100:
			var decision: Dictionary = must(await opponent.decide(state, {"iterations": 2}))
			seen[level].lapses += int(decision.fitted.reason == "lapse")
			seen[level].verbs[decision.action[0]] = true
	return seen


## With a roster and no other hint, against random play.
func roster_alone() -> Array:
	var rules := Lane.new()
	var opponent := opponent_of(rules)
	var seen := []
	for game in 4:
		var dice := TacticAIDice.new(game)
		var state := rules.initial_state(dice)
		while not state.is_terminal:
			var legal := rules.legal_actions(state)
			var action: Array = legal[dice.roll(legal.size()) - 1]
			if state.player == game % 2:
				action = must(await opponent.decide(state, {"iterations": 4})).action
			state = rules.apply(state, action, dice)
		seen.append(rules.returns(state)[game % 2])
	return seen


func policies() -> Dictionary:
	var seen := {}
	for title: String in settings["policies"]:
		var opponent := opponent_of(Squad.new(), {"policy": "res://policies/%s.json" % title})
		var result := await opponent.decide(_melee(), {"iterations": 1})
		seen[title] = result.value.action.verb if result.ok else fault(result)
	return seen


func free_actions() -> Array:
	var rules := Crouch.new()
	var opponent := opponent_of(rules)
	var state := rules.initial_state(null)
	var reasons := []
	while not state.is_terminal and reasons.size() < 30:
		var decision: Dictionary = must(await opponent.decide(state, {"iterations": 1}))
		reasons.append(decision.fitted.reason)
		state = rules.apply(state, decision.action, null)
	return reasons


func shared_parts() -> Array:
	var rules := Lane.new()
	var stats := Stats.new()
	stats.parts = [{"mesh": BoxMesh.new()}]
	var seen := [fault(await opponent_of(rules).decide(stats, _FEW))]
	for part in [[1, self], {self: 1}, {"stats": Stats.new()}]:
		var state := rules.initial_state(null).merged({"pawns": part})
		seen.append(fault(await opponent_of(rules).decide(state, _FEW)))
	return [seen, rules.calls]


func flawed_rules() -> Dictionary:
	var seen := {}
	for rules: Variant in [Nim.new(), Lane.new()]:
		var opponent := opponent_of(rules)
		for flaw in settings["nim" if rules is Nim else "lane"] + [""]:
			rules.flaw = flaw
			seen[flaw] = fault(await opponent.decide(rules.initial_state(null), _FEW))
	var mistyped := Mistyped.new()
	seen["mistyped"] = fault(await opponent_of(mistyped).decide(mistyped.initial_state(null), _FEW))
	return seen


func refusals() -> Array:
	var state := {"player": 0, "is_terminal": false, "scores": [0, 0], "turn": 2}
	var results := []
	for budget in [{}, {"seconds": 1}, {"ms": -1}, {"iterations": 0.5}, {"turn_ms": NAN}]:
		results.append(await opponent_of(Pig.new()).decide(state, budget))
	for properties in [
		{"rules": null},
		{"difficulty": "brutal"},
		{"skill": 2},
		{"style": "sly"},
		{"style": "cautious"},
		{"style": func(_state: Dictionary, _player: int) -> float: return 3.0},
		{"allow": func(_state: Dictionary) -> bool: return true},
		{"allow": func(_state: Dictionary, _action: String) -> String: return "yes"},
		{"policy": "res://policies/timid.json"},
	]:
		results.append(await opponent_of(Pig.new(), properties).decide(state, _FEW))
	for given in [{"player": 0}, state.merged({"is_terminal": true}, true)]:
		results.append(await opponent_of(Pig.new()).decide(given, _FEW))
	return results.map(func(it: TacticAIResult) -> String: return it.code + " " + it.field)


func _melee() -> Dictionary:
	var state := Squad.new().initial_state(TacticAIDice.new(1))
	state.cells[0] = Vector2i(2, 2)
	return state


func _advance(state: Dictionary) -> int:
	var total := 0
	for id: Vector2i in state.units:
		total += state.units[id].cell.x if id.x == 0 else 0
	return total
