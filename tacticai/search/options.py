"""The options of the search, their limits and their presets."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Self

import attrs

from tacticai.errors import InvalidOptionError
from tacticai.kernel.model import KernelModel
from tacticai.learning.knowledge import as_knowledge
from tacticai.registry import check_option_names
from tacticai.rules.methods import methods_of
from tacticai.search.declarations import Need
from tacticai.search.declarations import checked as checked
from tacticai.values import as_bool, as_choice, as_float, as_int, as_map, quote

Presets = Mapping[str, Mapping[str, Any]]

_OF_STAGES = ("ordering", "slices", "completion")
"""A game's defaults may hold these too, which only some agents take."""

TREE_OPTIONS = (
    "discount",
    "exploration",
    "final_move",
    "normalise",
    "playout_depth",
    "ponder_seconds",
    "progressive_bias",
    "rave",
    "shaping",
    "trace_decay",
    "tree_policy",
    "widening",
)
"""A race has no use for these."""

FULL_DEPTH = 1000
MAX_TERMS = 16
MAX_WORKERS = 64
DIFFICULTIES = ("easy", "medium", "hard", "expert", "dynamic")


class Term(NamedTuple):
    """One term of the shaping. Without a function, it is the game's term of that name."""

    name: str
    weight: float
    function: Callable[..., Any] | None


def _name_or_function(value: Any, field: str, names: tuple[str, ...]) -> Any:
    return value if callable(value) else as_choice(value, field, names)


def _style(value: Any, field: str, names: tuple[str, ...]) -> Any:
    return None if value is None else _name_or_function(value, field, names)


def _difficulty(value: Any, field: str, names: tuple[str, ...]) -> str | float | None:
    if isinstance(value, str | bytes):
        return as_choice(value, field, names)
    return None if value is None else as_float(value, field, 0, 1)


def _count_or_none(value: Any, field: str, low: int, high: int) -> int | None:
    return None if value is None else as_int(value, field, low, high)


def _function_or_none(value: Any, field: str) -> Any:
    if not (value is None or callable(value)):
        raise InvalidOptionError(f"{field} must be a function, not {quote(value)}", field)
    return value


def _as_given(value: Any, field: str) -> Any:
    return value


def _knowledge(value: Any, field: str) -> Any:
    """Knowledge of which no part won its match counts as none."""
    found = None if value is None else as_knowledge(value, field)
    return found if found and found.report.kept else None


def _terms(value: Any, field: str) -> tuple[Term, ...]:
    """From a map of names to weights, or to pairs of a function and a weight."""
    if isinstance(value, tuple) and all(isinstance(term, Term) for term in value):
        return value
    terms = []
    for name, given in as_map({} if value is None else value, field).items():
        own = isinstance(given, tuple) and len(given) == 2 and callable(given[0])
        function, weight = given if own else (None, given)
        terms.append(Term(name, as_float(weight, f"{field}.{name}", -1000, 1000), function))
    if len(terms) > MAX_TERMS or any(term.name == "td" for term in terms):
        raise InvalidOptionError(f'shaping takes up to {MAX_TERMS} terms, none named "td"', field)
    return tuple(terms)


PLAYOUTS = Need(
    "playouts, which an evaluator function replaces unless playout_share is above 0",
    lambda options, _: not callable(options.evaluator) or options.playout_share,
)
_PLAYOUT_STEPS = Need(
    "playouts under the full rules, so neither playout_depth nor exact_steps at 0",
    lambda options, _: options.exact_depth,
)
_FORMULA = Need(
    'tree_policy "puct" or "uct", since a function does its own exploring',
    lambda options, _: not callable(options.tree_policy),
)
_FOG = Need("a game with view and determinise", lambda _, game: methods_of(game).view)
_NOT_PLAIN = ("kernel", "_search_driver", "view")
_PROVABLE = Need(
    "plain rules that hide nothing, or a deterministic game",
    lambda _, game: game.deterministic or not any(hasattr(game, it) for it in _NOT_PLAIN),
)
_PAIRING = Need(
    "a script in a kernel, one worker, no learning, and no option of the tree",
    lambda options, game: options.can_pair(game),
)
_FUNCTION = Need("an evaluator function", lambda options, _: callable(options.evaluator))
_WIDENING = Need("widening above 0", lambda options, _: options.widening)
_SHAPING = Need("a shaping term", lambda options, _: options.shaping)
_WORKERS = Need("workers above 1", lambda options, _: options.workers > 1)
_DYNAMIC = Need('difficulty="dynamic"', lambda options, _: options.difficulty == "dynamic")


@attrs.frozen(kw_only=True)
class SearchOptions:
    """What `tacticai.MCTS` takes by keyword. `declarations` reads what each field says."""

    # fmt: off
    preset: str = checked(
        "default", _as_given,
        meaning='A set of options: "textbook" is UCT with random playouts and nothing else.')
    knowledge: Annotated[Any, Path] = checked(
        None, _knowledge,
        meaning="What `learn` found, or its file: it gives the heuristic, priors and script.")
    tree_policy: Any = checked(
        "puct", _name_or_function, ("uct", "puct"),
        meaning="The formula that picks an action in the tree, or a function for Numba to compile.")
    exploration: float = checked(
        3.0, as_float, 0, 1000, needs=[_FORMULA], tune=(0.5, 1.0, 2.0, 3.0, 6.0),
        meaning="How much the tree policy favours actions with few visits.")
    paired: bool = checked(
        False, as_bool, needs=[_PAIRING],
        meaning="Let a compiled game begin with a race on shared dice, as plain rules do.")
    priors: bool = checked(
        True, as_bool, tune=(True, False),
        meaning="Use the game's `action_priors`.")
    playout_policy: Any = checked(
        "game", _name_or_function, ("game", "priors", "random"), needs=[PLAYOUTS, _PLAYOUT_STEPS],
        tune=("game", "random"),
        meaning="Who plays the playouts: the game's script, its priors, chance, or a function.")
    playout_depth: int = checked(
        FULL_DEPTH, as_int, 0, 1_000_000, needs=[PLAYOUTS], tune=(0, 2, 4, 8, 16, 40, FULL_DEPTH),
        meaning="Cut a playout off after so many actions.")
    playout_turns: int = checked(
        0, as_int, 0, 1_000_000, needs=[PLAYOUTS, _PLAYOUT_STEPS], tune=(0, 1, 2, 3, 5),
        meaning="Cut it off so many changes of player after the root; 0 leaves that to the agent.")
    heuristic: bool = checked(
        True, as_bool, needs=[PLAYOUTS],
        meaning="Score a playout that is cut off with the game's `heuristic`, and not as a draw.")
    evaluator: Any = checked(
        "playout", _name_or_function, ("playout", "abstract"),
        meaning="What values a new position: a playout, one in the coarse model, or a function.")
    exact_steps: int | None = checked(
        None, _count_or_none, 0, 1_000_000,
        meaning="Play so many actions exactly, and then trust an abstract playout alone.")
    calibration: str | Path | Mapping[str, Any] | None = checked(
        None, _as_given,
        meaning="The fitted numbers of the coarse model, or their file.")
    batch_size: int = checked(
        16, as_int, 1, 4096, needs=[_FUNCTION],
        meaning="The most positions in one call of an evaluator function.")
    playout_share: float = checked(
        0.0, as_float, 0, 1,
        meaning="The weight of a playout beside the value that an evaluator function gives.")
    shaping: tuple[Term, ...] = checked(
        None, _terms,
        meaning="Signs of progress by name, each with its weight in the choice of actions.")
    shaping_fade: float = checked(
        100.0, as_float, 1, 1e18, needs=[_SHAPING], tune=(30.0, 100.0, 1000.0),
        meaning="The visits after which the shaping begins to fade.")
    rave: float = checked(
        0.0, as_float, 0, 1e9, tune=(0.0, 30.0, 300.0),
        meaning="For about so many visits, trust an action's results from later in the iteration.")
    progressive_bias: float = checked(
        0.0, as_float, 0, 1e9,
        meaning="Add this times the prior, over 1 + visits, to an action's score.")
    widening: float = checked(
        0.0, as_float, 0, 1_000_000, tune=(0.0, 1.0, 2.0, 4.0),
        meaning="Above 0, a node has at most this times a power of its visits in actions.")
    widening_exponent: float = checked(
        0.5, as_float, 0, 1, needs=[_WIDENING], tune=(0.3, 0.5, 0.7),
        meaning="That power.")
    hidden: str = checked(
        "sample", as_choice, ("sample", "peek"), needs=[_FOG],
        meaning="Under fog, search a new world in each iteration, or the true state.")
    discount: float = checked(
        1.0, as_float, 0, 1,
        meaning="A result counts this much less for each action before it: γ of Sarsa-UCT.")
    trace_decay: float = checked(
        1.0, as_float, 0, 1,
        meaning="Below 1, back up the tree's own values in part: λ of Sarsa-UCT.")
    normalise: bool = checked(
        False, as_bool, needs=[_FORMULA], tune=(False, True),
        meaning="Scale the exploration by the range of the values seen.")
    solver: bool = checked(
        True, as_bool, needs=[_PROVABLE],
        meaning="Prove wins, losses and draws, where no dice are rolled and nothing is hidden.")
    quick_wins: bool = checked(
        True, as_bool,
        meaning="Of actions that are equally good, play the quickest to win or slowest to lose.")
    transpositions: bool = checked(
        True, as_bool,
        meaning="Let equal positions at equal depth share a node.")
    reuse: bool = checked(
        True, as_bool,
        meaning="Keep the part of the tree that the game went into.")
    final_move: str = checked(
        "visits", as_choice, ("visits", "value"), tune=("visits", "value"),
        meaning="Play the action with the most visits, or the one with the best value.")
    memory_mb: float = checked(
        256.0, as_float, 0.1, 32_768,
        meaning="Past this much memory, the search goes on without growing the tree.")
    driver: str = checked(
        "auto", as_choice, ("auto", "compiled", "python"),
        meaning='"compiled" refuses to fall back, and says why; "python" steps any rules itself.')
    workers: int = checked(
        1, as_int, 1, MAX_WORKERS,
        meaning="Search on so many threads, or for plain rules in so many processes.")
    parallel: str = checked(
        "root", as_choice, ("root", "tree"), needs=[_WORKERS],
        meaning="Give each worker a tree, or let all share one.")
    ponder_seconds: float = checked(
        0.0, as_float, 0, 3600,
        meaning="After `observe`, search for up to so long while others are to act.")
    allow: Any = checked(
        None, _function_or_none,
        meaning="A function of a state and an action: which of its own actions the agent may take.")
    style: Any = checked(
        None, _style, ("cautious", "aggressive"),
        meaning="What else it likes in a position: a name, or a function of a state and a player.")
    difficulty: str | float | None = checked(
        None, _difficulty, DIFFICULTIES,
        meaning="Play at a skill from 0 to 1, at a level, or at one that follows the results.")
    target_win_rate: float = checked(
        0.5, as_float, 0.05, 0.95, needs=[_DYNAMIC],
        meaning="The share of games that dynamic difficulty lets the opponents win.")
    # fmt: on

    @property
    def exact_depth(self) -> int:
        """The most steps of a playout under the full rules."""
        if self.evaluator != "abstract" or self.exact_steps is None:
            return self.playout_depth
        return min(self.exact_steps, self.playout_depth)

    @property
    def learns(self) -> bool:
        """Whether the agent adapts to its opponent."""
        return False

    @property
    def limits_playouts(self) -> bool:
        """Whether the options settle how far playouts go."""
        return bool(self.changed(("evaluator", "playout_depth", "playout_turns")))

    def for_the_tree(self) -> list[str]:
        """The options whose values ask for the tree from the first iteration on."""
        return self.changed(TREE_OPTIONS) + ["evaluator"] * callable(self.evaluator)

    def asks_for_the_tree(self, game: Any) -> bool:
        """The defaults of a compiled game do not: they were chosen for its compiled search."""
        usual = game.search_defaults if isinstance(game, KernelModel) else {}
        return any(getattr(self, it) != usual.get(it) for it in self.for_the_tree())

    def can_pair(self, game: Any) -> bool:
        if not isinstance(game, KernelModel) or self.workers > 1 or self.asks_for_the_tree(game):
            return False
        if self.driver == "python" or self.allow or self.style or self.knowledge or self.learns:
            return False
        policy, has_script = self.playout_policy, "playout_action" in game.kernel.functions
        return callable(policy) or (policy == "game" and has_script)

    def changed(self, names: Iterable[str]) -> list[str]:
        """Those of the names whose values are not the defaults. Stating one makes no difference."""
        fields = attrs.fields_dict(type(self))
        return [it for it in names if (getattr(self, it) or None) != (fields[it].default or None)]

    def __attrs_post_init__(self) -> None:
        for clash, field, reason in self._clashes():
            if clash:
                raise InvalidOptionError(reason, field)

    def _clashes(self) -> list[tuple[object, str, str]]:
        """Options that cannot be combined: whether they are, the one to blame, and why."""
        batched, many = callable(self.evaluator), self.workers > 1
        return [
            (
                self.calibration is not None and self.evaluator != "abstract",
                "calibration",
                'a calibration is of the abstraction, so it needs evaluator="abstract"',
            ),
            (
                self.exact_steps and self.evaluator != "abstract",
                "exact_steps",
                'exact_steps come before an abstract playout, so they need evaluator="abstract"',
            ),
            (
                self.playout_share and not batched,
                "playout_share",
                "playout_share mixes playouts into the values of an evaluator function; give one",
            ),
            (
                batched and (self.rave or self.shaping),
                "evaluator",
                "rave and shaping learn from each playout, which an evaluator function replaces",
            ),
            (
                self.style and (batched or self.evaluator == "abstract"),
                "style",
                "a style changes the heuristic, which this evaluator replaces",
            ),
            (
                self.progressive_bias and not self.priors,
                "progressive_bias",
                "progressive_bias is a term of the priors, so it needs priors=True",
            ),
            (
                self.ponder_seconds and not self.reuse,
                "ponder_seconds",
                "pondering grows the tree that the next decision starts from, so it needs reuse",
            ),
            (
                self.difficulty is not None and (many or self.ponder_seconds),
                "difficulty",
                "a difficulty fixes how much is searched, which workers and pondering would change",
            ),
        ]

    @classmethod
    def resolve(
        cls,
        given: Mapping[str, Any],
        presets: Presets,
        game_defaults: Mapping[str, Any],
    ) -> Self:
        """The given options, over those of their preset, over the game's, over the SDK's."""
        names = tuple(attrs.fields_dict(cls))
        check_option_names(given, names, "agent")
        check_option_names(game_defaults, names + _OF_STAGES, "search_defaults")
        game_defaults = {name: game_defaults[name] for name in names if name in game_defaults}
        preset = as_choice(given.get("preset", "default"), "preset", presets)
        merged = {**game_defaults, **presets[preset], **given}
        if merged.get("evaluator") != "abstract":  # The game's count is for its abstraction.
            game_defaults.pop("exact_steps", None)
        return cls(**{**game_defaults, **presets[preset], **given, "preset": preset})


TEXTBOOK: Mapping[str, Any] = {
    "tree_policy": "uct",
    "exploration": 1.0,
    "paired": False,
    "priors": False,
    "playout_policy": "random",
    "playout_depth": FULL_DEPTH,
    "playout_turns": 0,
    "heuristic": False,
    "evaluator": "playout",
    "exact_steps": None,
    "shaping": None,
    "widening": 0.0,
    "discount": 1.0,
    "trace_decay": 1.0,
    "normalise": False,
    "solver": False,
    "quick_wins": False,
    "transpositions": False,
    "reuse": False,
    "final_move": "visits",
}
"""UCT with random playouts, and nothing else."""

PAPER: Mapping[str, Any] = {**TEXTBOOK, "exploration": 0.5**0.5, "final_move": "value"}
"""The search of Saadat and Zhao's miniXCOM experiments (2022)."""
