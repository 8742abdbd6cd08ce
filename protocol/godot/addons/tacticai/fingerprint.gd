extends RefCounted
## Hashes a value by its contents, those of a script's objects included.

const Plain := preload("plain.gd")

const _MAX_DEPTH := 16


## Leaves out variables that start with an underscore, which may be caches, and the insides of
## nodes and resources, which are shared.
static func of(value: Variant) -> int:
	return _hash(value, {}, 0)


## The same for a whole state, which may itself be a resource.
static func of_state(state: Variant) -> int:
	return of(Plain.variables(state) if state is Resource else state)


## Where an item is, or -1. Objects match by contents, since rules make their actions anew.
static func find(item: Variant, items: Array) -> int:
	var index := items.find(item)
	if index >= 0 or not typeof(item) in [TYPE_OBJECT, TYPE_DICTIONARY, TYPE_ARRAY]:
		return index
	var wanted := of(item)
	for other in items.size():
		if of(items[other]) == wanted:
			return other
	return -1


static func _hash(value: Variant, seen: Dictionary, depth: int) -> int:
	if depth > _MAX_DEPTH:
		return 0
	var total := 0
	if value is Array:
		for item in value:
			total = total * 1000003 + _hash(item, seen, depth + 1) + 1
	elif value is Dictionary:
		for key in value:
			total += hash([_hash(key, seen, depth + 1), _hash(value[key], seen, depth + 1)])
	elif typeof(value) == TYPE_OBJECT and Plain.is_data(value):
		if not seen.has(value):
			seen[value] = 0  # Ends a cycle.
			var contents := _hash(Plain.variables(value).values(), seen, depth + 1)
			seen[value] = contents + hash(value.get_script())
		total = seen[value]
	else:
		total = hash(value)
	return total
