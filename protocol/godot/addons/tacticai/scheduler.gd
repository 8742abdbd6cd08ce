extends RefCounted
## Runs a client's hosted requests, in order for each session: in slices of frames, or on threads.

const Channel := preload("channel.gd")
const Results := preload("results.gd")
const Task := preload("task.gd")
const Worker := preload("worker.gd")

const _LONG_OPS := ["search", "check", "learn"]
const _REPLY_USEC := 2000  # A server on the same machine answers a small request within this.

## The most threads for one request of thread-safe rules. With 0 they stay on the main thread.
var max_threads := 0

var _channel: Channel
var _tasks: Array[Task] = []
var _workers := {}  # By task.
var _leaving: Array[Worker] = []  # Their tasks are over, and their threads not yet joined.
var _spare_channels: Array[Channel] = []
var _turn := 0


func _init(channel: Channel) -> void:
	_channel = channel


## Carry a task out, once those of its session that came before it are over.
func run(task: Task) -> TacticAIResult:
	_tasks.append(task)
	if _is_next(task):
		_start(task)
	return await task.completed


## Whether any task needs time on the main thread.
func is_busy() -> bool:
	return _tasks.size() > _workers.size()


## Work for [param allowance] microseconds at most, and one step at least.
func advance(allowance: float) -> void:
	if not _leaving.is_empty():
		_leaving = _leaving.filter(func(worker: Worker) -> bool: return not worker.join())
	var now := Time.get_ticks_usec()
	var until := now + allowance
	var since := now
	while not _tasks.is_empty():
		var progressed := _go_round(until)
		now = Time.get_ticks_usec()
		if progressed:
			since = now
		if now >= until or not (is_busy() and _channel.is_up()):
			return
		if now - since >= _REPLY_USEC and not _tasks.any(_is_searching_here):
			return
		# Without this wait, a search would get only one batch done in a frame, however small.
		if not progressed:
			Task.pause(0)
		_channel.poll()


## End the tasks of one session, or of all, with that error.
func abandon(error: TacticAIResult, session: String = "") -> void:
	var ended := _tasks.filter(func(task: Task) -> bool: return session in ["", task.session])
	ended.map(_remove)
	for task in ended:
		task.completed.emit(error)


## Wait for the threads to leave the rules, which must not be freed under them.
func join() -> void:
	Worker.join_all(_leaving)
	_spare_channels.clear()


## Returns whether any task got on. Each goes first in its turn, so that none is starved.
func _go_round(until: float) -> bool:
	var progressed := false
	var tasks := _tasks.duplicate()
	_turn += 1
	for place in tasks.size():
		var task: Task = tasks[(place + _turn) % tasks.size()]
		if not _is_next(task):
			continue
		if not (_workers.has(task) or task.is_started()):
			_start(task)
		var result: TacticAIResult = null
		if _workers.has(task):
			result = _outcome(task, _workers[task])
		elif not progressed or Time.get_ticks_usec() < until:
			progressed = progressed or not task.is_waiting()
			task.advance(until)
			result = task.result
		if result != null and task in _tasks:
			progressed = true
			_remove(task)
			task.completed.emit(result)
	return progressed


## The result of a task on a thread, an error, or null if it is under way.
func _outcome(task: Task, worker: Worker) -> TacticAIResult:
	if not worker.join():  # Until then the thread may be writing the result.
		return Worker.stall() if worker.is_stalled() else null
	var text := "a script error ended the rules' thread; look for it in the output"
	return task.result if task.result else Results.failure("rules_invalid", text, "rules")


func _is_searching_here(task: Task) -> bool:
	return task.op in _LONG_OPS and not _workers.has(task) and task.is_started()


func _is_next(task: Task) -> bool:
	for other in _tasks:
		if other.session == task.session:
			return other == task
	return false


func _start(task: Task) -> void:
	if task.referee.outline.thread_safe and max_threads > 0 and task.op in _LONG_OPS:
		var worker := Worker.new(task.context)
		task.threads = max_threads
		if worker.start(task.run.bind(_own_channel())):
			_workers[task] = worker
			return
	task.threads = 1
	task.start(_channel)


func _own_channel() -> Channel:
	var own: Channel = _spare_channels.pop_back() if _spare_channels else Channel.new()
	own.address = _channel.address
	own.token = _channel.token
	own.is_polled = true
	return own


func _remove(task: Task) -> void:
	_tasks.erase(task)
	if _workers.has(task):
		if not _workers[task].join():
			_leaving.append(_workers[task])
		elif task.result != null and task.result.ok:
			_spare_channels.append(task.channel)
		_workers.erase(task)
	else:
		task.abandon()
	task.context.abandoned = true
