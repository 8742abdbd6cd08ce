extends RefCounted
## What a designer sets for one player in one decision: the actions that it may take, and its style.

const Outline := preload("outline.gd")
const Referee := preload("referee.gd")
const Results := preload("results.gd")
const Units := preload("units.gd")

## The weights of the player's own health, of the harm done to its foes, and of their distance.
const STYLES := {"cautious": [0.35, 0.15, 0.5], "aggressive": [0.0, 0.45, -0.55]}
## At this many cells, distance has half of its weight.
const NEAR := 4.0
## Of the value of an unfinished position. The result of a game is never changed.
const STYLE_SHARE := 0.3

var allow := Callable()
## Null, the name of a style, or a callable.
var style: Variant = null
var seat := 0
## The most health that a player has been seen to have.
var full := 1.0
## Whether allow left no action at the root.
var has_forbidden_all := false


func _init(own_allow: Callable, own_style: Variant, player: int) -> void:
	allow = own_allow
	style = str(own_style) if own_style is StringName else own_style
	if (style is String and style == "") or (style is Callable and style.is_null()):
		style = null
	seat = player


## What is wrong with the settings, or null.
func fault(outline: Outline) -> TacticAIResult:
	var text := ""
	if not (allow.is_null() or _takes_two(allow)):
		text = "allow must take a state and an action, and its object must not have been freed"
		return Results.failure("invalid_option", text, "allow")
	if style is String and STYLES.has(style):
		text = "" if outline.has_roster else "a named style needs the method roster in the rules"
	elif not (style == null or (style is Callable and _takes_two(style))):
		text = "style must be one of %s, or take a state and a player, unlike %s"
		text %= [STYLES.keys(), Results.quote(style)]
	return Results.failure("invalid_option", text, "style") if text else null


## The promise thread_safe covers only the rules' own methods.
func is_covered_by(rules: Object) -> bool:
	for each: Variant in [allow, style]:
		if each is Callable and not each.is_null() and each.get_object() != rules:
			return false
	return true


func binds(state: Variant) -> bool:
	return state.player == seat and not allow.is_null()


func allows(state: Variant, action: Variant, referee: Referee) -> bool:
	var found: Variant = allow.call(state, action) if allow.is_valid() else null
	if not found is bool:
		referee.wrong("allow", found, "true or false")
	return is_same(found, true)


## Take note of the units at the start of a decision.
func see(units: Dictionary, players: int) -> void:
	full = maxf(full, Units.strengths(units, players).max())


## The values of an unfinished state, with the seat's moved towards its liking.
func styled(values: Array, state: Variant, units: Dictionary, referee: Referee) -> Array:
	var liking: Variant = null
	if style is String:
		liking = _liking(units, values.size())
	elif style.is_valid():
		liking = style.call(state, seat)
	if not ((liking is float or liking is int) and liking >= -1 and liking <= 1):
		referee.wrong("style", liking, "a number from -1 to 1")
		return values
	var moved: float = values[seat] + STYLE_SHARE * (liking - values[seat])
	return Array(PackedFloat64Array(values.slice(0, seat) + [moved] + values.slice(seat + 1)))


func _liking(units: Dictionary, players: int) -> float:
	var strengths := Units.strengths(units, players)
	var hostile := 0.0
	for player in players:
		hostile += 0.0 if player == seat else strengths[player]
	var apart := 0.0
	var count := 0
	for unit: Array in units.values():
		var gap := INF
		for foe: Array in units.values() if unit[Units.Unit.PLAYER] == seat else []:
			if foe[Units.Unit.PLAYER] != seat:
				gap = minf(gap, unit[Units.Unit.CELL].distance_to(foe[Units.Unit.CELL]))
		if gap < INF:
			apart += gap / (gap + NEAR)
			count += 1
	var weights: Array = STYLES[style]
	var own := minf(strengths[seat] / full, 2) - 1
	var harm := 1 - minf(hostile / full / maxi(players - 1, 1), 2)
	return weights[0] * own + weights[1] * harm + weights[2] * apart / maxi(count, 1)


func _takes_two(callable: Callable) -> bool:
	return callable.is_valid() and callable.get_argument_count() >= 2
