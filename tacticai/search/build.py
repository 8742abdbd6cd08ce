"""Puts a search together: checks the options against the game, and picks the driver."""

from collections.abc import Sequence
from typing import Any

from tacticai.capabilities import ActionPriors, require
from tacticai.errors import InvalidOptionError
from tacticai.game import A, ForwardModel, S
from tacticai.kernel.compiler import is_compiled
from tacticai.kernel.model import KernelModel
from tacticai.rules.guard import Guard
from tacticai.rules.methods import is_hosted, methods_of
from tacticai.search.drivers.base import BATCHES, PYTHON, SHARED_TREE, STEPS, Driver
from tacticai.search.drivers.batched import BatchedDriver
from tacticai.search.drivers.compiled import CompiledDriver
from tacticai.search.drivers.python import PythonDriver
from tacticai.search.drivers.shared import SharedTreeDriver
from tacticai.search.features.abstraction import AbstractPlayouts, Simulator
from tacticai.search.features.base import Feature
from tacticai.search.features.rave import Rave
from tacticai.search.features.shaping import Shaping
from tacticai.search.hints import Hints, checked_script, choose_hints
from tacticai.search.options import SearchOptions
from tacticai.search.playouts import stand_ins
from tacticai.search.playouts.base import Playouts
from tacticai.search.playouts.kernel import KernelPlayouts
from tacticai.search.playouts.plain import PlainPlayouts
from tacticai.search.root.race import MOST_STEPS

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
    fog = methods_of(game).determinise and "determinise" not in game.kernel.functions
    reasons = [
        fog and "view and determinise are not in the kernel",
        callable(policy)
        and not is_compiled(policy)
        and "playout_policy is a plain Python function",
        isinstance(own, KernelModel) and own._overridden() and "the kernel's rules are overridden",
        options.allow and "allow is a Python function",
        options.style and "a style is read in Python",
        options.knowledge and "knowledge is read in Python",
        callable(options.evaluator) and "evaluator is a Python function",
        *(kind.needs_python(own, options) for kind in FEATURES if kind.is_wanted(options)),
        options.driver == "python" and "driver is 'python'",
    ]
    return next((str(reason) for reason in reasons if reason), None)


def build_hints(game: Any, options: SearchOptions, guard: Guard, *learned: object) -> Hints:
    """A script that the user wrote for plain rules is checked against them as it plays."""
    hints = choose_hints(game, options, *learned)
    is_plain = guard.has_rules and not (isinstance(game, KernelModel) or hasattr(game, "_wrapped"))
    script, is_written = (
        hints.playout_action,
        (options.playout_policy, methods_of(game).playout_action),
    )
    if script and is_plain and script in is_written:
        return hints._replace(playout_action=checked_script(game, script, guard.notices))
    return hints


def build_driver(
    game: ForwardModel[S, A],
    options: SearchOptions,
    hints: Hints,
    guard: Guard,
    learned: object = None,
    obstacle: str | None = None,
    features: Sequence[type[Feature]] = (),
) -> Driver[S, A]:
    """The quickest driver that offers all that the game and the options need.

    Args:
        game: It may bring a driver of its own, as hosted rules do, by ``_search_driver(options)``.
        options: The search's.
        hints: For a driver in Python.
        guard: Checks the rules, if they are stepped from Python.
        learned: Hints in place of the game's, or None.
        obstacle: The agent's own reason to keep from the compiled driver, or None.
        features: The agent's own, besides those that the options ask for.
    """
    _check_against_game(game, options, learned)
    bring = getattr(game, "_search_driver", None) if _engine_can(options, learned) else None
    own: Driver[S, A] | None = bring(options) if bring else None
    if own:
        return own
    if isinstance(game, KernelModel) and (names := game._overridden()):
        guard.notices.warn_once(
            f"{type(game).__name__} overrides {', '.join(names)} in Python, so the search steps "
            "the rules from Python, about a hundred times more slowly"
        )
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
    return driver(game, options, features, hints, guard)


def build_playouts(search: Any, hints: Hints) -> Playouts | None:
    """What runs the jobs of a race, or None where the rules are quick enough for the tree alone."""
    game, options, guard = search.game, search.options, search.guard
    if pairs(game, options):
        compiled = KernelPlayouts(game, options, hints, guard.notices)
        return compiled if races(game, options, compiled.hints) else None
    methods, is_directed = methods_of(game), bool(options.allow or options.style)
    is_quick = methods.play_out or (isinstance(game, KernelModel) and not game._overridden())
    if (is_quick and not is_directed) or options.preset != "default" or callable(options.evaluator):
        return None
    material, is_abstract = None, options.evaluator == "abstract"
    if options.heuristic and guard.has_rules and not (hints.heuristic or hints.is_shortlist):
        is_for_the_tree = options.for_the_tree() or is_abstract
        material = None if is_for_the_tree else stand_ins.material_count(game)
    hints = search.director.directed(hints._replace(heuristic=hints.heuristic or material))
    determinise = methods.determinise if options.hidden == "sample" else None
    bring = getattr(game, "_playouts", None) if not is_directed else None
    own: Playouts | None = bring(options, hints, guard.notices) if bring else None
    return own or PlainPlayouts(
        game,
        hints,
        determinise,
        guard,
        greedy=options.playout_policy != "random",
        counts_material=material is not None and not options.style,
        simulator=Simulator.of(game, options) if is_abstract else None,
        depth=options.exact_depth if is_abstract else MOST_STEPS,
    )


def races(game: Any, options: SearchOptions, hints: Hints) -> bool:
    """Whether decisions begin with a race. That needs a hint, and no option of the tree."""
    if options.evaluator == "abstract" and (is_hosted(game) or not hints.heuristic):
        return False
    return bool(hints.heuristic or hints.playout_action) and not options.asks_for_the_tree(game)


def pairs(game: Any, options: SearchOptions) -> bool:
    """Whether the race is to run in compiled code."""
    return options.paired and options.can_pair(game) and python_only(game, options) is None


def _engine_can(options: SearchOptions, learned: object) -> bool:
    """Whether an engine's own playouts are those that the search wants."""
    hinted = any(getattr(learned, name, None) for name in ("heuristic", "playout_action"))
    return not (hinted or options.allow or options.style)


def _check_against_game(game: Any, options: SearchOptions, learned: object) -> None:
    hides = methods_of(game).view
    if hides and options.ponder_seconds and options.hidden != "peek":
        raise InvalidOptionError(
            "pondering searches as the opponent, whose view this agent must not see",
            "ponder_seconds",
        )
    by_priors = options.progressive_bias or options.playout_policy == "priors"
    if by_priors and not getattr(learned, "action_priors", None):
        require(game, ActionPriors, 'progressive_bias or playout_policy="priors"')
