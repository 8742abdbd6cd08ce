extends RefCounted
## A thread that calls the rules, and a watch on it.

const Context := preload("context.gd")
const Results := preload("results.gd")

## Seconds for which rules may not return. No thread can be interrupted, so it is left running.
const STALL_SECONDS := 5.0

const _JOIN_MSEC := 2000
const _LONGEST_TICK_SECONDS := 0.25

var _context: Context
var _owner: Object  # A callable does not keep its object alive.
var _thread := Thread.new()
var _progress := 0
var _silence := 0.0
var _last_tick := Time.get_ticks_usec()


func _init(context: Context) -> void:
	_context = context


static func stall() -> TacticAIResult:
	var cause := "a call of the rules has not returned in %.0f s" % STALL_SECONDS
	return Results.failure("rules_stalled", cause, "rules")


## Wait for the threads to leave the rules, which must not be freed under them.
static func join_all(workers: Array) -> void:
	var until := Time.get_ticks_msec() + _JOIN_MSEC
	for worker: RefCounted in workers:
		while not worker.join() and Time.get_ticks_msec() < until:
			OS.delay_msec(1)


## Returns whether the system gave it a thread. A web build without threads would start one
## without complaint, and never run it.
func start(work: Callable) -> bool:
	_owner = work.get_object()
	return OS.has_feature("threads") and _thread.start(work) == OK


## Whether the thread has ended. If so, it has been joined.
func join() -> bool:
	if _thread.is_started() and not _thread.is_alive():
		_thread.wait_to_finish()
	return not _thread.is_started()


## For the main thread, in each frame.
func is_stalled() -> bool:
	var now := Time.get_ticks_usec()
	_silence += minf((now - _last_tick) / 1e6, _LONGEST_TICK_SECONDS)
	_last_tick = now
	if _context.last_progress != _progress:
		_progress = _context.last_progress
		_silence = 0.0
	return _silence >= STALL_SECONDS
