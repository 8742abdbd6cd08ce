extends RefCounted
## What the work for one request shares: the table of states, the deadline and the signs of life.

const Director := preload("director.gd")
const Fingerprint := preload("fingerprint.gd")
const Referee := preload("referee.gd")
const Results := preload("results.gd")

## By the server's numbers.
var states := {}
## When the budget ends, by [method Time.get_ticks_usec], or 0 once the request is cancelled.
var deadline: float:
	get:
		return 0.0 if _is_cancelled else _deadline
## Null unless the request is an opponent's.
var director: Director
## Another context that is cancelled with this one, or null.
var follower: RefCounted
## Whether nobody waits for the result any more.
var abandoned := false
## When any thread last got on with the request.
var last_progress := 0
## How many legal actions the state of a search has.
var root_width := 0
var slow_calls := 0

var _deadline := INF
var _is_cancelled := false
var _legal := {}
var _guarded: Variant = null
var _fingerprint := 0


## Bring the deadline forward to that time.
func limit(usec: float) -> void:
	_deadline = minf(_deadline, usec)


func cancel() -> void:
	_is_cancelled = true
	if follower:
		follower.cancel()


func keep(number: int, state: Variant, legal: Variant = null) -> void:
	states[number] = state
	_legal[number] = legal


## The legal actions of a state in the table, which are listed once.
func actions(number: int, referee: Referee) -> Array:
	if _legal[number] == null:
		_legal[number] = referee.actions(states[number])
	return _legal[number]


## Have [method judged] blame the rules if this state changes.
func guard(state: Variant) -> void:
	_guarded = state
	_fingerprint = Fingerprint.of_state(state)


## The outcome, unless the state has changed. That explains any other error, so it goes first.
func judged(outcome: TacticAIResult) -> TacticAIResult:
	if _guarded == null or Fingerprint.of_state(_guarded) == _fingerprint:
		return outcome
	var text := "the state changed during the search: apply must change a copy (duplicate(true) "
	text += "copies no objects), and the game must leave the state alone until decide ends"
	return Results.failure("rules_invalid", text, "apply")
