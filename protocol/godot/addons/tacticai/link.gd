extends RefCounted
## A hosted session's place on the server. With a fallback, it gets that place in the background,
## and gets it back whenever the server has been missing.

const Channel := preload("channel.gd")
const Outline := preload("outline.gd")
const Results := preload("results.gd")
const Scheduler := preload("scheduler.gd")
const Task := preload("task.gd")

const COMPILE_SECONDS := 120.0

const _MISSING := [
	"unreachable", "timeout", "shutting_down", "unknown_session", "busy", "too_many_sessions"
]
const _RETRY_MSEC := 250

## The server's name for the session.
var id := ""
## Why the server cannot be asked at present, or null.
var absence: TacticAIResult = null
## Why it refused to host the session, or null.
var refusal: TacticAIResult = null
## Seconds after which a silent server counts as missing. Infinite without a fallback.
var patience := INF
## The fields of the op "host".
var fields := {}
var is_closed := false
## Whether a game began while the server was missing.
var missed_new_game := false

var _channel: Channel
var _scheduler: Scheduler
var _outline: Outline
var _is_seeking := false


func _init(channel: Channel, scheduler: Scheduler, outline: Outline) -> void:
	_channel = channel
	_scheduler = scheduler
	_outline = outline


## Get a session, or with a fallback at least begin to. Returns an error, or null.
func open() -> TacticAIResult:
	if patience == INF:
		var result := await _host()
		return null if result.ok else result
	var until := Time.get_ticks_msec() + patience * 1000.0
	_lose(Results.failure("unreachable", "the server at '%s' is not ready" % _channel.address))
	await _channel.next_frame()
	while _is_seeking and Time.get_ticks_msec() < until:
		await _channel.next_frame()
	return refusal if _channel.is_polled else _closed()


func run(task: Task) -> TacticAIResult:
	var obstacle := refusal if refusal != null else absence
	if not _channel.is_polled:
		obstacle = _closed()
	elif obstacle != null and obstacle == absence and not _is_seeking:
		_lose(absence)  # The client was out of the tree for a while.
	if obstacle != null:
		await _channel.next_frame()
		return obstacle
	task.session = id
	task.timeout = _channel.timeout
	if patience < INF and not task.op in ["check", "learn"]:
		task.timeout = patience
		task.overtime = patience
	var result := await _scheduler.run(task)
	if is_missing(result) and absence == null:
		_lose(result)
		_scheduler.abandon(result, id)
	return result


## Whether the fallback should take over after this result.
func is_missing(result: TacticAIResult) -> bool:
	if patience == INF or result.ok or (is_closed and result.code == "unknown_session"):
		return false
	return result.code in _MISSING or (result.code == "invalid_address" and _channel.address == "")


func _closed() -> TacticAIResult:
	return Results.failure("closed", "the client is not in the scene tree")


func _lose(cause: TacticAIResult) -> void:
	absence = cause
	_is_seeking = true
	_channel.hold(self)
	while _channel.is_polled and not is_closed:
		var result := await _rejoin()
		if result.ok:
			absence = null
		elif not is_missing(result) and result.code != "closed":
			refusal = result
		if result.ok or refusal != null:
			break
		absence = result if is_missing(result) else absence
		var until := Time.get_ticks_msec() + _RETRY_MSEC
		while _channel.is_polled and Time.get_ticks_msec() < until:
			await _channel.next_frame()
	_is_seeking = false
	_channel.release(self)
	if is_closed and absence == null:
		_channel.send("close", {"session": id}, _channel.timeout)


func _rejoin() -> TacticAIResult:
	var result: TacticAIResult = null
	if id != "":  # If the server still has the session, it keeps what it has learned.
		result = await _ask("cancel", {"session": id})
	if result == null or result.code == "unknown_session":
		result = await _host()
	while result.ok and missed_new_game:
		missed_new_game = false
		var task := Task.new(_outline, "new_game")
		task.fields = {"player": fields.get("player")}
		task.session = id
		task.timeout = _channel.timeout
		result = await _scheduler.run(task) if _channel.is_polled else _closed()
		missed_new_game = missed_new_game or not result.ok
	return result


func _host() -> TacticAIResult:
	# Finds a server that is stuck, or of another version, without waiting for a compile.
	var result := await _ask("hello", {})
	if not result.ok:
		return result
	# An older server ignores the fields that it does not know, and would see through fog.
	if not (result.value.get("ops") is Array and "skill" in result.value["ops"]):
		var text := "the server, tacticai %s, is older than this addon; upgrade it"
		return Results.failure("missing_capability", text % str(result.value.get("release")))
	result = await _ask("host", fields, COMPILE_SECONDS)
	if result.ok:
		id = str(result.value["session"])
		Results.show_warnings(result.value)
	return result


func _ask(op: String, content: Dictionary, allowance: float = 0.0) -> TacticAIResult:
	return await _channel.reply_to(_channel.send(op, content, _channel.timeout, allowance))
