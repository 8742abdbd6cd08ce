"""Optional methods that a model may add. Having the methods is enough: nothing is inherited."""

import random
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from typing import Any, Protocol, TypeVar, runtime_checkable

from tacticai.drawing import Board, Gesture, Scene
from tacticai.errors import MissingCapabilityError
from tacticai.game import ForwardModel

__all__ = [
    "Abstraction",
    "ActionPriors",
    "Codec",
    "Drawing",
    "Heuristic",
    "HiddenInformation",
    "InPlace",
    "Only",
    "Places",
    "PlayoutPolicy",
    "Renderer",
    "Scripts",
    "ShapingTerms",
    "Stages",
    "StateKey",
    "TDFeatures",
    "Units",
    "WholePlayouts",
]

_S = TypeVar("_S")
_A = TypeVar("_A")
_S_contra = TypeVar("_S_contra", contravariant=True)
_A_contra = TypeVar("_A_contra", contravariant=True)
_A_co = TypeVar("_A_co", covariant=True)


@runtime_checkable
class Heuristic(Protocol[_S_contra]):
    """Scores the state in which a playout is cut off."""

    def heuristic(self, state: _S_contra) -> Sequence[float]:
        """A guess at the returns of an unfinished game: one number a player, in [-1, 1]."""


@runtime_checkable
class PlayoutPolicy(Protocol[_S_contra, _A_co]):
    """Plays playouts better, or sooner, than a uniform choice among all legal actions."""

    def playout_action(self, state: _S_contra, rng: random.Random) -> _A_co:
        """A legal action in an unfinished state."""


@runtime_checkable
class WholePlayouts(Protocol[_S_contra]):
    """For rules in another language, which are quicker when Python is not in the loop.

    Playouts go step by step near a deadline, and under options that cut, steer or watch them.
    """

    def play_out(self, state: _S_contra, rng: random.Random) -> Sequence[float]:
        """The returns of one playout from an unfinished state to the end."""


@runtime_checkable
class InPlace(Protocol[_S, _A_contra]):
    """For rules that change a state: a playout then makes one copy, and not one for each action.

    ``apply`` is still needed, and can be these two in a row.
    """

    def copy_state(self, state: _S) -> _S:
        """A state with the same content, which shares nothing that `apply_in_place` changes."""

    def apply_in_place(self, state: _S, action: _A_contra, rng: random.Random) -> None:
        """Change ``state`` into what ``apply`` would return with the same dice."""


@runtime_checkable
class ActionPriors(Protocol[_S_contra, _A_contra]):
    """Tells the search which actions to try first and most."""

    def action_priors(self, state: _S_contra, actions: Sequence[_A_contra]) -> Sequence[float]:
        """One weight of 0 or more for each action, or a dict of them. Only proportions count."""


@runtime_checkable
class StateKey(Protocol[_S_contra]):
    """Identifies states sooner than reading their content does, or leaves part of it out."""

    def state_key(self, state: _S_contra) -> Hashable:
        """Equal for states that the search may treat as one, legal actions and order included."""


@runtime_checkable
class Units(Protocol[_S_contra, _A_contra]):
    """Says what a game's units are, so that the SDK need not guess.

    Ids, kinds and verbs are any hashable values, and a cell is ``(x, y)``. The attribute
    ``feature_roles = {"distance": "hexes"}`` names the geometry.
    """

    def roster(self, state: _S_contra) -> Sequence[Sequence[Any]]:
        """``(id, player, cell, kind, health)`` for each unit in play. The last two are optional."""

    def intent(self, state: _S_contra, action: _A_contra) -> Sequence[Any]:
        """``(verb, unit id, destination cell, target id)``, with None for what does not apply."""


@runtime_checkable
class Places(Protocol[_S_contra]):
    """Says where it is worth going, in a game with `Units`."""

    def places(self, state: _S_contra) -> Sequence[Sequence[Any]]:
        """``(cell, holder or None)`` for each place."""


@runtime_checkable
class Only(Protocol[_S]):
    """Lets a large battle be searched a few units at a time, in a game with `Units`."""

    def only(self, state: _S, ids: Collection[Any]) -> _S:
        """The same position with these units alone. It may be a finished game.

        It keeps their ids and cells, and the player to move, so that actions carry over.
        """


@runtime_checkable
class TDFeatures(Protocol[_S_contra, _A_contra]):
    """What `tacticai.MCTSTD` learns from."""

    @property
    def td_feature_set(self) -> str:
        """A name for the features. Change it when their meaning changes: profiles record it."""

    def td_features(self, state: _S_contra, action: _A_contra) -> Sequence[Hashable]:
        """Up to 15 descriptions of a legal action: ints, text, or tuples of those.

        Each place in the list has a table of its own, so a move learns from every earlier move
        that shares one of its descriptions. The first alone is the key of the ``paper`` preset.
        """

    def td_reward(self, before: _S_contra, action: _A_contra, after: _S_contra) -> Sequence[float]:
        """What a move earned each player, on any scale."""


@runtime_checkable
class Stages(Protocol[_S_contra]):
    """Builds an action one small choice at a time, for the ``hierarchical`` agent.

    A game in which every option of the first stage gets its go within the turn, as the units of a
    squad do, also sets ``stages_commute = True``. That stage is then ordered, and not searched.
    """

    @property
    def stages(self) -> Sequence[str]:
        """A name for each stage, such as ``("unit", "destination", "target")``."""

    def stage_options(
        self, state: _S_contra, stage: int, chosen: Any
    ) -> Sequence[Any] | Mapping[Any, float]:
        """What may follow ``chosen``, the option taken at the stage before (None at stage 0).

        An option is any hashable value that holds all choices so far, and at the last stage it is
        the action. Each must lead to a legal action. A mapping gives them weights, like priors.
        """


@runtime_checkable
class Scripts(Protocol[_S_contra, _A_co]):
    """Simple ways to play, among which the ``portfolio`` agent chooses at each action."""

    @property
    def scripts(self) -> Mapping[str, Callable[[_S_contra, random.Random], _A_co]]:
        """Playout policies by name."""


@runtime_checkable
class HiddenInformation(Protocol[_S]):
    """Keeps the search from seeing what its player cannot.

    The legal actions of a state must be those of its player's view of it.
    """

    def view(self, state: _S, player: int) -> _S:
        """The state without all that is hidden from ``player``. The view of a view is itself."""

    def determinise(self, view: _S, player: int, rng: random.Random) -> _S:
        """A whole state, drawn at random from those of which ``player`` has this view."""


@runtime_checkable
class Abstraction(Protocol[_S_contra]):
    """A coarse form of the game, in which ``evaluator="abstract"`` plays its playouts."""

    @property
    def abstract_model(self) -> ForwardModel[Any, Any]:
        """The coarse rules, for the same players. `tacticai.tactics.Campaign` is ready made."""

    def abstract(self, state: _S_contra) -> Any:
        """The state of `abstract_model` that stands for a full one."""


@runtime_checkable
class ShapingTerms(Protocol[_S_contra]):
    """Signs of progress, which the option ``shaping`` weighs where few playouts win."""

    @property
    def shaping_terms(self) -> Mapping[str, Callable[[_S_contra], Sequence[float]]]:
        """By name, functions that give any state, finished or not, a number a player in [-1, 1]."""


@runtime_checkable
class Codec(Protocol[_S, _A]):
    """Turns states and actions into dicts, lists, numbers and text, for the wire and for files."""

    def encode_state(self, state: _S) -> Any:
        """The state as plain data."""

    def decode_state(self, data: Any) -> _S:
        """The state that ``data`` describes. Raises `InvalidStateError` if there is none."""

    def encode_action(self, action: _A) -> Any:
        """The action as plain data."""

    def decode_action(self, data: Any) -> _A:
        """The action that ``data`` describes. Raises `InvalidActionError` if there is none."""


@runtime_checkable
class Renderer(Protocol[_S_contra]):
    """Draws a state for the terminal. Actions are shown with ``str``."""

    def render(self, state: _S_contra) -> str:
        """The state as lines of plain text."""


@runtime_checkable
class Drawing(Protocol[_S_contra, _A_contra]):
    """Describes a game on a grid to the browser, in the terms of `tacticai.drawing`.

    In a game with `Units` each method is optional, and replaces its part of the default board.
    """

    def draw_board(self) -> Board:
        """What never changes."""

    def draw_state(self, state: _S_contra, viewer: int | None) -> Scene:
        """The pieces. With a ``viewer``, the state is that player's view."""

    def draw_action(self, state: _S_contra, action: _A_contra) -> Gesture:
        """Its cells. Along a line of play, ``state`` is where the line starts."""


def require(game: object, capability: type, purpose: str) -> None:
    """Raise `MissingCapabilityError`, naming the methods to write, unless the game has them."""
    missing = [
        name for name in vars(capability) if name[0] != "_" and getattr(game, name, None) is None
    ]
    if missing:
        raise MissingCapabilityError(
            f"{purpose} needs {type(game).__name__} to define {', '.join(missing)} "
            f"(see tacticai.capabilities.{capability.__name__})"
        )
