class_name TacticAIClient
extends Node
## A connection to a tacticai server. Add it to the scene tree, and await its calls.
##
## It connects at the first call, and again whenever the connection breaks. Leaving the tree
## closes it. It goes on working while the tree is paused.

## The handshake with a server is over.
signal connected
## The connection has ended. Calls under way are sent again over the next one.
signal disconnected
## A call of this client, or of one of its sessions, ended in an error.
signal failed(result: TacticAIResult)

const Channel := preload("channel.gd")
const Outline := preload("outline.gd")
const Pacer := preload("pacer.gd")
const Results := preload("results.gd")
const Scheduler := preload("scheduler.gd")

## Where the server listens: an IP address or localhost, and a port.
@export var address := "tcp://127.0.0.1:5577"
## The server's shared secret. One that a server of this account made is found without it.
@export var token := ""
## Seconds to wait for a connection or a reply, on top of a search's budget.
@export var timeout := 10.0
## Milliseconds of each frame that hosted rules may take on the main thread.
## If negative, half of a frame, and less while frames come late.
@export var frame_ms := -1.0
## The most threads for a search on rules that are thread_safe. With 0 they stay on the main thread.
## If negative, half of the processor's threads, from 1 to 4.
@export var max_threads := -1

var _channel := Channel.new()
var _scheduler := Scheduler.new(_channel)
var _usual_threads := clampi(OS.get_processor_count() >> 1, 1, 4)
var _pacer := Pacer.new()


func _init() -> void:
	process_mode = Node.PROCESS_MODE_ALWAYS
	_channel.connected.connect(_on_connected)
	_channel.disconnected.connect(_on_disconnected)
	_channel.failed.connect(_on_failed)


func _enter_tree() -> void:
	_channel.is_polled = true


func _exit_tree() -> void:
	_channel.stop()
	close()


func _process(_delta: float) -> void:
	poll()


## The value is a dictionary of the server's version, games, agents and limits.
func hello() -> TacticAIResult:
	return await _configured().ask("hello", {})


## The value is a dictionary of the server's sessions, queue and latency.
func stats() -> TacticAIResult:
	return await _configured().ask("stats", {})


## Build an agent for a game that the server knows. The value is a [TacticAISession].
## [param settings] may hold options, agent_options, player, seed, style and profile.
func open(game: String, agent: String = "mcts", settings: Dictionary = {}) -> TacticAIResult:
	var fields := settings.merged({"game": game, "agent": agent}, true)
	# Finds a server that is stuck, or of another version, without waiting for a compile.
	var info := await hello()
	if not info.ok:
		return info
	var limits: Variant = info.value.get("limits")
	if not limits is Dictionary or not limits.get("max_ms") is int:
		var text := "cannot read the reply to hello: " + Results.quote(info.value)
		return _channel.announce(Results.failure("bad_reply", text))
	var result := await _channel.ask("open", fields, Channel.COMPILE_SECONDS)
	if result.ok:
		Results.show_warnings(result.value)
		result.value = TacticAISession.new(_channel, str(result.value["session"]), limits["max_ms"])
	return result


## Build an agent for rules that stay in the engine. The value is a [TacticAIHostedSession].
## [param settings] may hold agent_options, player, seed, style, profile and knowledge, which is the
## path or the bytes of a file from [method TacticAIHostedSession.learn].
func host(
	game: String, rules: Object, agent: String = "mcts", settings: Dictionary = {}
) -> TacticAIResult:
	var fields := settings.merged({"game": game, "agent": agent}, true)
	return await host_outlined(Outline.new(rules), fields)


## For the addon's own use.
func host_outlined(outline: Outline, fields: Dictionary) -> TacticAIResult:
	var error := outline.error if outline.error != null else _describe(outline, fields)
	if error != null:
		return await _channel.refuse(error)
	return await _open_hosted(outline, fields)


## Test hosted rules and get advice on them, as "tacticai check" does for rules in Python.
## The value has ok, which is false if they break their contract, and text for people.
func check(rules: Object) -> TacticAIResult:
	var outline := Outline.new(rules)
	if outline.error != null:
		await _channel.next_frame()
		return Results.success({"ok": false, "text": outline.error.message})
	outline.sends_features = outline.feature_set != ""
	var fields := {"game": "your rules", "agent": "mcts", "seed": 1}
	var result := await _open_hosted(outline, fields.merged(outline.describe()))
	if not result.ok:
		return result
	var session: TacticAIHostedSession = result.value
	result = await session.check()
	if result.code not in ["closed", "unreachable", "timeout"]:
		await session.close()
	return result


## Read replies, and give hosted rules their time. The node does this itself in every frame.
func poll() -> void:
	_configured().poll()
	_channel.polled.emit()
	var allowance := _pacer.allowance(_scheduler.is_busy())
	_scheduler.advance(allowance if frame_ms < 0 else frame_ms * 1000)


## Disconnect, and end every call under way with the error "closed". A later call reconnects.
func close() -> void:
	_scheduler.abandon(Results.failure("closed", "the client was closed"))
	_channel.abort("closed", "the client was closed")
	_scheduler.join()


func _open_hosted(outline: Outline, fields: Dictionary) -> TacticAIResult:
	# Finds a server that is stuck, or of another version, without waiting for a compile.
	var result := await hello()
	if not result.ok:
		return result
	# An older server ignores the fields that it does not know, and would see through fog.
	if not (result.value.get("ops") is Array and "skill" in result.value["ops"]):
		var text := "the server, tacticai %s, is older than this addon; upgrade it"
		text %= str(result.value.get("release"))
		return _channel.announce(Results.failure("missing_capability", text))
	result = await _channel.ask("host", fields, Channel.COMPILE_SECONDS)
	if result.ok:
		Results.show_warnings(result.value)
		var id := str(result.value["session"])
		result.value = TacticAIHostedSession.new(
			_channel, _scheduler, outline, id, fields.get("seed")
		)
	return result


## Add what the server must know of the rules to the fields of "host". Returns an error, or null.
func _describe(outline: Outline, fields: Dictionary) -> TacticAIResult:
	var options: Variant = fields.get("agent_options")
	if options is Dictionary and options.get("playout_policy", "game") != "game":
		outline.policy = {}
	outline.sends_features = fields["agent"] == "mcts-td" and outline.feature_set != ""
	fields.merge(outline.describe(), true)
	var knowledge: Variant = fields.get("knowledge")
	fields.erase("knowledge")
	if knowledge == null:
		return null
	var bytes: Variant = knowledge
	if knowledge is String and FileAccess.file_exists(knowledge):
		bytes = FileAccess.get_file_as_bytes(knowledge)
	if not bytes is PackedByteArray or bytes.is_empty():
		var text := "%s is neither a file nor the bytes of one; an export must include the file"
		return Results.failure("invalid_option", text % Results.quote(knowledge), "knowledge")
	fields["rules"]["knowledge"] = Marshalls.raw_to_base64(bytes)
	return null


func _configured() -> Channel:
	_channel.address = address
	_channel.token = token
	_channel.timeout = timeout
	_scheduler.max_threads = _usual_threads if max_threads < 0 else max_threads
	return _channel


func _on_connected() -> void:
	connected.emit()


func _on_disconnected() -> void:
	disconnected.emit()


func _on_failed(result: TacticAIResult) -> void:
	failed.emit(result)
