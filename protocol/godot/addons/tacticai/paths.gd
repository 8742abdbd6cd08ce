extends "runner.gd"
## Jobs for the tree: follow a path of actions, describe the leaf, and play out from it.


func leaves() -> Dictionary:
	return _batch.leaves(_batch.results[0].keys())


func _do(job: int) -> Variant:
	var state: Variant = _batch.root
	var legal := _batch.root_actions
	var first := _batch.offsets[job]
	_policy_dice.reseed(_work["seed"] << 32 | job)
	for cursor in range(first, first + _work["depths"][job]):
		if _work["actions"][cursor] >= legal.size():
			_blame_other_state()
			return {}
		if _work.get("seeds") != null:
			_dice.reseed(_work["seeds"][cursor])
		if cursor == first:
			state = await _world(state, _dice)
		state = await _apply(state, legal[_work["actions"][cursor]], _dice)
		legal = await _actions(state)
		if _has_failed():
			return {}
	var leaf := _describe(state, legal, _work["depths"][job])
	return leaf.merged(await _play_out(state, legal)) if leaf else null


func _describe(state: Variant, legal: Array, depth: int) -> Dictionary:
	var outline := referee.outline
	var leaf := {"players": [-1 if state.is_terminal else state.player], "counts": [legal.size()]}
	if _work.get("seeds") != null:
		leaf["rolls"] = [_dice.rolls]
		leaf["odds"] = [_dice.odds]
	if outline.has_keys:
		leaf["keys"] = [referee.key(state)]
	if outline.has_priors:
		leaf["priors"] = referee.priors(state, legal)
	if outline.sends_features:
		var wanted: bool = depth < _work["features_depth"]
		leaf["features"] = referee.features(state, legal) if wanted else []
	return leaf


## The server needs a value for every job, so a late one is guessed.
func _play_out(state: Variant, legal: Array) -> Dictionary:
	var steps := 0
	var turns := 0
	var rounds := 0
	while not (state.is_terminal or steps >= _work["playout_depth"] or _is_late() or _has_failed()):
		var player: int = state.player
		state = await _play(state, _policy_dice, legal)
		legal = []
		steps += 1
		if not state.is_terminal and state.player != player:
			turns += 1
			rounds += int(state.player == _batch.root.player)
			if turns == _work.get("turns") or (rounds > 0 and rounds == _work.get("rounds")):
				break
	var found := {"values": await _values(state), "steps": [steps]}
	if _work.get("units") and await _may_go_on():
		found["units"] = [null] if state.is_terminal else [referee.map("units", state)]
	return found
