extends "runner.gd"
## Short playouts that compare a few actions under the same luck.


func leaves() -> Dictionary:
	return _batch.leaves(["values", "steps", "turns", "ended"])


func _do(job: int) -> Variant:
	var trial: Array = _work["trials"][job]
	if trial[Race.Job.ACTION] >= _batch.root_actions.size():
		_blame_other_state()
		return {}
	var result := await _trial(_batch.root, _batch.root_actions[trial[Race.Job.ACTION]], trial)
	if result.is_empty():
		return {}
	return {
		"values": [result[Race.Result.VALUE]],
		"steps": [result[Race.Result.STEPS]],
		"turns": [result[Race.Result.TURNS]],
		"ended": [int(result[Race.Result.ENDED])],
	}
