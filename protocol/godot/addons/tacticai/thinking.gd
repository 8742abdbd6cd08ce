extends "stalling.gd"
## One decision in the engine: it describes the position to a race, and runs the race's jobs.

## Emitted by the opponent, on the main thread.
@warning_ignore("unused_signal")
signal completed(result: TacticAIResult)

const Choices := preload("choices.gd")
const Skills := preload("skills.gd")

## Without a script, a playout takes the best of so many random actions.
const GREEDY_TRIES := 6
## The most actions of a turn that are counted, to share its budget.
const MAX_TURN := 256
## Of more actions than this, a sample is kept.
const MOST_CHOICES := 4 * Race.MOST_LOOKS

## Null for full strength.
var skill: Variant = null
## Empty until the work has ended well.
var decision := {}
## Whether the chosen action passes play on. Known only under a budget for the turn.
var ends_turn := false

var _state: Variant
var _budget: Dictionary
var _started := 0
var _choices := []
var _choice_intents := []
var _trials := {}
var _iterations := 0


func _init(context: Context, own_referee: Referee, memory: Memory, budget: Dictionary) -> void:
	super(context, own_referee)
	_memory = memory
	_budget = budget
	_state = context.states[0]
	var outline := referee.outline
	_has_fog = outline.has_fog
	if outline.has_script:
		_set_policy("script")
	else:
		_set_policy(GREEDY_TRIES if _can_guess() else 1)


func _run() -> bool:
	_started = _now  # From the call, a budget of less than a frame would buy nothing.
	_limit(_budget.get("ms", INF))
	var seen: Variant = _state
	if _has_fog and await _may_go_on():
		seen = _answer("view", referee.view(_state, _state.player), _state)
	var legal := await _actions(seen)
	_choices = await _allowed(seen, legal) if _is_bound(seen) else legal
	if _choices.is_empty() and not _has_failed():
		_context.director.has_forbidden_all = true
		_choices = legal
	_reseed(_draw() << 32, 0)
	var world: Variant = await _world(seen, _dice)
	var setup := await _describe(seen, world, legal)
	if not await _may_go_on():
		return true
	var race := Race.new(setup)
	var slips := TacticAIDice.new(_draw())
	if _budget.has("turn_ms"):
		await _share_turn(seen, _choices[race.baseline])
	await _race(race, seen)
	if await _may_go_on():
		await _conclude(race, world, slips)
	if decision:
		decision["line"] = [maxi(Fingerprint.find(decision.action, legal), 0)]
	return true


func _can_guess() -> bool:
	var has_style := _context.director != null and _context.director.style != null
	return referee.outline.has_heuristic or referee.outline.counts_material or has_style


func _draw() -> int:
	return _memory.dice.roll(0x7fffffff)


func _limit(ms: float) -> void:
	_context.limit(_started + ms * 1000.0)


## The setup of the race.
func _describe(seen: Variant, world: Variant, legal: Array) -> Dictionary:
	var outline := referee.outline
	if _context.director and _context.director.style is String:
		_context.director.see(await _roster(world), outline.players)
	var baseline: Variant = null
	if is_same(_policy, "script"):
		baseline = await _scripted_choice(world, legal)
	if _choices.size() > MOST_CHOICES:
		baseline = _keep_sample(baseline)
	if outline.has_intent:
		_choice_intents = await _intents(world, _choices)
	var scores := []
	var priors := []
	if _scorer:
		scores = await _scores(world, _choices, _choice_intents)
	if scores:
		baseline = scores.find(scores.max())
		priors = Scorer.priors(scores)
	if outline.has_priors:
		priors = await _priors(seen, _choices)
	if not await _may_go_on():
		return {}
	var setup := {"kinds": _kinds(), "likeness": _likeness(baseline), "baseline": baseline}
	setup["priors"] = null
	if priors and priors.min() != priors.max():
		var most: float = priors.max()
		setup["priors"] = Array(PackedFloat64Array(priors)).map(
			func(it: float) -> float: return it / most
		)
	setup["turns"] = Race.WHOLE
	setup["growth"] = 0
	if _can_guess():
		setup["turns"] = Race.horizon(outline.players, _memory.steps_a_turn)
		setup["growth"] = outline.players
	setup["trusts_wins"] = outline.deterministic and not _has_fog
	return setup.merged({"seed": _draw(), "noise": _memory.noise})


## Where the script's action is among the choices, or else the most alike that is allowed.
func _scripted_choice(world: Variant, legal: Array) -> int:
	var action: Variant = await _script_action(world)
	var at := Fingerprint.find(action, _choices)
	if at >= 0:
		return at
	referee.index_of("playout_action", action, legal)
	return 0 if _has_failed() else await _most_alike(world, action, _choices)


## Thin the choices out, but for the baseline. Returns where that is afterwards.
func _keep_sample(baseline: Variant) -> Variant:
	var kept := {} if baseline == null else {baseline: _choices[baseline]}
	while kept.size() < MOST_CHOICES:
		var at := _any(_choices)
		kept[at] = _choices[at]
	_choices = kept.values()
	return baseline if baseline == null else 0


## Actions with one verb are of one kind. Without intent, all are.
func _kinds() -> Array:
	var numbers := {}
	var kinds := []
	for at in _choices.size():
		var verb: Variant = _choice_intents[at][Units.Intent.VERB] if _choice_intents else null
		kinds.append(numbers.get_or_add(verb, numbers.size()))
	return kinds


func _likeness(model: Variant) -> Array:
	if model == null or _choice_intents.is_empty():
		return range(_choices.size()).map(func(_at: int) -> int: return 0)
	return _choice_intents.map(Units.likeness.bind(_choice_intents[model]))


## Take an even share of what is left of the turn's budget.
func _share_turn(seen: Variant, action: Variant) -> void:
	_limit(_budget.turn_ms - _memory.spent_ms)
	if _memory.actions_left <= 1:
		var turn := await _trial(seen, action, [0, _draw(), 1, MAX_TURN])
		_memory.actions_left = turn[Race.Result.STEPS] if turn else 1
	_limit(_memory.share(_budget.turn_ms))


func _race(race: Race, seen: Variant) -> void:
	var most: float = _budget.get("iterations", INF)
	if skill != null:
		most = minf(most, Skills.most_iterations(skill))
	while _iterations < most and await _may_go_on() and race.jobs():
		var job: Array = race.jobs()[0]
		var action: int = job[Race.Job.ACTION]
		var trial := await _trial(seen, _choices[action], job)
		if trial.is_empty():
			return
		if job[Race.Job.STEPS] == Race.MOST_STEPS:
			_iterations += 1
			if race.results[action].is_empty():
				_trials[action] = []
			_trials[action].append(trial)
		elif job[Race.Job.TURNS] == 0 and not _trials.has(action):
			_trials[action] = [trial]
		race.tell(trial.slice(0, Race.Result.size()))


func _conclude(race: Race, world: Variant, slips: TacticAIDice) -> void:
	var chosen := race.best()
	var reason := "best"
	if race.won >= 0:
		reason = "proven"
	elif _choices.size() == 1:
		reason = "only"
	elif race.setup.baseline != null:
		reason = "script" if chosen == race.baseline else "evidence"
	if race.won < 0 and skill != null and slips.chance(Skills.lapse_chance(skill)):
		var slipped := Skills.slip(race.setup.kinds, _likeness(chosen), chosen, slips)
		reason = reason if slipped == chosen else "lapse"
		chosen = slipped
	if await _stalls(world, _choices[chosen]):
		for other: int in Choices.preferences(race).keys() + range(_choices.size()):
			if other != chosen and not await _is_free(world, _choices[other]):
				chosen = other
				reason = "stalling"
				break
	if _budget.has("turn_ms"):
		var after: Variant = await _apply(world, _choices[chosen], _dice)
		ends_turn = after.is_terminal or after.player != world.player
	if await _may_go_on():
		decision = Choices.decision(race, _choices, _trials, chosen, reason)
		decision["iterations"] = maxi(_iterations, int(decision.proven))
		_remember(race)


## Keep what the next decision can use: how noisy playouts are, and how long turns are.
func _remember(race: Race) -> void:
	if _iterations == 0:
		return
	_memory.noise = race.noise()
	var steps := 0.0
	var turns := 0
	for result: Array in race.results[race.baseline]:
		steps += result[Race.Result.STEPS]
		turns += result[Race.Result.TURNS]
	if turns > 0:
		var earlier := _memory.steps_a_turn if _memory.steps_a_turn else steps / turns
		_memory.steps_a_turn = (steps / turns + earlier) / 2
