"""The driver for several threads on one tree."""

import random
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numba
import numpy as np
from numba import types

from tacticai.errors import ModelError
from tacticai.game import A, S
from tacticai.kernel.compiler import native
from tacticai.kernel.model import KernelModel
from tacticai.kernel.rules import Ints
from tacticai.search.drivers import shared_loop
from tacticai.search.drivers.base import SHARED_TREE, STEPS, SearchLimits
from tacticai.search.drivers.compiled import CompiledDriver
from tacticai.search.drivers.compiled_loop import Workspace
from tacticai.search.drivers.shared_loop import LINE, SLOTS_A_THREAD, Slot
from tacticai.search.drivers.workers import for_another_thread
from tacticai.search.features.base import Feature
from tacticai.search.options import SearchOptions
from tacticai.search.tree import virtual_loss
from tacticai.search.tree.layout import MAX_DEPTH, TREE, Tree

_SLOT_WORDS = 512
"""More than Numba needs to describe a `Slot`."""


class SharedTreeDriver(CompiledDriver[S, A]):
    """Each slot of `shared_loop` has a driver of its own, for its workspace and its features."""

    offers = frozenset({STEPS, SHARED_TREE})

    def __init__(
        self, game: KernelModel[S, A], options: SearchOptions, features: Sequence[type[Feature]]
    ) -> None:
        super().__init__(game, options, features)
        count = SLOTS_A_THREAD * (options.workers - 1)
        others = (_Seat(for_another_thread(game), options, features) for _ in range(count))
        self._drivers: list[CompiledDriver[S, A]] = [self, *others]
        for driver in self._drivers:
            own = driver._workspace
            arrays = {name: _apart(getattr(own, name)) for name in ("state", "actions", "priors")}
            driver._workspace = own._replace(**arrays)
        self._held = np.empty((1 + count, MAX_DEPTH), virtual_loss.HELD)
        self._stored = np.empty((1 + count, _SLOT_WORDS), np.int64)
        self._pool: ThreadPoolExecutor | None = None

    def _compile(self, workspace: Any) -> Callable[..., int]:
        held = numba.from_dtype(virtual_loss.HELD)[::1]
        slot = types.NamedTuple((TREE, workspace, TREE, workspace, held), Slot)
        whole, board = types.int64, types.int64[::1]
        self._store = native(shared_loop.store, whole(slot, whole)).call
        self._lead = native(shared_loop.lead, whole(slot, board, whole, whole)).call
        self._follow = native(shared_loop.follow, types.none(slot, board, whole)).call
        return self._run_together

    def run(self, limits: SearchLimits, rng: random.Random) -> int:
        self._rng = rng
        for driver in self._drivers[1:]:
            driver.features.begin()
        return super().run(limits, rng)

    def _run_together(self, tree: Tree, work: Workspace, iterations: int, pause: int) -> int:
        board = np.zeros((len(self._drivers) + 1) * LINE, np.int64)
        board = board[-board.ctypes.data // 8 % LINE :][: len(self._drivers) * LINE]
        slots = [self._slot(at, tree, work, board) for at in range(len(self._drivers))]
        board[shared_loop.ADDRESS :: LINE] = [
            self._store(slot, room.ctypes.data)
            for slot, room in zip(slots, self._stored, strict=True)
        ]
        self._pool = self._pool or ThreadPoolExecutor(self.options.workers - 1, "tacticai")
        firsts = range(LINE, len(board), SLOTS_A_THREAD * LINE)
        futures = [self._pool.submit(self._serve, slots[0], board, first) for first in firsts]
        try:
            done = self._lead(slots[0], board, iterations, pause)
        except ModelError:
            self._at_fault = self._drivers[board[shared_loop.IN_USE] // LINE]
            raise
        finally:
            board[shared_loop.STATUS] = shared_loop.DONE
            wait(futures)
        for future in futures:
            future.result()
        return int(done)

    def _slot(self, at: int, tree: Tree, lead: Workspace, board: Ints) -> Slot:
        own = self._drivers[at]._workspace
        trail = own.trail if own.trail["wanted"] else lead.trail
        work = lead._replace(state=own.state, links=own.links, trail=trail)
        clock = _apart(np.array([lead.clock]))[0]
        room = board[at * LINE :][shared_loop.OUTCOME : shared_loop.ADDRESS].view(np.float64)
        players = len(tree.outcome)
        outcome = room[:players] if at and players <= len(room) else _apart(tree.outcome)
        shared = tree._replace(path=np.empty_like(tree.path), outcome=outcome)
        apart = shared._replace(header=_apart(np.array([tree.header]))[0])
        apart.header["rng"]["state"] = self._rng.getrandbits(64)
        playing = own._replace(stop=lead.stop, clock=clock)
        return Slot(shared, work, apart, playing, self._held[at])

    def _serve(self, like: Slot, board: Ints, first: int) -> None:
        try:
            self._follow(like, board, first)
        except ModelError:
            begun = board[first + shared_loop.STEPS :: LINE][:SLOTS_A_THREAD].argmin()
            self._at_fault = self._drivers[first // LINE + begun]
            raise
        finally:
            board[shared_loop.STATUS] = shared_loop.DONE

    def close(self) -> None:
        super().close()
        if self._pool:
            self._pool.shutdown()
            self._pool = None


def _apart(array: Any) -> Any:
    """A copy that shares no line of the cache with anything else, as small arrays tend to."""
    margin = 8 * LINE // array.itemsize + 1
    copy = np.zeros(len(array) + 2 * margin, array.dtype)[margin:-margin]
    copy[:] = array
    return copy


class _Seat(CompiledDriver[S, A]):
    """It lends its workspace and its features, and never runs."""

    def _compile(self, workspace: Any) -> Any:
        return None
