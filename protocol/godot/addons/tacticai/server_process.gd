class_name TacticAIServerProcess
extends Node
## Runs [code]tacticai serve[/code] as a child of the game, on a free loopback port.
##
## The server stops when this node leaves the tree, and by itself if the game crashes.

## The server ended after it was ready, and not by [method stop].
signal exited(result: TacticAIResult)

const Bundle := preload("bundle.gd")
const Results := preload("results.gd")

const _VERSION := 1
const _TOKEN_VARIABLE := "TACTICAI_TOKEN"
const _READ_BYTES := 64 << 10
const _KEPT_BYTES := 4096
const _LONGEST_TICK_SECONDS := 0.25
const _PACKED := (
	"'%s' cannot be used, since no other program can read a res:// path in an exported game. "
	+ "Leave the command as 'tacticai' and let the tacticai plugin export the server; "
	+ "keep files in user://"
)


class Start:
	extends RefCounted

	signal completed(result: TacticAIResult)

	var last_tick := 0
	var waited := 0.0


## The program, and any arguments that come before "serve". In an exported game, "tacticai" is the
## server that was exported with it.
@export var command := PackedStringArray(["tacticai"])
## More options of "serve", such as "--profiles", "user://profiles.db".
@export var arguments := PackedStringArray()
## Seconds to wait until it is ready. The first start compiles.
@export var timeout := 120.0

## Where the server listens, for [member TacticAIClient.address]. Empty unless it is ready.
var address := ""
## A secret for [member TacticAIClient.token]. It stays the same when the server is started again.
var token := ""

var _child := {}
var _start: Start = null
var _server_pid := 0  # Not the child's, if that is a launcher.
var _output := PackedByteArray()
var _log := PackedByteArray()


func _init() -> void:
	process_mode = Node.PROCESS_MODE_ALWAYS


func _exit_tree() -> void:
	stop()


func _process(_delta: float) -> void:
	if _child.is_empty():
		return
	_read_pipes()  # A full pipe would block the server.
	if _start != null:
		_check_start()
	elif not OS.is_process_running(_child["pid"]):
		exited.emit(_ended("server_exited", "the server has exited"))


## Start the server, in place of any that this node started before. The value is its address.
func start() -> TacticAIResult:
	stop()
	var error := _spawn()
	if error != null:
		await Engine.get_main_loop().process_frame
		return error
	_start = Start.new()
	_start.last_tick = Time.get_ticks_usec()
	return await _start.completed


## Start the server unless it runs or is starting. The value is its address.
func ensure_started() -> TacticAIResult:
	if address != "":
		return Results.success(address)
	return await _start.completed if _start != null else await start()


## Kill the server. Close its sessions first, so that it saves what they have learned.
func stop() -> void:
	_kill()
	if _start != null:
		_end_start(Results.failure("closed", "the server was stopped before it was ready"))


func _kill() -> void:
	if not _child.is_empty() and OS.is_process_running(_child["pid"]):
		if _server_pid > 0 and _server_pid != _child["pid"]:
			OS.kill(_server_pid)
		OS.kill(_child["pid"])
	_forget()


## An error, or null if the program is now running.
func _spawn() -> TacticAIResult:
	if not is_inside_tree():
		return Results.failure("closed", "the server process is not in the scene tree")
	if command.is_empty() or not OS.has_feature("pc"):
		var cause := "a game cannot start a server on " + OS.get_name()
		return Results.failure(
			"start_failed", cause if command else "the command is empty", "command"
		)
	for word in command + arguments:
		if word.begins_with("res://") or "=res://" in word:
			return Results.failure(
				"start_failed", _PACKED % word, "command" if word in command else "arguments"
			)
	Bundle.warn_of_omission(command[0])
	var words := command.slice(1, command.size())
	words.append_array(PackedStringArray(["serve", "--bind", "tcp://127.0.0.1:*"]))
	words.append_array(PackedStringArray(["--parent-pid", str(OS.get_process_id())]))
	for word in arguments:
		words.append(word.replace("user://", OS.get_user_data_dir() + "/"))
	_output = PackedByteArray()
	_log = PackedByteArray()
	# Through the environment, since other users can read a command line.
	if token == "":
		token = Crypto.new().generate_random_bytes(16).hex_encode()
	var outer := OS.get_environment(_TOKEN_VARIABLE)
	OS.set_environment(_TOKEN_VARIABLE, token)
	_child = OS.execute_with_pipe(Bundle.resolve(command[0]), words, false)
	if outer == "":
		OS.unset_environment(_TOKEN_VARIABLE)
	else:
		OS.set_environment(_TOKEN_VARIABLE, outer)
	if _child.is_empty():
		return Results.failure("start_failed", "cannot run %s" % _program(), "command")
	return null


## The program, for a message.
func _program() -> String:
	if Bundle.resolve(command[0]) == Bundle.COMMAND:
		var text := "'%s' (from PATH; a build would be at %s; %s)"
		return text % [command[0], Bundle.expected(), Bundle.HOW_TO_EXPORT]
	return "'%s'" % Bundle.resolve(command[0])


func _check_start() -> void:
	var now := Time.get_ticks_usec()
	_start.waited += minf((now - _start.last_tick) / 1e6, _LONGEST_TICK_SECONDS)
	_start.last_tick = now
	for line in _output.get_string_from_utf8().split("\n"):
		var json := JSON.new()
		if json.parse(line) == OK and json.data is Dictionary and json.data.has("address"):
			_end_start(_accept(json.data))
			return
	if not OS.is_process_running(_child["pid"]):
		_end_start(_ended("start_failed", "%s exited before it was ready" % _program()))
	elif _start.waited >= timeout:
		_kill()
		_end_start(Results.failure("timeout", "the server was not ready in %.1f s" % timeout))


func _end_start(result: TacticAIResult) -> void:
	var ended := _start
	_start = null
	ended.completed.emit(result)


func _accept(line: Dictionary) -> TacticAIResult:
	_server_pid = int(line.get("pid", 0))
	var version := int(line.get("version", 0))
	if version != _VERSION:
		_kill()
		var text := "the server speaks version %d of the protocol, and this addon version %d"
		return Results.failure("unsupported_version", text % [version, _VERSION])
	address = str(line["address"])
	return Results.success(address)


func _ended(code: String, cause: String) -> TacticAIResult:
	for _count in 4:  # More than a pipe holds.
		_read_pipes()
	_forget()
	var said := _log.get_string_from_utf8().strip_edges()
	return Results.failure(code, cause if said == "" else "%s: %s" % [cause, said])


func _forget() -> void:
	_child = {}
	_server_pid = 0
	address = ""


func _read_pipes() -> void:
	_output = _tail(_output, _child["stdio"].get_buffer(_READ_BYTES))
	_log = _tail(_log, _child["stderr"].get_buffer(_READ_BYTES))


func _tail(kept: PackedByteArray, more: PackedByteArray) -> PackedByteArray:
	if more.is_empty():
		return kept
	var joined := kept + more
	return joined.slice(maxi(joined.size() - _KEPT_BYTES, 0), joined.size())
