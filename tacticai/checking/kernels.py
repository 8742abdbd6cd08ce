"""Checks of a kernel: its bounds, and its agreement with the model round it."""

import contextlib
import random
import threading
from collections.abc import Callable, Iterator
from typing import Any

from tacticai.checking.probe import FaultError, Probe
from tacticai.checking.rules import false_deterministic, some
from tacticai.kernel.compiler import Native, bounds_checked
from tacticai.kernel.model import KernelModel
from tacticai.kernel.primitives import new_rng
from tacticai.kernel.rules import GAME_OVER
from tacticai.values import quote

Call = Callable[..., Any]

_one_at_a_time = threading.RLock()


@contextlib.contextmanager
def wrapped(game: Any, wrap: Callable[[str, Native], Call]) -> Iterator[None]:
    """For a while, the calls that this thread makes to a game's kernel go elsewhere."""
    functions: dict[str, Native] = {}
    if isinstance(game, KernelModel):
        functions = game.kernel.scripts | game.kernel.functions
    with _one_at_a_time, contextlib.ExitStack() as stack:
        for function, name in {it: name for name, it in functions.items()}.items():
            stack.callback(setattr, function, "call", function.call)
            function.call = _in_this_thread(wrap(name, function), function.call)
        yield


def _in_this_thread(here: Call, elsewhere: Call) -> Call:
    thread = threading.get_ident()
    return lambda *arguments: (here if threading.get_ident() == thread else elsewhere)(*arguments)


def within_bounds(name: str, function: Native) -> Call:
    checked = Native(bounds_checked(function.function), function.signature)

    def call(*arguments: Any) -> Any:
        try:
            return checked.call(*arguments)
        except IndexError:
            mend = "raise max_actions or the size of the array, or correct the index"
            message = "the kernel reads or writes past the end of an array"
            raise FaultError("out of bounds", name, message, mend) from None

    return call


def states_survive_packing(probe: Probe, state: Any) -> None:
    """For any state."""
    if not isinstance(probe.game, KernelModel):
        return
    record = probe.call("_pack", state)
    back = probe.call_directly("unpack_state", record)
    if not probe.same(state, back):
        message = f"{quote(state)} came back from the kernel as {quote(back)}"
        raise _disagreement("unpack_state", message, "pack and unpack every field")
    if record["player"] != (GAME_OVER if state.is_terminal else state.player):
        message = f"it wrote player {record['player']} for {quote(state)}"
        raise _disagreement("pack_state", message, "write the mover, or GAME_OVER at the end")
    if state.is_terminal and type(probe.game).returns is not KernelModel.returns:
        own, kernels = list(probe.call("returns", state)), KernelModel.returns(probe.game, state)
        if own != list(kernels):
            raise _twice("returns", own, kernels)


def kernel_agrees(probe: Probe, state: Any) -> None:
    game = probe.game
    if not isinstance(game, KernelModel):
        return
    actions, kernel = probe.actions(state), game.kernel
    if type(game).legal_actions is not KernelModel.legal_actions:
        kernels = list(KernelModel.legal_actions(game, state))
        if actions != kernels:
            raise _twice("legal_actions", actions, kernels)
    for code in some(game._legal(game._pack(state)).tolist()):
        action = probe.call_directly("unpack_action", code)
        if probe.call_directly("pack_action", action) != code:
            message = f"{quote(action)} came from the code {code}, and gives another"
            raise _disagreement("pack_action", message, "make it the inverse of unpack_action")
        # The model gives a deterministic kernel the same dice each time, which would hide a roll.
        seeds = range(8 if game.deterministic else 1)
        record, *others = (_applied(game, state, code, seed) for seed in seeds)
        if any(other.tobytes() != record.tobytes() for other in others):
            raise false_deterministic(action)
        after = probe.call_directly("unpack_state", record)
        if (kernel._words_of(probe.call("_pack", after)) != kernel._words_of(record)).any():
            message = f"after {quote(action)} the record holds what {quote(after)} does not"
            mend = "keep every field in the state, clear what is unused, and set GAME_OVER alike"
            raise _disagreement("apply", message, mend)
        own = probe.after(state, action, random.Random(0)) if game.deterministic else after
        if not probe.same(own, after):
            raise _twice("apply", own, after)
    if "td_features" in kernel.functions:
        probe.call("td_features", state, actions[0])


def _applied(game: Any, state: Any, code: int, seed: int) -> Any:
    """The kernel's record after an action."""
    record = game._pack(state)
    game.kernel.functions["apply"].call(game.kernel.data, record, code, new_rng(seed))
    return record


def _twice(method: str, own: Any, kernels: Any) -> FaultError:
    message = f"the model gives {quote(own)}, and its kernel {quote(kernels)}"
    return _disagreement(method, message, f"remove the model's {method}, so the rules exist once")


def _disagreement(method: str, message: str, mend: str) -> FaultError:
    return FaultError("kernel disagrees", method, message, mend)
