extends RefCounted
## A decision's budget: a dictionary of ms, turn_ms and iterations.

const Referee := preload("referee.gd")
const Results := preload("results.gd")

const FIELDS := ["ms", "turn_ms", "iterations"]


## Without the fields that are null.
static func stated(budget: Dictionary) -> Dictionary:
	var found := {}
	for field: Variant in budget:
		if budget[field] != null:
			found[str(field)] = budget[field]
	return found


## The most milliseconds that one decision can take. Infinite if the budget does not say.
static func longest(budget: Dictionary) -> float:
	var least := INF
	for field: String in ["ms", "turn_ms"]:
		var ms: Variant = budget.get(field)
		if (ms is int or ms is float) and ms >= 0:
			least = minf(least, ms)
	return least


static func check(budget: Dictionary, referee: Referee) -> void:
	var given := stated(budget)
	if given.is_empty() or not given.keys().all(func(it: String) -> bool: return it in FIELDS):
		var text := "a budget has one or more of %s and nothing else, unlike %s"
		referee.blame("budget", text % [FIELDS, Results.quote(budget)], "invalid_budget")
	for field: String in given:
		var size: Variant = given[field]
		var is_sound: bool = (size is int or size is float) and size >= 0 and is_finite(size)
		var wanted := "a number of 0 or more"
		if field == "iterations":
			is_sound = is_sound and size >= 1 and size == floorf(size)
			wanted = "a whole number of 1 or more"
		if not is_sound:
			var text := "%s must be %s, not %s" % [field, wanted, Results.quote(size)]
			referee.blame("budget." + field, text, "invalid_budget")
