extends "playouts.gd"
## Carries out jobs of a server's batch, on one thread.

const Batch := preload("batch.gd")

var _batch: Batch
var _work: Dictionary


func _init(batch: Batch, context: Context, own_referee: Referee) -> void:
	super(context, own_referee)
	_batch = batch
	_work = batch.work
	_guesses = not is_same(_work.get("heuristic"), false)
	_has_fog = is_same(_work.get("fog"), true)
	_set_policy(_work.get("policy", "script" if batch.kind == Batch.Kind.CALLS else 1))


## The report's leaves, once every runner of the batch has ended.
func leaves() -> Dictionary:
	return {}


func _run() -> bool:
	while not _has_failed():
		var job := _batch.claim()
		if job < 0:
			break
		@warning_ignore("redundant_await")
		var result: Variant = await _do(job)
		if result == null:
			return false
		if result.is_empty():
			break
		_batch.results[job] = result
	return true


## A dictionary of the job's columns, which is empty if it was given up.
func _do(_job: int) -> Variant:
	return {}


func _blame_other_state() -> void:
	var text := "the same actions and dice led to another state than before; "
	referee.blame("apply", text + "draw all chance from the dice, and keep no state in the rules")
