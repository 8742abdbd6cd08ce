extends "playouts.gd"
## Sees that a turn ends, in a game with free actions such as crouching or swapping weapons.
##
## A search has no reason to prefer an action that uses something up. So the opponent counts its
## free actions, and takes only a few in a row.

const Fingerprint := preload("fingerprint.gd")
const Memory := preload("memory.gd")

## An action is free if it can be taken again, or undone, so many times within the turn.
const ENDLESS := 200
## Of one free action, of any, and of those that raise the heuristic.
const MOST_REPEATS := 2
const MOST_IN_A_ROW := 6
const MOST_GAINFUL := 64
## Until a game has shown a free action, one decision in so many is looked at.
const CHECK_EVERY := 4

var _memory: Memory


## Whether the action would be one free action too many. If not, it counts as played.
func _stalls(state: Variant, action: Variant) -> bool:
	var run := _memory.free_run
	_memory.free_run = []
	_memory.decisions += 1
	var is_due := _memory.has_free_actions or _memory.decisions % CHECK_EVERY == 0
	if not (is_due and referee.outline.players > 1 and await _is_free(state, action)):
		return false
	_memory.has_free_actions = true
	var key := Fingerprint.of(action)
	if run.count(key) >= MOST_REPEATS or run.size() >= MOST_IN_A_ROW:
		var before := await _values(state)
		var after := await _values(await _apply(state, action, _dice))
		if run.size() >= MOST_GAINFUL or after[state.player] <= before[state.player]:
			return true
	_memory.free_run = run + [key]
	return false


## Takes it again while it is legal, or else an action that it has made legal.
func _is_free(state: Variant, action: Variant) -> bool:
	var tries := [action]
	var listed := {}
	var fewest := 0
	var drops := 0
	for _count in ENDLESS:
		var after: Variant = null
		while tries and after == null:
			action = tries.pop_front()
			after = await _apply(state, action, _dice)
			if after.is_terminal or after.player != state.player:
				after = null
		if after == null or _has_failed():
			return false
		if listed.is_empty():
			listed = await _listed(state)
			fewest = listed.size()
		var before := listed
		state = after
		listed = await _listed(state)
		drops += int(listed.size() < fewest)
		if drops == 2:  # The player's choices are running out.
			return false
		fewest = mini(fewest, listed.size())
		tries = [action]
		if not listed.has(Fingerprint.of(action)):
			var fresh := listed.keys().filter(func(key: int) -> bool: return not before.has(key))
			tries = fresh.slice(0, 4).map(func(key: int) -> Variant: return listed[key])
	return true


## The legal actions, by their fingerprints.
func _listed(state: Variant) -> Dictionary:
	var listed := {}
	for action: Variant in await _actions(state):
		if await _may_go_on():
			listed[Fingerprint.of(action)] = action
	return listed
