extends Node
## A squad game whose rules exist only in GDScript. You command the blue soldiers.
##
## It needs no server. To try one, give the Opponent node a server or an address.

const Board := preload("squad_board.gd")
const Rules := preload("squad_rules.gd")

const _HUMAN := 0
const _QUIT := Vector2i(-1, -1)

@export var thinking_ms := 300

var _rules := Rules.new()
var _dice := TacticAIDice.new()

@onready var _opponent: TacticAIOpponent = $Opponent
@onready var _board: Board = $Board
@onready var _status: Label = $Status
@onready var _report: Label = $Report
@onready var _again: Button = $Again


func _ready() -> void:
	_again.pressed.connect(_play)
	_opponent.rules = _rules
	_play()


## Godot leaks a chain of calls that still awaits when the game quits, so the wait for a click ends.
func _exit_tree() -> void:
	_board.clicked.emit(_QUIT)


func _play() -> void:
	_again.disabled = true
	var result := await _opponent.new_game(1 - _HUMAN)
	var state := _rules.initial_state(_dice)
	var last := {}
	while result.ok:
		_board.show_pieces(_rules.draw_state(state).pieces, last)
		if state.is_terminal:
			break
		var action := {}
		if state.player == _HUMAN:
			action = await _ask_player(state)
			if action.is_empty():
				return
		else:
			_status.text = "The green squad is thinking."
			result = await _opponent.decide(state, {"ms": thinking_ms})
			if not result.ok:
				break
			action = result.value.action
			_show_report(result.value)
		var after := _rules.apply(state, action, _dice)
		last = action.merged({"from": state.cells[action.unit]})
		result = await _opponent.observe(state, action, after)
		state = after
	var endings := ["You lose.", "A draw.", "You win."]
	_status.text = endings[_rules.returns(state)[_HUMAN] + 1] if result.ok else str(result)
	_again.disabled = false


func _show_report(decision: Dictionary) -> void:
	var place := "on the server" if decision.on_server else "in the engine"
	_report.text = "The opponent ran %d playouts %s." % [decision.iterations, place]


## A click on a soldier, then one on a cell. A click elsewhere starts over.
func _ask_player(state: Dictionary) -> Dictionary:
	var legal := _rules.legal_actions(state)
	var offered := []
	var chosen := []
	while chosen.is_empty():
		if offered.is_empty():
			_status.text = "%s. Pick a soldier." % _rules.draw_state(state).status
			_board.choices = legal.map(
				func(it: Dictionary) -> Vector2i: return state.cells[it.unit]
			)
		else:
			_status.text = "Pick a cell to walk to, an enemy to shoot, or the soldier to wait."
			_board.choices = offered.map(func(it: Dictionary) -> Vector2i: return it.cell)
		var cell: Vector2i = await _board.clicked
		if cell == _QUIT:
			return {}
		chosen = offered.filter(func(it: Dictionary) -> bool: return it.cell == cell)
		offered = legal.filter(func(it: Dictionary) -> bool: return state.cells[it.unit] == cell)
	_board.choices = []
	return chosen[0]
