extends RefCounted
## Turns any state or action into data for the wire, or into words, for rules that do neither.

const _MAX_DEPTH := 12

# By the id of its script, since Godot keeps no name for an inner class.
static var _class_names := {}
static var _mutex := Mutex.new()


## Learn the names of the classes that a script declares or preloads.
static func name_classes(script: Script) -> void:
	_mutex.lock()
	while script != null:
		var constants := script.get_script_constant_map()
		for name in constants:
			if constants[name] is Script:
				_class_names.get_or_add(constants[name].get_instance_id(), str(name))
		script = script.get_base_script()
	_mutex.unlock()


## An object becomes a dictionary of its class and variables, and null inside itself.
static func of(value: Variant, above: Array = []) -> Variant:
	var plain: Variant = value
	match typeof(value):
		TYPE_DICTIONARY:
			plain = _map(value, above)
		TYPE_NIL, TYPE_BOOL, TYPE_INT, TYPE_STRING, TYPE_STRING_NAME, TYPE_VECTOR2I, TYPE_VECTOR3I:
			pass
		TYPE_FLOAT, TYPE_VECTOR2, TYPE_VECTOR3:
			var finite: bool = is_finite(value) if value is float else value.is_finite()
			plain = value if finite else null
		TYPE_OBJECT:
			plain = _object(value, above)
		var type:
			plain = _list(value, above) if type >= TYPE_ARRAY else str(value)
	return plain


## A few words for people, such as "unit 2, to (3, 4)".
static func words(action: Variant) -> String:
	if typeof(action) == TYPE_OBJECT and is_data(action) and action.has_method("_to_string"):
		return str(action)
	var plain: Variant = of(action)
	if not plain is Dictionary:
		return str(plain)
	var parts := PackedStringArray()
	for key in plain:
		if plain[key] != null:
			parts.append(plain[key] if is_same(key, "class") else "%s %s" % [key, plain[key]])
	return ", ".join(parts)


## Whether an object is part of a state. Nodes and resources are shared between states.
static func is_data(object: Variant) -> bool:
	return is_instance_valid(object) and object is RefCounted and not object is Resource


## Where a state holds a node, a resource or the like, such as "state.pawns[0] is a Node2D", or "".
static func shared_part(state: Variant) -> String:
	var found := _shared(variables(state) if state is Resource else state, {}, 0)
	return "state" + found if found else ""


## A script's variables by name, without those that start with an underscore, which may be caches.
static func variables(object: Object) -> Dictionary:
	var found := {}
	for property in object.get_property_list():
		var name: String = property["name"]
		if property["usage"] & PROPERTY_USAGE_SCRIPT_VARIABLE and not name.begins_with("_"):
			found[name] = object.get(name)
	return found


static func _shared(value: Variant, seen: Dictionary, depth: int) -> String:
	if typeof(value) == TYPE_OBJECT and is_instance_valid(value) and not seen.has(value):
		if not is_data(value):
			return " is a " + value.get_class()
		seen[value] = true
		value = variables(value)
	if depth > _MAX_DEPTH or not (value is Dictionary or value is Array):
		return ""
	var is_map := value is Dictionary
	for key: Variant in value if is_map else value.size():
		if typeof(key) == TYPE_OBJECT and _shared(key, seen, depth + 1):
			return ", in a key," + _shared(key, {}, depth + 1)
		var found := (
			"" if typeof(value[key]) < TYPE_OBJECT else _shared(value[key], seen, depth + 1)
		)
		if found:
			return (".%s" if key is String or key is StringName else "[%s]") % [key] + found
	return ""


static func _object(object: Variant, above: Array) -> Variant:
	if not is_instance_valid(object) or object in above:
		return null
	if not is_data(object):
		return object.resource_path if object is Resource and object.resource_path else str(object)
	return _map({"class": _class_of(object)}.merged(variables(object)), above + [object])


static func _class_of(object: Object) -> String:
	var script: Script = object.get_script()
	if script == null:
		return object.get_class()
	if script.resource_path != "":
		return script.resource_path.get_file().get_basename()
	_mutex.lock()
	var name: String = _class_names.get(script.get_instance_id(), str(script))
	_mutex.unlock()
	return name


static func _map(items: Dictionary, above: Array) -> Variant:
	if above.size() > _MAX_DEPTH:
		return null
	var plain := {}
	above.append(null)
	for key in items:
		var item: Variant = items[key]
		var name: Variant = key if key is String or key is int else str(key)
		plain[name] = item if item is int or item is Vector2i else of(item, above)
	above.pop_back()
	return plain


static func _list(items: Variant, above: Array) -> Variant:
	if above.size() > _MAX_DEPTH:
		return null
	var plain := []
	above.append(null)
	for item in items:
		plain.append(item if item is int or item is Vector2i else of(item, above))
	above.pop_back()
	return plain
