extends "slices.gd"
## Plays the rules on by a playout policy, within what the designer allows.
##
## After a failure each method gives a harmless stand-in, and calls the rules no more.

const Learned := preload("learned.gd")
const Race := preload("race.gd")
const Scorer := preload("scorer.gd")
const Units := preload("units.gd")

# Of the script's actions in a session, the first so many are checked, and then one in so many.
const _FIRST_CHECKS := 64
const _LATER_CHECKS := 64

var _policy: Variant = 1  # As in protocol/hosted.md, or "units" for that of protocol/policy.md.
var _guesses := true
var _has_fog := false
var _dice := TacticAIDice.new(0)
var _policy_dice := TacticAIDice.new(0)
var _scorer: Scorer


## The policy over units takes the place of any that is not the game's own, or that it has improved.
func _set_policy(asked: Variant) -> void:
	var outline := referee.outline
	_policy = asked
	if outline.policy.is_empty() or is_same(asked, "priors"):
		return
	if asked is int or outline.has_learned_policy or not outline.has_script:
		_policy = "units"
		_scorer = (Learned if outline.policy.tables else Scorer).new(outline.policy)


## See "Trials" in protocol/hosted.md. Gives a result of the race and then the last state's value,
## or nothing if time ran out.
func _trial(state: Variant, action: Variant, job: Array) -> Array:
	var luck: int = job[Race.Job.SEED] << 32
	var most_turns: int = job[Race.Job.TURNS]
	var seat: int = state.player
	var steps := 0
	var turns := 0
	var readings := 0
	var total := 0.0
	_dice.reseed(~luck)
	state = await _world(state, _dice)
	_reseed(luck, turns)
	while true:
		if _is_late() or _has_failed():
			return []
		var player: int = state.player
		if steps == 0:
			state = await _apply(state, action, _dice)
		else:
			state = await _play(state, _dice)
		steps += 1
		if state.is_terminal:
			break
		turns += int(state.player != player)
		if steps >= job[Race.Job.STEPS] or (turns >= most_turns and most_turns != Race.WHOLE):
			break
		if state.player != player:
			_reseed(luck, turns)
			if turns > 1 and most_turns != Race.WHOLE:
				total += (await _values(state))[seat]
				readings += 1
	var due := maxi(most_turns - 1, 1)
	var last: float = (await _values(state))[seat]
	var value := clampf((total + (due - readings) * last) / due, -1.0, 1.0)
	return [] if _has_failed() else [value, steps, turns, state.is_terminal, last]


## Rivals meet the same luck in each turn, however many draws their earlier turns took.
func _reseed(luck: int, turns: int) -> void:
	_dice.reseed(luck | turns << 1)
	_policy_dice.reseed(luck | turns << 1 | 1)


## Under fog, a whole state that fits the view.
func _world(seen: Variant, dice: TacticAIDice) -> Variant:
	if _has_fog and await _may_go_on():
		return _answer("determinise", referee.determinise(seen, seen.player, dice), seen)
	return seen


func _apply(state: Variant, action: Variant, dice: TacticAIDice) -> Variant:
	if not await _may_go_on():
		return state
	return _answer("apply", referee.apply(state, action, dice), state)


func _actions(state: Variant) -> Array:
	if state.is_terminal or not await _may_go_on():
		return []
	return _answer("legal_actions", referee.actions(state), [])


## The returns of a finished game, and otherwise a guess at them, in the designer's style.
func _values(state: Variant) -> Array:
	var outline := referee.outline
	var values := outline.zeros
	if (state.is_terminal or (_guesses and outline.has_heuristic)) and await _may_go_on():
		var method := "returns" if state.is_terminal else "heuristic"
		values = _answer(method, referee.values(state), values)
	if state.is_terminal or not _guesses:
		return values
	var director := _context.director
	var units := {}
	if outline.counts_material or (director and director.style is String):
		units = await _roster(state)
	if outline.counts_material:
		values = Units.material(units, outline.players)
	if director and director.style and await _may_go_on():
		values = director.styled(values, state, units, referee)
	return values


## The state after the policy's action. [param legal] is empty if the actions have not been listed.
func _play(state: Variant, dice: TacticAIDice, legal: Array = []) -> Variant:
	var action: Variant = await _choose(state, legal)
	return await _follow(state, action, dice)


## Apply what the policy chose. An illegal action is the script's fault.
func _follow(state: Variant, action: Variant, dice: TacticAIDice) -> Variant:
	if _has_failed():
		return state
	var after: Variant = await _apply(state, action, dice)
	if referee.error != null and referee.error.field == "apply" and is_same(_policy, "script"):
		var second := Referee.new(referee.outline)
		second.index_of("playout_action", action, second.actions(state))
		referee.error = second.error if second.error != null else referee.error
	return after


func _choose(state: Variant, legal: Array = []) -> Variant:
	var action: Variant = null
	var is_scripted := is_same(_policy, "script")
	if is_scripted:
		action = await _script_action(state)
		if not _is_bound(state) or await _allowed(state, [action]):
			return action
	if legal.is_empty():
		legal = await _actions(state)
	legal = await _open_actions(state, legal)
	if _has_failed():
		return null
	if is_scripted:
		return legal[await _most_alike(state, action, legal)]
	if _policy is int:
		return legal[await _best_of(state, legal, mini(_policy, legal.size() * 4))]
	var weights := []
	if _policy == "units":
		weights = Scorer.odds(await _scores(state, legal), Scorer.SHARPNESS)
	else:
		weights = await _priors(state, legal)
	return legal[_policy_dice.weighted(weights) if weights and weights.max() > 0 else _any(legal)]


## Listing the legal actions costs more than most scripts do, so it is seldom checked.
func _script_action(state: Variant) -> Variant:
	if not await _may_go_on():
		return null
	var action: Variant = _answer("playout_action", _ask_script(state), [null])[0]
	var outline := referee.outline
	outline.script_calls += 1
	if outline.script_calls <= _FIRST_CHECKS or outline.script_calls % _LATER_CHECKS == 0:
		referee.index_of("playout_action", action, await _actions(state))
	return action


## Its action alone in an array, since null may be an action.
func _ask_script(state: Variant) -> Array:
	return [referee.rules.playout_action(state, _policy_dice)]


func _is_bound(state: Variant) -> bool:
	return _context.director != null and _context.director.binds(state)


func _allowed(state: Variant, actions: Array) -> Array:
	var allowed := []
	for action: Variant in actions:
		if await _may_go_on() and _context.director.allows(state, action, referee):
			allowed.append(action)
	return allowed


## Those that are allowed, or all if none is.
func _open_actions(state: Variant, legal: Array) -> Array:
	if not _is_bound(state):
		return legal
	var allowed := await _allowed(state, legal)
	return allowed if allowed else legal


## Without intent all actions are alike.
func _most_alike(state: Variant, wanted: Variant, actions: Array) -> int:
	if not referee.outline.has_intent:
		return _any(actions)
	var intents := await _intents(state, actions + [wanted])
	return 0 if _has_failed() else Units.most_alike(intents.pop_back(), intents)


func _priors(state: Variant, actions: Array) -> Array:
	if not await _may_go_on():
		return []
	return _answer("action_priors", referee.priors(state, actions), [])


func _roster(state: Variant) -> Dictionary:
	if not await _may_go_on():
		return {}
	return _answer("roster", Units.roster(referee, state), [{}])[0]


func _intents(state: Variant, actions: Array) -> Array:
	var intents := []
	for action: Variant in actions:
		if await _may_go_on():
			intents.append(_answer("intent", Units.intent(referee, state, action), []))
	return intents


## What the policy over units makes of each action.
func _scores(state: Variant, actions: Array, intents: Array = []) -> Array:
	var units := await _roster(state)
	var places := []
	if referee.outline.has("places") and await _may_go_on():
		places = _answer("places", Units.places(referee, state), [[]])[0]
	if intents.is_empty():
		intents = await _intents(state, actions)
	var scores := []
	if not _has_failed() and Units.are_in_play(referee, intents, units):
		_scorer.read(state.player, units, places, intents)
		for intent: Array in intents:
			if await _may_go_on():
				scores.append(_scorer.score(intent))
	return scores


func _any(actions: Array) -> int:
	return _policy_dice.roll(actions.size()) - 1


func _best_of(state: Variant, actions: Array, tries: int) -> int:
	if tries <= 1:
		return _any(actions)
	var worths := {}
	for _try in tries:
		var index := _any(actions)
		if not worths.has(index):
			var after: Variant = await _apply(state, actions[index], _policy_dice)
			worths[index] = float((await _values(after))[state.player])
	return worths.find_key(worths.values().max())


## The referee's answer, which is null or empty if a debug build could not even make the call.
func _answer(method: String, found: Variant, stand_in: Variant) -> Variant:
	if found:
		return found
	referee.cannot_call(method)
	return stand_in
