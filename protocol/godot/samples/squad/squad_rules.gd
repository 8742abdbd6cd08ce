extends RefCounted
## Two squads of four. In a turn each soldier acts once: it walks, shoots or waits. A shot is less
## likely to hit from afar or into cover. When a squad falls or time runs out, more health wins.
##
## An action is {"unit": 2, "verb": "walk", "cell": Vector2i(3, 4)}, or "shoot" or "wait".

const MAP := [
	"........",
	".+....+.",
	"...##...",
	".+...+..",
	"..+...+.",
	"...##...",
	".+....+.",
	"........",
]
const SIZE := 8
const SQUAD := 4
const HEALTH := 2
const STRIDE := 2
const RANGE := 4
const TURNS := 24

var num_players := 2
## The methods below change nothing but the state that they make, so any thread may call them.
var thread_safe := true

var _cover := {}
var _walks := {}  # By cell: the cells within a stride of it.


func _init() -> void:
	for y in SIZE:
		for x in SIZE:
			_walks[Vector2i(x, y)] = _reach(Vector2i(x, y))
			if MAP[y][x] == "+":
				_cover[Vector2i(x, y)] = true


## Player 0's soldiers come first. The fallen stay in the lists, with no health.
func initial_state(dice: TacticAIDice) -> Dictionary:
	var cells: Array[Vector2i] = []
	for unit in 2 * SQUAD:
		cells.append(Vector2i(unit % SQUAD * 2 + dice.roll(2) - 1, SIZE - 1 if unit < SQUAD else 0))
	var health := cells.map(func(_cell: Vector2i) -> int: return HEALTH)
	return {
		"player": 0, "is_terminal": false, "turn": 0, "cells": cells, "health": health, "acted": []
	}


func legal_actions(state: Dictionary) -> Array:
	var actions := []
	var taken := _taken(state)
	for unit in _ready_units(state):
		var here: Vector2i = state.cells[unit]
		actions.append({"unit": unit, "verb": "wait", "cell": here})
		for enemy in _squad(state, 1 - state.player):
			if _distance(here, state.cells[enemy]) <= RANGE:
				actions.append({"unit": unit, "verb": "shoot", "cell": state.cells[enemy]})
		for cell in _walks[here]:
			if not taken.has(cell):
				actions.append({"unit": unit, "verb": "walk", "cell": cell})
	return actions


func apply(state: Dictionary, action: Dictionary, dice: TacticAIDice) -> Dictionary:
	var next := state.duplicate(true)
	if action.verb == "walk":
		next.cells[action.unit] = action.cell
	elif action.verb == "shoot" and dice.chance(hit_chance(state.cells[action.unit], action.cell)):
		next.health[_taken(state)[action.cell]] -= 1
		next.is_terminal = _squad(next, 1 - state.player).is_empty()
	next.acted.append(action.unit)
	if _ready_units(next).is_empty():
		next.acted = []
		next.player = 1 - state.player
		next.turn += 1
		next.is_terminal = next.is_terminal or next.turn >= TURNS
	return next


func returns(state: Dictionary) -> Array:
	return [signi(_lead(state)), -signi(_lead(state))]


## Who is ahead. This and the script below are what make the opponent strong.
func heuristic(state: Dictionary) -> Array:
	var lead := _lead(state) / float(SQUAD * HEALTH)
	return [lead, -lead]


## The script: take the shot that is likeliest to kill, or else close in, through cover.
func playout_action(state: Dictionary, dice: TacticAIDice) -> Dictionary:
	var unit: int = _ready_units(state)[0]
	var here: Vector2i = state.cells[unit]
	var best := {"unit": unit, "verb": "wait", "cell": here}
	var most := -INF
	var nearest := Vector2i(-SIZE, -SIZE) * SIZE
	for enemy in _squad(state, 1 - state.player):
		var there: Vector2i = state.cells[enemy]
		var worth: float = hit_chance(here, there) / state.health[enemy]
		if _distance(here, there) <= RANGE and worth > most:
			most = worth
			best = {"unit": unit, "verb": "shoot", "cell": there}
		if _distance(here, there) < _distance(here, nearest):
			nearest = there
	if best.verb == "shoot":
		return best
	var taken := _taken(state)
	for cell in _walks[here]:
		var worth := 1.5 * int(_cover.has(cell)) - _distance(cell, nearest) + dice.roll(9) / 10.0
		if worth > most and not taken.has(cell):
			most = worth
			best = {"unit": unit, "verb": "walk", "cell": cell}
	return best


## What the units are, and what an action does with them. Styles and learning need these two.
func roster(state: Dictionary) -> Array:
	var units := []
	for team in 2:
		for unit in _squad(state, team):
			units.append([unit, team, state.cells[unit], "soldier", state.health[unit]])
	return units


func intent(state: Dictionary, action: Dictionary) -> Array:
	if action.verb == "shoot":
		return ["shoot", action.unit, null, _taken(state)[action.cell]]
	return [action.verb, action.unit, action.cell if action.verb == "walk" else null, null]


## The next three are for replays.
func describe_action(_state: Dictionary, action: Dictionary) -> String:
	var what: String = {"walk": "walks to", "shoot": "shoots at", "wait": "waits at"}[action.verb]
	return "soldier %d %s %s" % [action.unit % SQUAD + 1, what, action.cell]


func draw_board() -> Dictionary:
	return {"rows": MAP, "terrain": {"#": "wall", "+": "half cover"}, "teams": ["Blue", "Green"]}


func draw_state(state: Dictionary) -> Dictionary:
	var pieces := []
	for team in 2:
		for unit in _squad(state, team):
			var piece := {"cell": state.cells[unit], "team": team, "label": str(unit % SQUAD + 1)}
			piece.merge({"health": [state.health[unit], HEALTH], "spent": unit in state.acted})
			pieces.append(piece)
	return {"pieces": pieces, "status": "%d turns left" % (TURNS - state.turn)}


func hit_chance(from: Vector2i, to: Vector2i) -> float:
	return 1.0 - 0.1 * _distance(from, to) - (0.3 if _cover.has(to) else 0.0)


func _squad(state: Dictionary, team: int) -> Array[int]:
	var living: Array[int] = []
	var health: Array = state.health
	for unit in range(team * SQUAD, (team + 1) * SQUAD):
		if health[unit] > 0:
			living.append(unit)
	return living


func _ready_units(state: Dictionary) -> Array[int]:
	var units := _squad(state, state.player)
	for unit in state.acted:
		units.erase(unit)
	return units


## The living soldiers, by cell.
func _taken(state: Dictionary) -> Dictionary:
	var taken := {}
	for unit in 2 * SQUAD:
		if state.health[unit] > 0:
			taken[state.cells[unit]] = unit
	return taken


func _lead(state: Dictionary) -> int:
	var lead := 0
	for unit in SQUAD:
		lead += state.health[unit] - state.health[SQUAD + unit]
	return lead


func _reach(start: Vector2i) -> Array[Vector2i]:
	var cells: Array[Vector2i] = [start]
	for _step in STRIDE:
		for from in cells.duplicate():
			for way in [Vector2i.UP, Vector2i.DOWN, Vector2i.LEFT, Vector2i.RIGHT]:
				var to: Vector2i = from + way
				if (
					Rect2i(0, 0, SIZE, SIZE).has_point(to)
					and MAP[to.y][to.x] != "#"
					and not to in cells
				):
					cells.append(to)
	return cells.slice(1)


func _distance(from: Vector2i, to: Vector2i) -> int:
	return absi(from.x - to.x) + absi(from.y - to.y)
