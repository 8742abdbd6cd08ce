@tool
extends EditorExportPlugin
## Copies the server's build for the export's system beside the game, outside its pack.

const Bundle := preload("bundle.gd")

var _exported_program := ""


func _get_name() -> String:
	return "tacticai"


func _export_begin(features: PackedStringArray, _debug: bool, path: String, _flags: int) -> void:
	_exported_program = ""
	if path.get_extension() == "pck":
		return
	for system: String in Bundle.SYSTEMS:
		if system in features:
			_add(system, path)
			return
	var text := "a game cannot start a server on this system, so TacticAIOpponent thinks alone"
	if "android" in features and not get_option("permissions/internet"):
		text += "; to reach a server at an address, it needs the permission INTERNET"
	_report(text, EditorExportPlatform.EXPORT_MESSAGE_INFO)


func _export_end() -> void:
	Bundle.make_executable(_exported_program)


func _add(system: String, game: String) -> void:
	var project := ProjectSettings.globalize_path("res://")
	var program := Bundle.program_in(project, system)
	if not FileAccess.file_exists(program):
		var text := "the export has no server; on %s, run in the project's folder: %s"
		text %= [system, "tacticai ship --output " + Bundle.FOLDER.path_join(system)]
		_report(text, EditorExportPlatform.EXPORT_MESSAGE_WARNING)
		return
	if system == "macos":
		var target := Bundle.MACOS_FOLDER.path_join(Bundle.FOLDER).path_join(system)
		_add_files(program.get_base_dir(), target)
		return
	game = project.path_join(game) if game.is_relative_path() else game
	var exported := Bundle.program_in(ProjectSettings.globalize_path(game).get_base_dir(), system)
	if _is_same_build(program, exported):
		return
	if game.get_extension() != "zip" and FileAccess.file_exists(exported):
		_remove(exported.get_base_dir())  # Godot would merge the new build into the old.
	add_shared_object(program.get_base_dir(), PackedStringArray(), Bundle.FOLDER)
	_exported_program = exported


## One by one, since Godot makes a framework of any folder that it copies into an app.
func _add_files(folder: String, target: String) -> void:
	var listing := _open(folder)
	for file in listing.get_files():
		if file != ".gdignore":
			add_shared_object(folder.path_join(file), PackedStringArray(), target)
	for inner in listing.get_directories():
		_add_files(folder.path_join(inner), target.path_join(inner))


## Whether the game is exported beside the project's own build. Paths cannot tell, as links may join
## them, so a file is made in one place and looked for in the other.
func _is_same_build(program: String, exported: String) -> bool:
	var mark := ".%d" % OS.get_process_id()
	if not FileAccess.file_exists(exported):
		return false
	FileAccess.open(exported + mark, FileAccess.WRITE)
	var is_same_folder := FileAccess.file_exists(program + mark)
	DirAccess.remove_absolute(exported + mark)
	return is_same_folder


## A link is removed, and never followed.
func _remove(folder: String) -> void:
	if not _open(folder.get_base_dir()).is_link(folder):
		var listing := _open(folder)
		for file in listing.get_files():
			listing.remove(file)
		for inner in listing.get_directories():
			_remove(folder.path_join(inner))
	DirAccess.remove_absolute(folder)


func _open(folder: String) -> DirAccess:
	var listing := DirAccess.open(folder)
	listing.include_hidden = true
	return listing


func _report(text: String, kind: EditorExportPlatform.ExportMessageType) -> void:
	get_export_platform().add_message(kind, "tacticai", text)
