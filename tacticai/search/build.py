"""Puts a search together: checks the options against the game, and picks the driver."""

from collections.abc import Collection, Sequence
from typing import Any

from tacticai.capabilities import ActionPriors, HiddenInformation, require
from tacticai.errors import InvalidOptionError
from tacticai.game import A, ForwardModel, S
from tacticai.kernel.compiler import is_compiled
from tacticai.kernel.model import KernelModel
from tacticai.search.drivers.base import BATCHES, PYTHON, SHARED_TREE, STEPS, Driver
from tacticai.search.drivers.batched import BatchedDriver
from tacticai.search.drivers.compiled import CompiledDriver, SharedTreeDriver
from tacticai.search.drivers.python import PythonDriver
from tacticai.search.features.abstraction import AbstractPlayouts
from tacticai.search.features.base import Feature
from tacticai.search.features.rave import Rave
from tacticai.search.features.shaping import Shaping
from tacticai.search.fitting.fitter import Fitter
from tacticai.search.fitting.playouts import Playouts
from tacticai.search.guard import Guard
from tacticai.search.hints import choose_hints
from tacticai.search.options import SearchOptions

FEATURES: tuple[type[Feature], ...] = (AbstractPlayouts, Rave, Shaping)
"""Those that an option turns on."""


def needs(game: Any, options: SearchOptions) -> dict[str, str]:
    """What a driver must offer to search this game under these options, each with the reason."""
    watchers = [kind.__name__ for kind in FEATURES if kind.is_wanted(options) and kind.trail]
    shared = options.workers > 1 and options.parallel == "tree"
    found = {
        PYTHON: python_only(game, options),
        STEPS: " and ".join(watchers),
        BATCHES: callable(options.evaluator) and "evaluator is a function",
        SHARED_TREE: shared and 'parallel is "tree"',
    }
    return {offer: reason for offer, reason in found.items() if reason}


def python_only(game: Any, options: SearchOptions) -> str | None:
    """What keeps the search of a game from the compiled driver, if anything does."""
    if not isinstance(game, KernelModel):
        return f"{type(game).__name__} is not a KernelModel"
    own, policy = getattr(game, "_wrapped", game), options.playout_policy
    fog = hasattr(game, "determinise") and "determinise" not in game.kernel.functions
    reasons = [
        fog and "view and determinise are not in the kernel",
        callable(policy)
        and not is_compiled(policy)
        and "playout_policy is a plain Python function",
        options.knowledge and "knowledge is read in Python",
        callable(options.evaluator) and "evaluator is a Python function",
        *(kind.needs_python(own, options) for kind in FEATURES if kind.is_wanted(options)),
        options.driver == "python" and "driver is 'python'",
    ]
    return next((str(reason) for reason in reasons if reason), None)


def build_driver(
    game: ForwardModel[S, A],
    options: SearchOptions,
    guard: Guard,
    learned: object = None,
    obstacle: str | None = None,
    features: Sequence[type[Feature]] = (),
) -> Driver[S, A]:
    """The quickest driver that offers all that the game and the options need.

    Args:
        game: It may bring a driver of its own, as hosted rules do, by ``_search_driver(options)``.
        options: The search's.
        guard: Checks the rules, if they are stepped from Python.
        learned: Hints in place of the game's, or None.
        obstacle: The agent's own reason to keep from the compiled driver, or None.
        features: The agent's own, besides those that the options ask for.
    """
    _check_against_game(game, options, learned)
    plays_out = hasattr(learned, "heuristic") or hasattr(learned, "playout_action")
    bring = None if plays_out else getattr(game, "_search_driver", None)
    own: Driver[S, A] | None = bring(options) if bring else None
    if own:
        if own.playouts:
            own.playouts.action_priors = choose_hints(game, options, learned).action_priors
        return own
    features = [*features, *(kind for kind in FEATURES if kind.is_wanted(options))]
    needed = needs(game, options)
    obstacle = needed.get(PYTHON) or obstacle or ("hints are learned" if learned else None)
    if obstacle is None and isinstance(game, KernelModel):
        kernel_driver = (
            CompiledDriver if CompiledDriver.offers >= needed.keys() else SharedTreeDriver
        )
        return kernel_driver(game, options, features)
    if SHARED_TREE in needed:
        raise InvalidOptionError(
            f'threads share a tree only under the compiled driver, but {obstacle}; use "root"',
            "parallel",
        )
    if options.driver == "compiled":
        raise InvalidOptionError(f"the compiled driver cannot be used: {obstacle}", "driver")
    if is_compiled(options.playout_policy):
        raise InvalidOptionError(
            f"a compiled playout_policy needs the compiled driver, but {obstacle}", "playout_policy"
        )
    driver = PythonDriver if PythonDriver.offers >= needed.keys() else BatchedDriver
    return driver(game, options, features, choose_hints(game, options, learned), guard)


def fitting_playouts(driver: Driver[Any, Any], stated: Collection[str] | None) -> Any:
    """What runs the jobs of the self-fitting search, or None if the tree is always to decide."""
    if stated is None or not Fitter.is_wanted(stated):
        return None
    game = driver.game
    quick = isinstance(game, KernelModel) or hasattr(game, "play_out")
    if quick or not isinstance(driver, PythonDriver):
        return driver.playouts
    return Playouts(
        game,
        heuristic=driver.heuristic,
        action_priors=driver.action_priors,
        playout_action=driver.playout_action,
        determinise=driver.determinise,
        checked_apply=driver._guard.apply,
        greedy=driver.options.playout_policy != "random",
        stand_in=driver.options.heuristic and Fitter.may_race(stated),
    )


def _check_against_game(game: Any, options: SearchOptions, learned: object) -> None:
    hides = hasattr(game, "determinise")
    if hides:
        require(game, HiddenInformation, "a search with hidden information")
    if hides and options.ponder_seconds and options.hidden != "peek":
        raise InvalidOptionError(
            "pondering searches as the opponent, whose view this agent must not see",
            "ponder_seconds",
        )
    by_priors = options.progressive_bias or options.playout_policy == "priors"
    if by_priors and not getattr(learned, "action_priors", None):
        require(game, ActionPriors, 'progressive_bias or playout_policy="priors"')
