"""Reads what a model hands back: a plain spelling is accepted, and a fault is named."""

import contextlib
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tacticai.errors import GameOverError, InvalidActionError, ModelError
from tacticai.game import A, ForwardModel, GameState, S
from tacticai.rules.content import content_key, index_of, sort_key
from tacticai.values import as_int, quote

MAX_PLAYERS = 64

MAX_ITERATED = 1_000_000
"""The most actions that are taken from a generator, which might never end."""

_MISSING = object()


def check_model(game: object) -> None:
    """Refuse anything but a model with a usable number of players."""
    if not isinstance(game, ForwardModel):
        raise ModelError(
            f"a game must be an instance of a tacticai.ForwardModel, not {quote(game)}; "
            "make your class inherit from it, or take a game from tacticai.load_game(name)"
        )
    as_int(game.num_players, "num_players", 1, MAX_PLAYERS)


def check_state(state: object) -> None:
    """Refuse a state whose ``player`` or ``is_terminal`` is missing, or is a method."""
    for name in ("is_terminal", "player"):
        found = getattr(state, name, _MISSING)
        if callable(found):
            raise ModelError(
                f"{type(state).__name__}.{name} is a method, but must be a field or a property; "
                "put @property above it"
            )
        if found is _MISSING and hasattr(type(state), name):
            getattr(state, name)  # The property itself is at fault, and its error says how.
        if found is _MISSING:
            raise ModelError(
                f"a state must have the fields player and is_terminal, but {quote(state)} has no "
                f"{name}; initial_state and apply must return the new state"
            )
        if found and name == "is_terminal":
            return


def checked_player(game: ForwardModel[Any, Any], state: GameState) -> int:
    """The player of an unfinished state."""
    player: Any = getattr(state, "player", None)
    if type(player) is int and 0 <= player < game.num_players:
        return player
    check_state(state)
    if np.ndim(player) or player not in range(game.num_players):
        raise ModelError(
            f"player must be from 0 to {game.num_players - 1}, not {quote(player)}, "
            f"in {quote(state)}"
        )
    return int(player)


def no_action_error(state: object) -> ModelError:
    """The error for an unfinished state with nothing to play."""
    return ModelError(
        f"no legal action in the unfinished state {quote(state)}; "
        "end the game there, or offer a pass"
    )


def checked_actions(game: ForwardModel[S, A], state: S) -> Sequence[A]:
    """The legal actions of an unfinished state."""
    actions = game.legal_actions(state)
    return actions if type(actions) is list and actions else as_actions(actions, state)


def as_actions(given: Any, state: object) -> Sequence[Any]:
    """What ``legal_actions`` gave for an unfinished ``state``, as a sequence.

    A set is sorted, since its own order changes from one run of a program to the next. A dict
    stands for its keys, and the rows of a two-dimensional array become tuples.
    """
    actions: Sequence[Any]
    if isinstance(given, Sequence):
        actions = given
    elif isinstance(given, np.ndarray) and given.ndim in (1, 2):
        actions = given.tolist() if given.ndim == 1 else list(map(tuple, given.tolist()))
    elif isinstance(given, set | frozenset):
        actions = sorted(given, key=sort_key)
    elif np.iterable(given):
        actions = list(itertools.islice(given, MAX_ITERATED + 1))
        if len(actions) > MAX_ITERATED:
            raise ModelError(f"legal_actions gave over {MAX_ITERATED} actions in {quote(state)}")
        if not actions and isinstance(given, Iterator):
            raise ModelError(
                f"{no_action_error(state)}. If there are some, legal_actions must give a list, "
                "or a new iterator at each call"
            )
    else:
        raise ModelError(f"legal_actions must give a list, not {quote(given)}, in {quote(state)}")
    if not len(actions):
        raise no_action_error(state)
    return actions


def require_unfinished(state: GameState) -> None:
    """Refuse to decide in a finished game."""
    check_state(state)
    if state.is_terminal:
        raise GameOverError(f"there is nothing to decide: the game is over in {quote(state)}")


def actions_to_choose_from(game: ForwardModel[S, A], state: S) -> Sequence[A]:
    """The legal actions of a state in which an agent has been asked to decide."""
    require_unfinished(state)
    checked_player(game, state)
    return checked_actions(game, state)


def legal_index(actions: Sequence[Any], action: object, state: object) -> int:
    """Where an action that a caller has reported is among the legal ones."""
    if (found := index_of(actions, action)) is None:
        raise InvalidActionError(f"{quote(action)} is not legal in {quote(state)}", "action")
    return found


def checked_values(values: Any, source: str, players: int, state: object) -> Sequence[float]:
    """What ``returns`` or ``heuristic`` gave for ``state``, as a sequence.

    A dict by player will do, and so will a bare number in a game for one.
    """
    kind = type(values)
    listed: Sequence[float] = values if kind is tuple or kind is list else _listed(values, players)
    try:
        valid = len(listed) == players
        for value in listed:
            valid = valid and -1.0 <= value <= 1.0
    except (TypeError, ValueError):
        valid = False
    if not valid:
        raise ModelError(
            f"{source} must give {players} numbers from -1 to 1, one a player in the order of "
            f"their numbers, not {quote(values)}, in {quote(state)}"
        )
    return listed


def checked_returns(game: ForwardModel[S, Any], state: S) -> Sequence[float]:
    """The result of a finished game."""
    return checked_values(game.returns(state), "returns", game.num_players, state)


def checked_heuristic(game: Any, state: object) -> Sequence[float]:
    """Of a game that has one."""
    return checked_values(game.heuristic(state), "heuristic", game.num_players, state)


def _listed(given: Any, count: int) -> Sequence[Any]:
    """So many items by their places, or none if ``given`` does not say which is which."""
    if isinstance(given, Mapping):
        return [given.get(at) for at in range(count)] if len(given) == count else ()
    if isinstance(given, np.ndarray):
        return given.tolist() if given.ndim else [given.item()]
    if not np.iterable(given):
        return [given]
    return () if isinstance(given, set | frozenset) else list(itertools.islice(given, count + 1))


def checked_priors(
    weights: Any, actions: Sequence[Any] | int, state: object
) -> NDArray[np.float64]:
    """What ``action_priors`` gave for these actions, or for so many, as a new array.

    In a dict by action, an action that is left out weighs 0. Weights that are all 0 become equal.
    """
    count, listed = actions if isinstance(actions, int) else len(actions), weights
    if isinstance(weights, Mapping) and not isinstance(actions, int):
        listed = _by_action(weights, actions)
    elif not isinstance(weights, list | tuple):
        listed = _listed(weights, count)
    try:
        total = sum(listed)
        valid = len(listed) == count and min(listed) >= 0 and 0 <= total < math.inf
    except (TypeError, ValueError):
        valid = False
    if not valid:
        raise ModelError(
            f"action_priors must give {count} finite weights of 0 or more, as a list or as a dict "
            f"by action, not {quote(weights)}, in {quote(state)}"
        )
    return np.array(listed, np.float64) if total else np.ones(count)


def _by_action(weights: Mapping[Any, Any], actions: Sequence[Any]) -> Sequence[Any]:
    with contextlib.suppress(KeyError, TypeError):
        return [weights[action] for action in actions]
    by_content = {content_key(action): weight for action, weight in weights.items()}
    keys = [content_key(action) for action in actions]
    if weights and by_content.keys().isdisjoint(keys):
        return _listed(weights, len(actions))
    return [by_content.get(key, 0.0) for key in keys]
