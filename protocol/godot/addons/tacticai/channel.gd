extends RefCounted
## Requests and their replies: ids, time-outs, and asking again over a new connection.

signal connected
signal disconnected
signal failed(result: TacticAIResult)
## Emitted by the client, once a frame.
signal polled

const Connection := preload("connection.gd")
const Reader := preload("msgpack_reader.gd")
const Results := preload("results.gd")
const Writer := preload("msgpack_writer.gd")

const VERSION := 1
const MAX_MESSAGE_BYTES := 1 << 20
## The allowance for a request that may have to compile.
const COMPILE_SECONDS := 120.0

const _MOST_LAST_CALLS := 32
const _RETRY_SECONDS := 0.1
const _HANDSHAKE_SECONDS := 5.0
# A longer gap between polls is a breakpoint or a loading screen, and not the server's fault.
const _LONGEST_TICK_SECONDS := 0.25
const _OUT_OF_TURN := ["hello", "stats", "cancel"]  # May come between a time-out and its retry.
const _RESULT_FIELDS := {
	"open": "session",
	"host": "session",
	"new_game": "state",
	"legal": "actions",
	"apply": "state",
	"decide": "action",
	"plan": "decisions",
}


class Request:
	extends RefCounted

	signal completed(result: TacticAIResult)

	var id := 0
	var op := ""
	var session := ""
	var bytes := PackedByteArray()
	var fields := {}
	var token := ""
	var started := 0.0
	var patience := 0.0
	var timeout := 0.0
	## Null until it has ended.
	var result: TacticAIResult = null

	func end(outcome: TacticAIResult) -> void:
		result = outcome
		completed.emit(outcome)


var address := ""
var token := ""
var timeout := 0.0
## Whether something polls it. If not, requests are refused, since they would never end.
var is_polled := false

var _connection: Connection = null
var _connected_to := ""
var _is_up := false
var _changed := 0.0  # When the connection was last up, or there was last nothing to ask.
var _attempted := -INF
var _silent_timeouts := 0
var _clock := 0.0
var _last_tick := 0
var _stopped_in_frame := -1
var _last_calls := 0
var _last_id := 0
var _name := ""
var _pending := {}  # By id, in the order of asking.
var _unanswered := {}  # By session: the request that was last given up.
var _left_tokens := {}  # By address: what was last read from the server's file.
var _held := []
var _reader := Reader.new()
var _writer := Writer.new()


func _init() -> void:
	var random := RandomNumberGenerator.new()
	random.randomize()  # From the clock, so the rest tells apart clients made in one instant.
	_name = "%d-%d-%d-%d" % [random.randi(), random.randi(), OS.get_process_id(), get_instance_id()]


## Send a request and wait for its result. [param allowance] is seconds on top of the time-out.
func ask(op: String, fields: Dictionary, allowance: float = 0.0) -> TacticAIResult:
	return announce(await reply_to(send(op, fields, timeout, allowance)))


## Wait for a request's result, with no signal for an error.
func reply_to(request: Request) -> TacticAIResult:
	if request.result == null:
		await request.completed
	else:
		await next_frame()
	return request.result


## Send a request, with a time-out of [param seconds]. One that is refused has ended already.
func send(op: String, fields: Dictionary, seconds: float, allowance: float = 0.0) -> Request:
	var request := Request.new()
	request.op = op
	request.session = fields.get("session", "")
	request.timeout = seconds
	request.patience = seconds + allowance
	request.fields = fields
	_encode(request)
	request.result = _check(request)
	if request.result != null:
		return request
	if _pending.is_empty():
		_tick()
		_changed = _clock
	request.started = _clock
	_pending[request.id] = request
	if _is_up and _connected_to == address:
		_connection.send(request.bytes)
	return request


## Whether a server has answered the handshake, and the connection still stands.
func is_up() -> bool:
	return _is_up


## A game that quits has no next frame, and would leak whatever waits for one. So nothing waits
## in the frame in which polling stopped, unless it looks like a loop that tries again and again.
func next_frame() -> void:
	if is_polled:
		await polled
	elif _stopped_in_frame == Engine.get_process_frames() and _last_calls < _MOST_LAST_CALLS:
		_last_calls += 1
	else:
		await Engine.get_main_loop().process_frame


## Keep an object alive while it awaits. An await does not, and Godot leaks one that is cut short.
func hold(waiter: RefCounted) -> void:
	_held.append(waiter)


## The deferred call keeps it to the end of the frame, by when its callers have returned too.
func release(waiter: RefCounted) -> void:
	_held.erase(waiter)
	_let_go.call_deferred(waiter)


## Nothing polls it any more.
func stop() -> void:
	is_polled = false
	_stopped_in_frame = Engine.get_process_frames()
	_last_calls = 0
	polled.emit()


## Give an error on the next frame, so that a caller who tries again in a loop freezes nothing.
func refuse(error: TacticAIResult) -> TacticAIResult:
	await next_frame()
	return announce(error)


## Pass a result through, with a signal if it is an error.
func announce(result: TacticAIResult) -> TacticAIResult:
	if not result.ok:
		failed.emit(result)
	return result


func poll() -> void:
	_tick()
	if _connection != null and _connected_to != address:
		_drop()
	if _connection == null and not _pending.is_empty() and _clock >= _attempted + _RETRY_SECONDS:
		_dial()
	if _connection != null:
		_exchange()
	if not _pending.is_empty():
		_expire()


## Drop the connection, and end every request with that error.
func abort(code: String, message: String) -> void:
	var requests := _pending.values()
	_pending.clear()
	_drop()
	for request in requests:
		request.end(Results.failure(code, message))


func _let_go(_waiter: RefCounted) -> void:
	pass


func _tick() -> void:
	var now := Time.get_ticks_usec()
	_clock += minf((now - _last_tick) / 1e6, _LONGEST_TICK_SECONDS)
	_last_tick = now


## A call that repeats the one just given up keeps its id, and so takes effect once at most.
func _encode(request: Request) -> void:
	var message := {"v": VERSION, "id": 0, "op": request.op, "client": _name}
	request.token = token if token != "" else _left_tokens.get(address, "")
	if request.token != "":
		message["token"] = request.token
	message.merge(request.fields)
	if _unanswered.has(request.session) and not request.op in _OUT_OF_TURN:
		var earlier: Request = _unanswered[request.session]
		_unanswered.erase(request.session)
		message["id"] = earlier.id
		if _writer.write(message) == earlier.bytes:
			request.id = earlier.id
			request.bytes = earlier.bytes
			return
	_last_id += 1
	message["id"] = _last_id
	request.id = _last_id
	request.bytes = _writer.write(message)


func _check(request: Request) -> TacticAIResult:
	if not is_polled:
		return Results.failure("closed", "the client is not in the scene tree")
	if _endpoint().is_empty():
		var form := "an address is an IP address and a port, like tcp://127.0.0.1:5577, not '%s'"
		return Results.failure("invalid_address", form % address, "address")
	if _writer.error != "":
		var code := "too_large" if _writer.too_large else "invalid_request"
		return Results.failure(code, "%s: %s" % [_writer.path, _writer.error], _writer.path)
	if request.bytes.size() > MAX_MESSAGE_BYTES:
		var sizes := [request.op, request.bytes.size(), MAX_MESSAGE_BYTES]
		return Results.failure("too_large", "this %s has %d bytes; the limit is %d" % sizes)
	return null


## The IP address and the port, or nothing. Host names are refused: looking one up blocks.
func _endpoint() -> Array:
	var parts := address.trim_prefix("tcp://").rsplit(":", true, 1)
	if not address.begins_with("tcp://") or parts.size() != 2 or not parts[1].is_valid_int():
		return []
	var ip := parts[0].trim_prefix("[").trim_suffix("]").replace("localhost", "127.0.0.1")
	var port := parts[1].to_int()
	return [ip, port] if ip.is_valid_ip_address() and port > 0 and port <= 0xffff else []


func _dial() -> void:
	_attempted = _clock
	var endpoint := _endpoint()
	if not endpoint.is_empty():
		_connection = Connection.new(endpoint[0], endpoint[1])
		_connected_to = address


func _exchange() -> void:
	var connection := _connection
	var messages := connection.poll()
	if connection.zmtp.is_ready and not connection.is_broken and not _is_up:
		_is_up = true
		for request in _pending.values():
			connection.send(request.bytes)
		connected.emit()
	for message in messages:
		_deliver(message)
	if connection != _connection:  # A listener closed the client.
		return
	if connection.zmtp.error != "":
		abort("bad_reply", "cannot talk to %s: %s" % [address, connection.zmtp.error])
	elif connection.is_broken or (not _is_up and _clock > _attempted + _HANDSHAKE_SECONDS):
		_drop()


func _drop() -> void:
	if _connection != null:
		_connection.close()
	_connection = null
	_silent_timeouts = 0
	if _is_up:
		_is_up = false
		_changed = _clock
		disconnected.emit()


func _deliver(message: PackedByteArray) -> void:
	_silent_timeouts = 0
	var reply: Variant = _reader.read(message)
	if _reader.error != "" or not reply is Dictionary or not reply.get("v") is int:
		var cause := _reader.error if _reader.error != "" else Results.quote(reply)
		abort("bad_reply", "%s sent what is not a tacticai reply: %s" % [address, cause])
	elif reply["v"] != VERSION:
		var text := "%s speaks version %d of the protocol, and this addon version %d"
		abort("unsupported_version", text % [address, reply["v"], VERSION])
	elif _pending.has(reply.get("id")):  # Any other reply is late, or a second copy.
		var request: Request = _pending[reply["id"]]
		_pending.erase(request.id)
		var result := _result(request.op, reply)
		if result.code == "unauthorized" and _finds_another_token(request):
			_encode(request)
			_pending[request.id] = request
			_connection.send(request.bytes)
		else:
			request.end(result)


## Whether the server at this address has left a token that the request did not carry.
func _finds_another_token(request: Request) -> bool:
	var home := OS.get_environment("USERPROFILE" if OS.has_feature("windows") else "HOME")
	if token != "" or home == "" or _connected_to != address:
		return false
	var peer := address.trim_prefix("tcp://").replace("localhost", "127.0.0.1")
	var path := home.path_join(".tacticai/tokens").path_join(peer.replace(":", "_"))
	if not FileAccess.file_exists(path):
		return false
	_left_tokens[address] = FileAccess.get_file_as_string(path)
	return _left_tokens[address] != request.token


func _result(op: String, reply: Dictionary) -> TacticAIResult:
	var result: Variant = reply.get("result")
	var error: Variant = reply.get("error")
	var needed: String = _RESULT_FIELDS.get(op, "")
	if result is Dictionary and (needed == "" or result.has(needed) or _is_work(op, result)):
		return Results.success(result)
	if error is Dictionary and error.get("code") is String:
		var field: String = error["field"] if error.get("field") is String else ""
		return Results.failure(error["code"], str(error.get("message", "")), field)
	return Results.failure(
		"bad_reply", "cannot read the reply to %s: %s" % [op, Results.quote(reply)]
	)


func _is_work(op: String, result: Dictionary) -> bool:
	return op == "new_game" and result.has("work")


func _expire() -> void:
	for request in _pending.values():
		if not _is_up and _clock - maxf(_changed, request.started) >= request.timeout:
			var text := "cannot reach %s for %s; check that the server is running there"
			_give_up(request, "unreachable", text % [address, request.op])
		elif _is_up and _clock - request.started >= request.patience:
			_silent_timeouts += 1
			var text := "no reply to %s from %s in %.1f s"
			_give_up(request, "timeout", text % [request.op, address, request.patience])
	if _silent_timeouts > 1:  # The other end may have gone without a word.
		_drop()


func _give_up(request: Request, code: String, message: String) -> void:
	if _pending.erase(request.id):
		if not request.op in _OUT_OF_TURN:
			_unanswered[request.session] = request
		request.end(Results.failure(code, message))
