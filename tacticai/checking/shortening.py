"""Finds the shortest list of moves that shows a fault."""

import random
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from tacticai.checking.probe import FaultError, Probe
from tacticai.rules.content import index_of

MAX_STATES = 20_000

Test = Callable[[Any], FaultError | None]
Found = tuple[list[Any], FaultError]


def shorten(probe: Probe, seed: int, found: Found, test: Test, seconds: float) -> Found:
    """Drop moves for as long as the fault stays, and then look breadth first for fewer still."""
    deadline = time.perf_counter() + seconds
    size = len(found[0])
    while size and time.perf_counter() < deadline:
        start = 0
        while start < len(found[0]) and time.perf_counter() < deadline:
            moves = found[0][:start] + found[0][start + size :]
            if fault := _replay(probe, seed, moves, test):
                found = moves, fault
            else:
                start += size if size > 4 else 1
        size = max(size // 2, 4) if size > 4 else size - 1
    return _breadth_first(probe, seed, len(found[0]), test, deadline) or found


def _replay(probe: Probe, seed: int, moves: Sequence[Any], test: Test) -> FaultError | None:
    rng = random.Random(seed)
    try:
        state = probe.start(rng)
        for action in moves:
            legal = [] if state.is_terminal else probe.actions(state)
            if (at := index_of(legal, action)) is None:
                return None
            state = probe.after(state, legal[at], rng)
    except FaultError:
        return None
    return test(state)


def _breadth_first(probe: Probe, seed: int, most: int, test: Test, deadline: float) -> Found | None:
    rng = random.Random(seed)
    if not most:
        return None
    start = probe.copy(probe.start(rng))
    if fault := test(start):
        return [], fault
    queue: deque[tuple[Any, Any, list[Any]]] = deque([(start, rng.getstate(), [])])
    seen: set[Any] = set()
    while queue and len(queue[0][2]) + 1 < most:
        state, dice, moves = queue.popleft()
        try:
            for action in probe.actions(state):
                if len(seen) >= MAX_STATES or time.perf_counter() >= deadline:
                    return None
                rng.setstate(dice)
                after = probe.copy(probe.after(state, action, rng))
                rolled = dice if (now := rng.getstate()) == dice else now
                if (key := (probe.contents(after), hash(rolled))) not in seen:
                    seen.add(key)
                    if fault := test(after):
                        return [*moves, action], fault
                    if not after.is_terminal:
                        queue.append((after, rolled, [*moves, action]))
        except FaultError:
            continue
    return None
