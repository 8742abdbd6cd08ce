extends RefCounted
## What an opponent carries from one decision to the next.

## A turn may last longer than was guessed.
const SPARE_ACTIONS := 0.2

var dice: TacticAIDice
## How much the leads of playouts varied, or null.
var noise: Variant = null
var steps_a_turn := 0.0
## For a named style: the most health that a player has been seen to have.
var full := 1.0
var has_free_actions := false
var decisions := 0
## The fingerprints of the free actions since the last that was not.
var free_run := []
## Whose turn is under way, or -1.
var player := -1
var spent_ms := 0.0
var actions_left := 0


func _init(from_seed: Variant) -> void:
	dice = TacticAIDice.new(from_seed)


func end_turn() -> void:
	player = -1
	spent_ms = 0.0
	actions_left = 0
	free_run = []


## The milliseconds of a turn's budget that the next decision gets.
func share(turn_ms: float) -> float:
	return maxf(turn_ms - spent_ms, 0) / (maxi(actions_left, 1) + SPARE_ACTIONS)
