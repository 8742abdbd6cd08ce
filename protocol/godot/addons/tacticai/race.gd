extends RefCounted
## The root of the search: sequential halving in rounds that double, as a state machine.
##
## A port of tacticai/search/root/race.py, which gives the reasons. It must repeat
## protocol/vectors/root.json exactly, so it adds from left to right and breaks ties by index.

## A job is an array of these.
enum Job { ACTION, SEED, TURNS, STEPS }
## And so is its result.
enum Result { VALUE, STEPS, TURNS, ENDED }

const SplitMix := preload("split_mix.gd")

const WHOLE := -1
const MOST_STEPS := 1000
const FIRST_RIVALS := 3
const LOOKS_A_RIVAL := 16
const SECOND_LOOKS_A_RIVAL := 8
const MOST_LOOKS := 400
const EVIDENCE := 0.8
const HASTE := 1e-4
const LEAST_STEPS := 12

const _LOOK := -2

## It has kinds, likeness, priors, baseline, seed, turns, growth, trusts_wins and noise.
var setup: Dictionary
var baseline := 0
var looks := {}
## By sample, for each action that has been admitted. The baseline comes first.
var results := {}
## An action that wins at once, which ends the race, or -1.
var won := -1
var turns := 0

var _dice: SplitMix
var _weights := []
var _order := []
var _look_seeds := []
var _second_looks := {}
var _leads := {}  # As the results. Of a sample, the baseline has its result first.
var _samples := []  # The seed and the turns of each.
var _rivals := FIRST_RIVALS
var _rung := _LOOK
var _field := []
var _jobs := []


func _init(given: Dictionary) -> void:
	setup = given
	_dice = SplitMix.new(setup.seed)
	var count: int = setup.kinds.size()
	var sizes := {}
	for kind: int in setup.kinds:
		sizes[kind] = sizes.get(kind, 0) + 1
	for at in count:
		var prior: float = setup.priors[at] if setup.priors else 1.0
		_weights.append((prior + 1e-9) * (1 << setup.likeness[at]) / sqrt(sizes[setup.kinds[at]]))
	var start := _dice.draw() % count
	var turned := range(start, count) + range(start)
	_order = sorted(turned, func(at: int) -> Array: return [-_weights[at]]).slice(0, MOST_LOOKS)
	_look_seeds = [_dice.draw(), _dice.draw()]
	baseline = _order[0] if setup.baseline == null else setup.baseline
	turns = setup.turns


## How many turns to play out: through every reply, and the player's own next turn.
static func horizon(players: int, steps_a_turn: float) -> int:
	var rounds := int((LEAST_STEPS / steps_a_turn - 1) / players) if steps_a_turn else 1
	return maxi(rounds, 1) * players + 1


## What is left of a mean lead once luck is taken off.
static func margin(mean_lead: float, spread: float, count: float) -> float:
	return (mean_lead - EVIDENCE * spread / sqrt(count)) * count / (count + 8)


## By a key that is an array of numbers. Unlike Godot's sort, it keeps equals in their order.
static func sorted(items: Array, key: Callable) -> Array:
	var rows := []
	for place in items.size():
		rows.append(key.call(items[place]) + [place])
	rows.sort()
	return rows.map(func(row: Array) -> Variant: return items[row[-1]])


## What to run next. Empty once more work could change nothing.
func jobs() -> Array:
	while _jobs.is_empty() and won < 0 and not (_weights.size() == 1 and results):
		_jobs = _plan_rung()
	return _jobs


## Take the result of the first job.
func tell(result: Array) -> void:
	var job: Array = _jobs.pop_front()
	if job[Job.STEPS] == MOST_STEPS:
		var action: int = job[Job.ACTION]
		results[action].append(result)
		var other: Array = results[baseline][results[action].size() - 1]
		_leads.get_or_add(action, []).append(_worth(result, other) - _worth(other, result))
	elif job[Job.TURNS]:
		_second_looks[job[Job.ACTION]] = result[Result.VALUE]
	else:
		looks[job[Job.ACTION]] = result
		if result[Result.ENDED] and result[Result.VALUE] >= 1 and setup.trusts_wins:
			won = job[Job.ACTION]
			_jobs = []


## The rival with the surest lead, or the baseline if there is evidence for none.
func best() -> int:
	if won >= 0:
		return won
	if results.is_empty():
		return _choose_baseline()
	var chosen := baseline
	var most := 1e-15
	var found := margins()
	for action: int in found:
		if found[action] > most:
			chosen = action
			most = found[action]
	return chosen


## The margin of each rival that has a result. Empty while the noise is unknown.
func margins() -> Dictionary:
	var spread: Variant = noise()
	var found := {}
	for action: int in results.keys().slice(1):
		if spread != null and results[action]:
			found[action] = margin(lead(action), spread, results[action].size())
	return found


## The mean by which an action's playouts beat the baseline's. It must have one.
func lead(action: int) -> float:
	return _mean(_leads[action])


## The standard deviation of one lead, pooled over the rivals. Null if it is unknown.
func noise() -> Variant:
	var freedom := int(setup.noise != null)
	var squares: float = setup.noise * setup.noise if freedom else 0.0
	for action: int in results.keys().slice(1):
		var leads: Array = _leads.get(action, [])
		if leads.size() > 1:
			var mean := _mean(leads)
			var own := 0.0
			for each: float in leads:
				own += (each - mean) * (each - mean)
			squares += own
			freedom += leads.size() - 1
	if freedom == 0:
		return null
	return sqrt(squares / freedom)


func _mean(values: Array) -> float:
	var total := 0.0
	for value: float in values:
		total += value
	return total / values.size()


func _worth(result: Array, other: Array) -> float:
	var steps := 0
	if result[Result.ENDED]:
		steps = result[Result.STEPS]
	elif other[Result.ENDED]:
		steps = other[Result.STEPS] + 1
	return result[Result.VALUE] * (1 - HASTE * steps)


func _plan_rung() -> Array:
	var rung := _rung
	_rung += 1
	if rung < 0:
		return _plan_looks(rung) if turns != WHOLE and _order.size() > 1 else []
	if rung == 0:
		_admit()
		_field = results.keys().slice(1)
	else:
		var ranked := sorted(_field, func(at: int) -> Array: return [-lead(at), at])
		_field = ranked.slice(0, _rivals >> rung)
	if _rivals >> rung == 1:
		_rivals *= 2
		_rung = _LOOK
	if _samples.size() < 1 << rung and _is_stale():
		turns += setup.growth
	while _samples.size() < 1 << rung:
		_samples.append([_dice.draw(), turns])
	var planned := []
	var runners := [baseline] + _field
	for sample in 1 << rung:
		for action: int in runners:
			if results[action].size() <= sample:
				planned.append([action, _samples[sample][0], _samples[sample][1], MOST_STEPS])
	return planned


func _plan_looks(rung: int) -> Array:
	var is_scripted: bool = setup.baseline != null
	var planned := []
	if rung == _LOOK:
		for at: int in _order.slice(0, LOOKS_A_RIVAL * _rivals) if is_scripted else _order:
			if not looks.has(at):
				planned.append([at, _look_seeds[0], 0, 1])
	elif not is_scripted:
		var wanted := {}
		for at: int in _by_promise().slice(0, FIRST_RIVALS) + _order:
			wanted[at] = true
		for at: int in wanted.keys().slice(0, SECOND_LOOKS_A_RIVAL * _rivals):
			if not _second_looks.has(at):
				planned.append([at, _look_seeds[1], 1, 2])
	return planned


func _promise(action: int) -> float:
	var look: Array = looks[action]
	if look[Result.ENDED] or not _second_looks.has(action):
		return look[Result.VALUE]
	return look[Result.VALUE] + (_second_looks[action] - _second_looks.values()[0]) / 2


func _by_promise() -> Array:
	var key := func(at: int) -> Array: return [-_promise(at), looks[at][Result.TURNS]]
	return sorted(looks.keys(), key)


func _choose_baseline() -> int:
	return _by_promise()[0] if setup.baseline == null and looks else baseline


## By turns the most promising action, the likeliest, and one drawn by its weight.
func _admit() -> void:
	if results.is_empty():
		baseline = _choose_baseline()
		results[baseline] = []
	var promising := _by_promise()
	if promising:
		var usual := _promise(promising[promising.size() >> 1])
		promising = promising.filter(func(at: int) -> bool: return _promise(at) > usual)
	var likely := []
	if setup.priors:
		likely = sorted(_order, func(at: int) -> Array: return [-setup.priors[at]])
	_weights[baseline] = 0.0
	while results.size() < mini(1 + _rivals, _weights.size()):
		var source: Array = [promising, likely, []][(results.size() - 1) % 3]
		while source and results.has(source[0]):
			source.pop_front()
		var action: int = source[0] if source else _dice.pick(_weights)
		results[action] = []
		_weights[action] = 0.0


## Whether the last sample told no actions apart, or the first two came out the same.
func _is_stale() -> bool:
	var last := _samples.size() - 1
	if last < 0:
		return false
	var all_tie := true
	var all_repeat := last > 0
	for each: Array in results.values():
		if each.size() > last:
			all_tie = all_tie and each[last][Result.VALUE] == results[baseline][last][Result.VALUE]
			all_repeat = all_repeat and each[0] == each[1]
	return all_tie or all_repeat
