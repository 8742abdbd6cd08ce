extends RefCounted
## One request of a hosted session, with all the work that the server asks for before it answers.
##
## It never waits for the network, and uses no await, so that a frame or a thread can drive it.

## Emitted by the scheduler, on the main thread.
@warning_ignore("unused_signal")
signal completed(result: TacticAIResult)

const Batch := preload("batch.gd")
const Calls := preload("calls.gd")
const Channel := preload("channel.gd")
const Context := preload("context.gd")
const Outline := preload("outline.gd")
const Paths := preload("paths.gd")
const Referee := preload("referee.gd")
const Results := preload("results.gd")
const Runner := preload("runner.gd")
const Trials := preload("trials.gd")

const _NAP_USEC := 50
const _SPIN_USEC := 2000

var context: Context
var referee: Referee
var op := ""
var fields := {}
var session := ""
## The budget in milliseconds, counted from the start.
var ms := INF
## Seconds to wait for each reply.
var timeout := 0.0
## Seconds past any budget after which it gives up, even on a server that keeps answering.
var overtime := INF
## How many threads may share a batch.
var threads := 1
## Null until it has ended.
var result: TacticAIResult = null
## Null until it has been started.
var channel: Channel

var _request: Channel.Request = null
var _batch: Batch = null
var _runners: Array[Runner] = []
var _helpers: Array[Thread] = []
var _late_since := INF


func _init(outline: Outline, title: String, own_context: Context) -> void:
	referee = Referee.new(outline)
	op = title
	context = own_context


## Wait a moment for a reply that has been awaited for so many microseconds.
## The shortest sleep on Windows is a millisecond, which is longer than most replies take.
static func pause(waited: float) -> void:
	if waited > _SPIN_USEC:
		OS.delay_usec(1000)
	elif not OS.has_feature("windows"):
		OS.delay_usec(_NAP_USEC)


func start(own_channel: Channel) -> void:
	channel = own_channel
	context.limit(Time.get_ticks_usec() + ms * 1000.0)
	_send(op, fields)


## For a thread: carry it out over a connection of its own, so that it never waits for a frame.
func run(own_channel: Channel) -> void:
	start(own_channel)
	var since := Time.get_ticks_usec()
	while true:
		channel.poll()
		var was_waiting := is_waiting()
		advance(INF)
		context.last_progress = Time.get_ticks_usec()
		if result != null or context.abandoned:
			return
		if was_waiting:
			pause(Time.get_ticks_usec() - since)
		else:
			since = Time.get_ticks_usec()


## For a task on the main thread whose result nobody waits for any more.
func abandon() -> void:
	for runner in _runners:
		runner.abandon()


func is_started() -> bool:
	return channel != null


## Whether it can do nothing until the channel brings a reply.
func is_waiting() -> bool:
	return result == null and _batch == null and _request.result == null


## Work until that time, the next wait or the end, and one step at least.
func advance(until: float) -> void:
	if _batch == null and _request.result != null:
		_take(_request.result)
	if _batch != null and _runners[0].advance(until):
		_report()
	var now := Time.get_ticks_usec()
	if (op != "search" or now > context.deadline) and is_waiting():
		_late_since = minf(_late_since, now)
		if now - _late_since > overtime * 1e6:
			_end(Results.failure("timeout", "the server is %.1f s late with %s" % [overtime, op]))


func _send(title: String, content: Dictionary) -> void:
	content["session"] = session
	_request = channel.send(title, content, timeout)


func _take(reply: TacticAIResult) -> void:
	if not reply.ok or reply.value.get("work") == null:
		_end(reply)
		return
	var batch := Batch.new(reply.value["work"])
	if batch.kind == Batch.Kind.UNREADABLE or not _find_root(batch):
		var text := "cannot read the server's work: " + Results.quote(reply.value)
		_end(Results.failure("bad_reply", text))
		return
	_batch = batch
	_runners = [_runner(referee)]
	if batch.kind == Batch.Kind.CALLS or referee.error != null:  # Calls depend on each other.
		return
	for _count in mini(threads, batch.results.size()) - 1:
		_runners.append(_runner(Referee.new(referee.outline)))
		_helpers.append(Thread.new())
		_helpers[-1].start(_runners[-1].advance.bind(INF))


func _find_root(batch: Batch) -> bool:
	if batch.kind == Batch.Kind.CALLS:
		return true
	var number: Variant = batch.work.get("from", 0)
	batch.root = context.states.get(number)
	if batch.root == null or batch.root.is_terminal:
		return false
	if referee.check_rules():
		batch.root_actions = context.actions(number, referee)
	return true


func _runner(own_referee: Referee) -> Runner:
	match _batch.kind:
		Batch.Kind.PATHS:
			return Paths.new(_batch, context, own_referee)
		Batch.Kind.TRIALS:
			return Trials.new(_batch, context, own_referee)
	return Calls.new(_batch, context, own_referee)


func _report() -> void:
	for helper in _helpers:
		if helper.is_started():
			helper.wait_to_finish()
	_helpers.clear()
	var runners := _runners
	var report := {"batch": _batch.work["batch"]}
	_runners = []
	_batch = null
	for runner in runners:
		if runner.referee.error != null:
			_end(runner.referee.error)
			return
	if context.abandoned:
		_end(Results.failure("closed", "the client was closed"))
		return
	report["leaves"] = runners[0].leaves()
	if Time.get_ticks_usec() > context.deadline:
		report["stop"] = true
	_send("report", report)


func _end(outcome: TacticAIResult) -> void:
	result = context.judged(outcome)
