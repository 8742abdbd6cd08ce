"""Thinking in the background while another player is to move."""

import logging
import threading
from collections.abc import Callable

from tacticai.budget import Budget, StopSignal


class Ponderer:
    """Runs one search at a time on a thread, until it is ended or its time is up."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._running: tuple[threading.Thread, StopSignal] | None = None

    def start(self, search: Callable[[Budget], object]) -> None:
        self.end()
        stop = StopSignal()
        budget = Budget(seconds=self._seconds, stop=stop)
        thread = threading.Thread(target=_run, args=(search, budget), name="tacticai", daemon=True)
        self._running = thread, stop
        thread.start()

    def end(self) -> None:
        """Stop the search, and wait until it has left the tree."""
        if self._running:
            (thread, stop), self._running = self._running, None
            stop.set()
            thread.join()


def _run(search: Callable[[Budget], object], budget: Budget) -> None:
    try:
        search(budget)
    except Exception as error:  # If it matters, the next decision meets it and raises it.
        logging.getLogger("tacticai").warning("pondering stopped: %r", error)
