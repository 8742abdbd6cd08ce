extends TacticAIClient
## An opponent's session on a server. It gets one in the background, and gets it back whenever the
## server has been missing, starting that again if it is the game's own.

signal lost(cause: TacticAIResult)

const Context := preload("context.gd")

const _MISSING := [
	"unreachable",
	"timeout",
	"shutting_down",
	"unknown_session",
	"too_many_sessions",
	"server_exited",
	"start_failed",
	"closed",
]
const _FIRST_RETRY_MSEC := 250.0
const _LAST_RETRY_MSEC := 60000.0

var server: TacticAIServerProcess
## Null unless the server can be asked.
var session: TacticAIHostedSession
## Why the server will not host these rules or settings, or null.
var refusal: TacticAIResult
## The fields of the op "host".
var fields := {}
## Seconds after which a silent server counts as missing.
var patience := 0.5
## The skill of an agent that has just been built, and the one that this agent is known to have.
var first_skill: Variant = null
var skill: Variant = null

var _outline: Outline
var _hosted: TacticAIHostedSession  # Through an outage too, since it keeps what it has learned.
var _games := 0
var _known_games := -1
var _is_seeking := false
var _has_been_ready := false
var _retry_at := 0.0
var _retry_msec := _FIRST_RETRY_MSEC


func _init(outline: Outline, own_server: TacticAIServerProcess) -> void:
	super()
	_outline = outline
	server = own_server
	if server:
		server.exited.connect(_on_exited)


func _exit_tree() -> void:
	_leave()
	super()


func _process(delta: float) -> void:
	super(delta)
	if session == null and refusal == null and not _is_seeking:
		if Time.get_ticks_msec() >= _retry_at:
			_seek()


## The server is told now if it is there, and otherwise when it is back.
func new_game(player: Variant) -> TacticAIResult:
	_games += 1
	if player != null:
		fields["player"] = player
	if session == null:
		return null
	var games := _games
	var result := _judge(await session.new_game(player))
	_known_games = games if result else _known_games
	return result


func decide(
	context: Context, state: Variant, budget: Dictionary, options: Dictionary, wanted_skill: Variant
) -> TacticAIResult:
	var asked := session
	if not is_same(wanted_skill, skill):
		var told := _judge(await asked.skill(1.0 if wanted_skill == null else wanted_skill))
		if told == null or not told.ok:
			return told
		skill = wanted_skill
	return _judge(await asked.decide_in(context, state, budget, options))


func observe(before: Variant, action: Variant, after: Variant) -> TacticAIResult:
	return _judge(await session.observe(before, action, after))


## Null if it cannot be read.
func read_skill() -> Variant:
	var result := _judge(await session.skill())
	if result == null or not result.ok:
		return null
	skill = result.value
	return skill


## End the calls under way, and go.
func dismiss() -> void:
	_leave()
	set_process(false)
	close()
	queue_free()


## Nothing can wait for the reply. Without this, the server would keep the session until it expired.
func _leave() -> void:
	if _hosted:
		_channel.send("close", {"session": _hosted.id}, timeout)
	session = null
	_hosted = null


## A call of the session gives null if all that went wrong is that the server is missing.
func _judge(result: TacticAIResult) -> TacticAIResult:
	if not result.code in _MISSING:
		_retry_msec = _FIRST_RETRY_MSEC
		return result
	_lose(result)
	return null


func _lose(cause: TacticAIResult) -> void:
	if session == null:
		return
	session = null
	_put_off()
	if cause.code != "closed":
		lost.emit(cause)


func _put_off() -> void:
	_retry_at = Time.get_ticks_msec() + _retry_msec
	_retry_msec = minf(2 * _retry_msec, _LAST_RETRY_MSEC)


func _on_exited(cause: TacticAIResult) -> void:
	_lose(cause)
	_hosted = null
	close()


func _seek() -> void:
	_is_seeking = true
	var result := await _join()
	_is_seeking = false
	if result.ok:
		session = _hosted
	elif result.code == "start_failed" and not _has_been_ready:
		_retry_at = INF
		push_warning("tacticai: the opponent plays without its server, since " + result.message)
		lost.emit(result)
	elif result.code in _MISSING:
		if result.code in ["timeout", "unreachable"] and is_instance_valid(server):
			server.stop()  # It is stuck.
		_put_off()
	else:
		refusal = result


## After a success, [member _hosted] is a session that is ready for the game at hand.
func _join() -> TacticAIResult:
	var result: TacticAIResult
	if is_instance_valid(server):
		result = await server.ensure_started()
		if not result.ok:
			return result
		_has_been_ready = true
		address = server.address
		token = server.token
	elif address == "":
		return Results.failure("unreachable", "the server's node has been freed")
	if _hosted:
		_hosted.patience = INF
		result = await _hosted.cancel()
		if result.code == "closed":
			return result
	if _hosted == null or result.code == "unknown_session":
		result = await host_outlined(_outline, fields.duplicate())
		_hosted = result.value
		_known_games = -1
		skill = first_skill
	while result.ok and _hosted and _known_games != _games:
		var games := _games
		result = await _hosted.new_game(fields.get("player"))
		_known_games = games if result.ok else _known_games
	if result.ok and _hosted:
		_hosted.patience = patience
	return result
