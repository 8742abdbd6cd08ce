"""Spreads runs over an executor, and provides the default one."""

import contextlib
import itertools
import multiprocessing
import os
import pickle
import queue
import signal
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from multiprocessing.connection import wait
from typing import Any, TypeVar

from tacticai.arena.text import explain
from tacticai.errors import InvalidOptionError, TacticAIError
from tacticai.values import as_int, quote

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

MAX_WORKERS = 1024
_MAX_SUBMITTED = 2048
_MAX_WINDOWS_WORKERS = 61


class WorkerError(TacticAIError):
    """A run could not be sent to a worker, or the worker or its cluster was lost."""


def available_cores() -> int:
    """How many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def check_workers(workers: object, executor: object) -> int:
    """The number of local processes: by default one a core, and 1 with an executor."""
    if executor is not None and not isinstance(executor, Executor):
        raise InvalidOptionError(
            f"executor must be a concurrent.futures.Executor, not {quote(executor)}", "executor"
        )
    count = as_int(available_cores() if workers is None else workers, "workers", 1, MAX_WORKERS)
    if executor is not None and workers not in (None, 1):
        raise InvalidOptionError("give either workers or an executor, not both", "workers")
    return count if executor is None else 1


@contextlib.contextmanager
def pool_for(cargo: object, workers: int, executor: Executor | None) -> Iterator[Executor | None]:
    """The executor to play on, or None to play in this process. Its tasks will carry ``cargo``."""
    if executor is not None or workers <= 1:
        yield executor
        return
    try:
        pickle.dumps(cargo)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InvalidOptionError(
            f"the game or an agent cannot be sent to other processes ({error}); "
            "define it at the top level of a module, or pass workers=1"
        ) from error
    with local_processes(workers) as pool:
        yield pool


@contextlib.contextmanager
def blaming_the_pool() -> Iterator[None]:
    """Round ``submit`` and ``result``: turns a fault of the executor into a `WorkerError`."""
    try:
        yield
    except TacticAIError:
        raise
    except BrokenExecutor as error:
        raise WorkerError(
            "a worker process died: it crashed, was killed, or could not import the game or an "
            "agent. A script must start workers under 'if __name__ == \"__main__\":'"
        ) from error
    except Exception as error:
        raise WorkerError(f"the executor could not finish a game: {explain(error)}") from error


def as_finished(
    executor: Executor, function: Callable[[_Task], _Result], tasks: Iterable[_Task], cancel: bool
) -> Generator[_Result, None, None]:
    """The results in the order they finish. With ``cancel``, leaving early withdraws the rest."""
    finished: queue.SimpleQueue[Future[_Result]] = queue.SimpleQueue()
    pending: set[Future[_Result]] = set()
    waiting = iter(tasks)
    try:
        with blaming_the_pool():
            while True:
                for task in itertools.islice(waiting, _MAX_SUBMITTED - len(pending)):
                    future = executor.submit(function, task)
                    pending.add(future)
                    future.add_done_callback(finished.put)
                if not pending:
                    return
                try:
                    # On Windows, Ctrl-C does not interrupt an endless wait.
                    future = finished.get(timeout=0.5)
                except queue.Empty:
                    continue
                pending.remove(future)
                yield future.result()
    finally:
        if cancel:
            for future in pending:
                future.cancel()


@contextlib.contextmanager
def local_processes(workers: int) -> Iterator[Executor]:
    """A pool whose processes end with this block or this process, even in the middle of a game."""
    if os.name == "nt":
        workers = min(workers, _MAX_WINDOWS_WORKERS)
    # Forking a process that has threads can deadlock, and Windows cannot fork at all.
    context = multiprocessing.get_context("spawn")
    lifeline, held_end = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(workers, context, _start_worker, (lifeline,))
    with lifeline, held_end, pool:
        try:
            with _deaf_to_interrupts():
                for _ in range(workers):
                    pool.submit(int)  # The pool starts a process for each waiting task.
            yield pool
        except BaseException:
            held_end.close()
            raise


@contextlib.contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """Processes started here ignore Ctrl-C from birth, and so print no traceback of their own."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _start_worker(lifeline: Any) -> None:
    def exit_once_cut() -> None:
        wait([lifeline])
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=exit_once_cut, daemon=True).start()
