extends RefCounted
## Carries out jobs of a batch on one thread, an action at a time, so that it can stop anywhere.

const Batch := preload("batch.gd")
const Context := preload("context.gd")
const Referee := preload("referee.gd")
const Results := preload("results.gd")

## A step is one action: choosing it, and applying it.
const STALL_USEC := 1000000

var referee: Referee

var _batch: Batch
var _context: Context
var _work: Dictionary
var _policy: Variant
var _guesses := true
var _job := -1
var _is_finished := false
var _state: Variant
@warning_ignore("unused_private_class_variable")
var _dice := TacticAIDice.new(0)
var _policy_dice := TacticAIDice.new(0)


func _init(batch: Batch, context: Context, own_referee: Referee) -> void:
	_batch = batch
	_context = context
	_work = batch.work
	referee = own_referee
	_guesses = not is_same(_work.get("heuristic"), false)
	_policy = _work.get("policy", 1)


## Work until that time, and one step at least. Returns whether there is no more to do.
func advance(until: float) -> bool:
	var now := Time.get_ticks_usec()
	referee.check_rules()
	while referee.error == null and not _is_finished and not _context.abandoned:
		if _job < 0:
			_job = _batch.claim()
			if _job < 0:
				return true
			_begin()
		if referee.error == null and not _step(now > _context.deadline):
			# A debug build ends a function at a call that is wrong in itself, and goes on here.
			referee.blame("rules", "a method cannot be called: check its types, and for await")
		var before := now
		now = Time.get_ticks_usec()
		_context.last_progress = now
		if now - before > STALL_USEC:
			_note_slow_step(now - before)
		if now >= until:
			break
	return referee.error != null or _is_finished or _context.abandoned


## The report's leaves, once every runner of the batch has ended.
func leaves() -> Dictionary:
	return {}


## Get ready for the job that has just been claimed.
func _begin() -> void:
	pass


## Take the job one step on. Returns true, always.
func _step(_is_late: bool) -> bool:
	return true


func _end_job(result: Dictionary) -> void:
	_batch.results[_job] = result
	_job = -1


func _apply(action: Variant, dice: TacticAIDice) -> void:
	var after: Variant = referee.apply(_state, action, dice)
	if after == null:
		referee.blame("apply", "apply cannot be called: check its types, and that it never awaits")
	else:
		_state = after


## Play the policy's action. [param legal] is empty if the actions have not been listed.
func _play(dice: TacticAIDice, legal: Array = []) -> void:
	if _policy is String and _policy == "script":
		_play_script(dice)
		return
	if legal.is_empty():
		legal = referee.actions(_state)
	if referee.error != null:
		return
	var index := 0
	if _policy is String:
		var weights := referee.priors(_state, legal)
		index = _policy_dice.weighted(weights) if weights.max() > 0 else _any(legal)
	else:
		index = _any(legal) if _policy <= 1 else _best_of(legal, mini(_policy, legal.size() * 4))
	_apply(legal[index], dice)


## Returns the action.
func _play_script(dice: TacticAIDice) -> Variant:
	var before: Variant = _state
	var action: Variant = referee.playout_action(before, _policy_dice)
	if referee.error != null:
		return action
	_apply(action, dice)
	if referee.error != null:  # An illegal action is the script's fault.
		var second := Referee.new(referee.outline)
		second.index_of("playout_action", action, second.actions(before))
		referee.error = second.error if second.error != null else referee.error
	return action


func _any(legal: Array) -> int:
	return _policy_dice.roll(legal.size()) - 1


func _best_of(legal: Array, tries: int) -> int:
	var best := 0
	var most := -INF
	var tried := {}
	for _try in tries:
		var index := _any(legal)
		if tried.has(index) or referee.error != null:
			continue
		tried[index] = true
		var after: Variant = referee.apply(_state, legal[index], _policy_dice)
		var worth: float = referee.values(after)[_state.player]
		if worth > most:
			most = worth
			best = index
	return best


func _blame_other_state() -> void:
	var text := "the same actions and dice led to another state than before; "
	referee.blame("apply", text + "draw all chance from the dice, and keep no state in the rules")


## The first slow step is forgiven, since it may have been a breakpoint.
func _note_slow_step(usec: int) -> void:
	_context.slow_steps += 1
	if _context.slow_steps > 1:
		var text := "the rules took %.1f s over one action; the limit is %.1f s"
		referee.blame("rules", text % [usec / 1e6, STALL_USEC / 1e6], "rules_stalled")
