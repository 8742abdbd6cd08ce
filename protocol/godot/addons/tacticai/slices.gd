extends RefCounted
## Work on the rules that can stop before any call of them, and go on in a later frame.
##
## The work is a coroutine, which awaits [method _may_go_on] before each call. On a thread its
## slice has no end, so nothing ever waits there.

signal resumed

const Context := preload("context.gd")
const Referee := preload("referee.gd")

const STALL_USEC := 1000000

var referee: Referee

var _context: Context
var _until := INF
var _now := 0
var _paused_usec := 0
var _has_begun := false
var _is_paused := false


func _init(context: Context, own_referee: Referee) -> void:
	_context = context
	referee = own_referee


## Work until that time, or for one call if it has passed. Returns whether there is no more to do.
func advance(until: float) -> bool:
	_until = until
	_now = Time.get_ticks_usec()
	referee.check_rules()
	if _is_paused:
		_is_paused = false
		resumed.emit()
	elif not _has_begun:
		_has_begun = true
		_start()
	return not _is_paused


## End the work without another call. Godot would leak a coroutine that was left waiting.
func abandon() -> void:
	_context.abandoned = true
	if _is_paused:
		advance(INF)


func _start() -> void:
	@warning_ignore("redundant_await")
	if not await _run():  # A debug build ends a function at a call that is wrong in itself.
		referee.cannot_call("rules")


## The work. Returns true, always.
func _run() -> bool:
	return true


## Waits for the next slice if this one is over. False if the work is to end.
func _may_go_on() -> bool:
	var before := _now
	_now = Time.get_ticks_usec()
	_context.last_progress = _now
	if _now - before > STALL_USEC:
		_note_slow_call(_now - before)
	if _now >= _until and not _has_failed():
		_is_paused = true
		var since := _now
		await resumed
		_paused_usec += _now - since
	return referee.error == null and not _context.abandoned


func _has_failed() -> bool:
	return referee.error != null or _context.abandoned


func _is_late() -> bool:
	return Time.get_ticks_usec() > _context.deadline


## The first is forgiven, since it may have been a breakpoint.
func _note_slow_call(usec: int) -> void:
	_context.slow_calls += 1
	if _context.slow_calls > 1:
		var text := "a call of the rules took %.1f s; the limit is %.1f s"
		referee.blame("rules", text % [usec / 1e6, STALL_USEC / 1e6], "rules_stalled")
