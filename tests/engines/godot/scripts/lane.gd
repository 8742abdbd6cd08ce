extends RefCounted
## Two units a side on a lane. In a turn one unit steps, or strikes a neighbour. It has a roster and
## no other hint. [member flaw] names one way to misbehave.

const LENGTH := 8

var feature_roles := {"distance": "diagonals"}
var flaw := ""
var calls := 0


func initial_state(_dice: TacticAIDice) -> Dictionary:
	var units := {}
	for team in 2:
		for row in 2:
			units[Vector2i(team, row)] = {"cell": Vector2i(team * (LENGTH - 1), row), "health": 2}
	return {"player": 0, "is_terminal": false, "turn": 0, "units": units}


func legal_actions(state: Dictionary) -> Array:
	calls += 1
	var actions := [["wait", null, null, null]]
	var cells: Array = state.units.values().map(func(it: Dictionary) -> Vector2i: return it.cell)
	for id: Vector2i in state.units:
		if id.x != state.player:
			continue
		var here: Vector2i = state.units[id].cell
		for cell: Vector2i in [here + Vector2i.LEFT, here + Vector2i.RIGHT]:
			if cell.x >= 0 and cell.x < LENGTH and not cell in cells:
				actions.append(["step", id, cell, null])
		for foe: Vector2i in state.units:
			if foe.x != id.x and absi(state.units[foe].cell.x - here.x) <= 1:
				actions.append(["strike", id, null, foe])
	return actions


func apply(state: Dictionary, action: Array, dice: TacticAIDice) -> Dictionary:
	calls += 1
	var next := state.duplicate(true)
	if action[0] == "step":
		next.units[action[1]].cell = action[2]
	elif action[0] == "strike" and dice.chance(0.8):
		next.units[action[3]].health -= 1
		if next.units[action[3]].health == 0:
			next.units.erase(action[3])
	next.player = 1 - state.player
	next.turn += 1
	next.is_terminal = next.turn >= 40 or _health(next, next.player) == 0
	return next


func returns(state: Dictionary) -> Array:
	calls += 1
	var lead := signi(_health(state, 0) - _health(state, 1))
	return [lead, -lead]


func roster(state: Dictionary) -> Array:
	calls += 1
	var units := []
	for id: Vector2i in state.units:
		var cell: Variant = "here" if flaw == "no cell" else state.units[id].cell
		units.append([7 if flaw == "equal ids" else id, id.x, cell, "pike", state.units[id].health])
	return [][calls] if flaw == "roster fails" else units


func intent(_state: Dictionary, action: Array) -> Array:
	calls += 1
	return {"stranger": ["step", "ghost", null, null], "short": ["step"]}.get(flaw, action)


func places(_state: Dictionary) -> Array:
	calls += 1
	return [[Vector2i(4, 0), 9 if flaw == "no holder" else null]]


func only(state: Dictionary, ids: Array) -> Dictionary:
	var part := state.duplicate(true)
	for id: Vector2i in state.units:
		if flaw == "only drops all" or not id in ids:
			part.units.erase(id)
	return part


func _health(state: Dictionary, team: int) -> int:
	var total := 0
	for id: Vector2i in state.units:
		total += state.units[id].health if id.x == team else 0
	return total
