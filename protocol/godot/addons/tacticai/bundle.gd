@tool
extends RefCounted
## Where the builds of "tacticai ship" lie, in a project and in an exported game.

const FOLDER := "tacticai-server"
const SYSTEMS := ["linux", "windows", "macos"]
const COMMAND := "tacticai"
## In an app. Anywhere else, macOS takes a folder for a bundle of code, and cannot sign this one.
const MACOS_FOLDER := "Contents/Resources"
const HOW_TO_EXPORT := (
	"an export has a server only if the plugin tacticai is enabled in Project Settings, "
	+ "and 'tacticai ship' has built one in res://tacticai-server"
)

const _EXECUTE := (
	FileAccess.UNIX_EXECUTE_OWNER | FileAccess.UNIX_EXECUTE_GROUP | FileAccess.UNIX_EXECUTE_OTHER
)


## The program for a system, below the folder of a project or of a game.
static func program_in(folder: String, system: String) -> String:
	return folder.path_join(FOLDER).path_join(system).path_join(_file_name(system))


## Where this game's own server would be.
static func expected() -> String:
	var system := OS.get_name().to_lower()
	if OS.has_feature("editor"):
		return program_in(ProjectSettings.globalize_path("res://"), system)
	var folder := OS.get_executable_path().get_base_dir()
	if system == "macos":
		folder = folder.path_join("../..").path_join(MACOS_FOLDER).simplify_path()
	return program_in(folder, system)


## What to run for a command. In the editor, an installed tacticai comes before the project's
## build, which may hold older rules.
static func resolve(command: String) -> String:
	if command.begins_with("user://"):
		return ProjectSettings.globalize_path(command)
	if command != COMMAND or not FileAccess.file_exists(expected()):
		return command
	if OS.has_feature("editor") and _is_on_path():
		return command
	make_executable(expected())
	return expected()


## An installed tacticai would hide from the developer that players will have no server.
static func warn_of_omission(command: String) -> void:
	if command != COMMAND:
		return
	if not OS.has_feature("editor"):
		if not FileAccess.file_exists(expected()):
			push_warning("tacticai: this export has no server; " + HOW_TO_EXPORT)
		return
	var enabled: Variant = ProjectSettings.get_setting("editor_plugins/enabled", [])
	if not Array(enabled).any(func(it: String) -> bool: return it.ends_with("tacticai/plugin.cfg")):
		push_warning("tacticai: the plugin is not enabled; " + HOW_TO_EXPORT)


## Godot's export loses the permission, as do many archives.
static func make_executable(program: String) -> void:
	if OS.get_name() == "Windows" or not FileAccess.file_exists(program):
		return
	var permissions := FileAccess.get_unix_permissions(program)
	if permissions & FileAccess.UNIX_EXECUTE_OWNER == 0:
		FileAccess.set_unix_permissions(program, permissions | _EXECUTE)


static func _is_on_path() -> bool:
	var system := OS.get_name().to_lower()
	for folder in OS.get_environment("PATH").split(";" if system == "windows" else ":", false):
		if FileAccess.file_exists(folder.path_join(_file_name(system))):
			return true
	return false


static func _file_name(system: String) -> String:
	return COMMAND + ".exe" if system == "windows" else COMMAND
