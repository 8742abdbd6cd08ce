"""Refuses rules under which a search would see what its player cannot."""

import copy
import random
from dis import get_instructions
from types import MethodType
from typing import Any

import numpy as np

from tacticai.errors import MissingCapabilityError, ModelError
from tacticai.rules.contract import checked_actions
from tacticai.rules.digests import Describer
from tacticai.rules.methods import methods_of
from tacticai.rules.reach import Reach
from tacticai.rules.walk import walk
from tacticai.values import quote

GENERATORS = (random.Random, np.random.BitGenerator, np.random.Generator, np.random.RandomState)

_MAKERS = frozenset({"Random", "RandomState", "default_rng", "setstate"})
_MOST_STEPS, _MOST_WORK = 200, 50_000


def check_hiding(game: object) -> None:
    """Refuse a game that has only one of ``view`` and ``determinise``."""
    methods, name = methods_of(game), type(game).__name__
    if methods.determinise and not methods.view:
        raise MissingCapabilityError(
            f"a search with hidden information needs {name} to define view "
            "(see tacticai.capabilities.HiddenInformation)"
        )
    if methods.view and not methods.determinise:
        cure = "Rename determinize" if hasattr(game, "determinize") else "Write it"
        raise MissingCapabilityError(
            f"{name} has view but no determinise, so a search would see all that is hidden. "
            f"{cure} (see tacticai.capabilities.HiddenInformation), or rename view if it does not "
            "give what a player sees"
        )


def check_apply(game: Any) -> None:
    """Refuse an ``apply`` that ignores its ``rng`` and makes a generator, as from a kept seed."""
    code = getattr(game.apply, "__code__", None)
    if game.deterministic or not code or code.co_argcount != 4:
        return
    rng = code.co_varnames[3]
    named = (
        it.argval if type(it.argval) is tuple else [it.argval] for it in get_instructions(code)
    )
    if any(rng in names for names in named):
        return
    for function in Reach(game, ["apply"]).functions:
        if makers := _MAKERS.intersection(function.__code__.co_names):
            raise ModelError(
                f"apply never uses its {rng}, and {function.__name__} calls {min(makers)}. If the "
                "dice come from a seed in the state, a search would know every roll beforehand: "
                f"draw them from {rng}. If the game has no dice, set deterministic = True"
            )


def check_dice(game: Any, state: Any) -> None:
    """Refuse a state that holds a generator on which play depends, since a search foresees it.

    It plays on from two copies alike, of which one has its generators seeded anew.
    """
    paths = [path for part, path, _ in walk(state) if is_generator(part)]
    if not paths or state.is_terminal:
        return
    try:
        differs = _differs_on_other_seeds(game, state)
    except Exception:  # The state cannot be copied, or the rules have a fault of another kind.
        return
    if differs:
        where = ".".join(paths[0]) or quote(state)
        raise ModelError(
            f"the state holds a random generator ({where}) that decides what happens, so a search "
            "would know every roll beforehand. Draw all dice from the rng that apply is given: "
            "one line in apply can put that rng, or a seed from it, in the generator's place"
        )


def is_generator(value: Any) -> bool:
    """Whether a value is a generator that repeats its rolls when copied, or a method of one."""
    kind = type(value.__self__ if type(value) is MethodType else value)
    return issubclass(kind, GENERATORS) and not issubclass(kind, random.SystemRandom)


def _differs_on_other_seeds(game: Any, state: Any) -> bool:
    methods, describe, choices = methods_of(game), Describer(), random.Random(0)

    def start(seed: int, reseeded: bool) -> tuple[Any, random.Random]:
        twin, rng = copy.deepcopy(state, {id(game): game}), random.Random(seed)
        for part, _, _ in walk(twin) if reseeded else ():
            if is_generator(part):
                _reseed(getattr(part, "__self__", part), seed)
        if methods.view and methods.determinise:
            twin = methods.determinise(methods.view(twin, twin.player), twin.player, rng)
        return twin, rng

    def seen(state: Any) -> str:
        ahead = game.returns(state) if state.is_terminal else checked_actions(game, state)
        return describe((state, state.is_terminal or state.player, list(ahead)))

    pair: list[tuple[Any, random.Random]] = []
    for step in range(_MOST_STEPS):
        if not pair or pair[0][0].is_terminal:
            pair = [start(step, reseeded) for reseeded in (False, False, True)]
        share = choices.random()
        for at, (twin, rng) in enumerate(pair):
            actions = checked_actions(game, twin)
            pair[at] = game.apply(twin, actions[int(share * len(actions))], rng), rng
        first, control, other = (seen(twin) for twin, _ in pair)
        if first != control or first != other or describe.work > _MOST_WORK:
            return first == control != other
    return False


def _reseed(generator: Any, seed: int) -> None:
    if isinstance(generator, random.Random | np.random.RandomState):
        generator.seed(seed)
    else:
        bits = getattr(generator, "bit_generator", generator)
        bits.state = type(bits)(seed).state
