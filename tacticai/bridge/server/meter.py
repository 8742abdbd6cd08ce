"""Counts requests and their latency, for the ``stats`` op."""

import time
from collections import defaultdict, deque
from typing import Any

_WINDOW = 1000


class Meter:
    """Totals since the start, and the latency of the latest requests of each op."""

    def __init__(self) -> None:
        self._started = time.perf_counter()
        self._latest: defaultdict[str, deque[float]] = defaultdict(lambda: deque(maxlen=_WINDOW))
        self.requests = 0
        self.errors = 0

    def record(self, op: str, received: float) -> None:
        """Note that a request which came at ``received`` is being answered now."""
        self._latest[op].append((time.perf_counter() - received) * 1000)

    def report(self) -> dict[str, Any]:
        return {
            "requests": self.requests,
            "errors": self.errors,
            "uptime_seconds": time.perf_counter() - self._started,
            "latency_ms": {op: _summary(sorted(ms)) for op, ms in sorted(self._latest.items())},
        }


def _summary(ordered: list[float]) -> dict[str, float]:
    count = len(ordered)
    return {"p50": ordered[count // 2], "p99": ordered[count * 99 // 100], "max": ordered[-1]}
