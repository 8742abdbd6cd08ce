"""The compiled loops for threads that search one tree.

One thread owns the tree, so there is no lock. It goes down into a free slot, and leaves the playout
there for another thread. When every slot is taken, it runs a playout itself.
"""

from typing import NamedTuple

from tacticai.kernel.compiler import compiled, inlined
from tacticai.kernel.primitives import publish, receive
from tacticai.kernel.rules import GAME_OVER, Ints
from tacticai.search.drivers.clock import now, tick
from tacticai.search.drivers.compiled_loop import PLAYER, Workspace, go_down, go_up, play_out
from tacticai.search.tree import descent, virtual_loss
from tacticai.search.tree.backup import is_solved
from tacticai.search.tree.handle import store_at, stored_like
from tacticai.search.tree.layout import NONE, Records, Tree

SLOTS_A_THREAD = 4
"""So that a thread has playouts waiting while the owner is busy with one."""

LINE = 16
"""Each slot has so many words of the board, so that no two share a line of the cache."""

STATUS, STEPS, OUTCOME = range(3)
"""The words that come back from a playout, with the outcome if it fits before the next words.

The status of the owner's own slot, the first, is DONE once all must stop.
"""

ADDRESS, CURSOR, DEPTH, IN_USE = range(LINE // 2, LINE // 2 + 4)
"""The slot's handle, where its descent ended, and in the first slot which one the owner is in."""

FREE, POSTED, DONE = range(3)

WINDOW, QUICK_NS, RETRY = 256, 4000, 16
"""Handing over a playout can cost more than playing it. So where an iteration is this quick, the
owner times each window of iterations, and tries the slower way again in one window of so many."""


class Slot(NamedTuple):
    """An iteration that is under way."""

    tree: Tree  # with a path and an outcome of its own
    work: Workspace
    apart: Tree  # the same with a header of its own, for the playout
    playing: Workspace  # and without the hooks, which only the owner may call
    held: Records


@compiled
def store(slot: Slot, address: int) -> int:
    return store_at(address, slot)


@compiled
def lead(own: Slot, board: Ints, iterations: int, pause: int) -> int:
    """Like `compiled_loop.run`."""
    clock, started, waiting = own.work.clock, 0, 0
    posts, since, together, alone = True, now(), 0, 0
    while receive(board, STATUS) != DONE:
        free = 0
        for at in range(LINE, len(board), LINE):
            if waiting and receive(board, at + STATUS) == DONE:
                _finish(stored_like(board[at + ADDRESS], own), board[at:])
                board[at + STATUS], waiting = FREE, waiting - 1
            free = free or at * (board[at + STATUS] == FREE)
        is_late = started and (clock.expired or clock.last_read >= pause)
        if started < iterations and not (is_late or is_solved(own.tree)):
            started, free = started + 1, free * posts
            board[IN_USE] = free
            waiting += _start(stored_like(board[free + ADDRESS], own), board[free:], free != 0)
            tick(clock, own.work.stop)
            if started % WINDOW == 0:
                took, since = now() - since, now()
                together, alone = (took, alone) if posts else (together, took)
                retries = started // WINDOW % RETRY == 0
                posts = together > WINDOW * QUICK_NS or (together < alone) != retries
        elif not waiting:
            break
    return started


@inlined
def _start(slot: Slot, words: Ints, may_post: bool) -> bool:
    """Whether the playout is left to another thread."""
    tree, work = slot.tree, slot.work
    reason = go_down(tree, work)
    # The end of a game counts as proven, so no other iteration may find it without a value.
    if may_post and reason == descent.EVALUATE and work.state[PLAYER] != GAME_OVER:
        words[CURSOR] = tree.header.cursor
        words[DEPTH] = slot.apart.header.depth = tree.header.depth
        virtual_loss.add(tree, slot.held, 0)
        publish(words, STATUS, POSTED)
        return True
    go_up(tree, work, play_out(tree, work) if reason == descent.EVALUATE else NONE)
    return False


@inlined
def _finish(slot: Slot, words: Ints) -> None:
    tree = slot.tree
    virtual_loss.remove(tree, slot.held[: words[DEPTH]], 0)
    tree.header.depth, tree.header.cursor = words[DEPTH], words[CURSOR]
    go_up(tree, slot.work, words[STEPS])


@compiled
def follow(like: Slot, board: Ints, first: int) -> None:
    """Run the playouts of one thread's slots, from the word ``first`` on, until all must stop."""
    while receive(board, STATUS) != DONE:
        for at in range(first, first + SLOTS_A_THREAD * LINE, LINE):
            if receive(board, at + STATUS) == POSTED:
                slot = stored_like(board[at + ADDRESS], like)
                board[at + STEPS] = NONE  # Which marks the slot, if the playout fails.
                board[at + STEPS] = play_out(slot.apart, slot.playing)
                publish(board, at + STATUS, DONE)
