"""Replays as a game's own states and actions, once it is sure that they are of its rules."""

import contextlib
import functools
import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from tacticai import storage
from tacticai.arena.match import Outcome, outcome_of
from tacticai.arena.replay import Replay, read_replay
from tacticai.arena.text import label
from tacticai.capabilities import Codec, require
from tacticai.errors import InvalidFileError
from tacticai.rules.contract import checked_actions
from tacticai.rules.fingerprint import difference, fingerprint, warn_no_fingerprint


class Recorded(NamedTuple):
    """A replay that the game at hand has read."""

    name: str
    replay: Replay
    states: list[Any]
    """The one before each move, and then the last that is known."""
    actions: list[Any]


def open_replays(game: Any, sources: Iterable[Replay | storage.FilePath]) -> Iterator[Recorded]:
    """Raises `InvalidFileError` at a replay that was played under other rules or options."""
    own, has_warned = functools.cache(lambda: fingerprint(game)), False
    for source in sources:
        replay = source if isinstance(source, Replay) else read_replay(source)
        name = f"a replay of {replay.game}" if replay is source else str(source)
        if replay.rules is not None:
            with storage.reading(name, 1):
                reason = difference(replay.rules, own())
            if reason:
                raise InvalidFileError(
                    f"{name} was played under other rules or options: {reason}; "
                    "give the game the replay's options, or record new games"
                )
        elif not has_warned:
            has_warned = True
            warn_no_fingerprint(f"{name} and any replays like it")
        yield Recorded(name, replay, *_read(game, replay, name))


@contextlib.contextmanager
def decoding(game: Any, replay: Replay, name: str) -> Iterator[None]:
    """Round the calls that give a replay's data to the game's codec, which may refuse them."""
    require(game, Codec, "reading the states of a replay")
    if replay.encoding != "codec" or len(replay.agents) != game.num_players:
        raise InvalidFileError(f"{name} holds no states of the game at hand")
    try:
        yield
    except (LookupError, TypeError, ValueError) as error:
        raise InvalidFileError(
            f"{name} is damaged, or was played with other options: {error}"
        ) from error


def stored_states(replay: Replay) -> list[Any]:
    """The state before each move, and then the last that is known, as they are stored."""
    states = [replay.initial_state]
    for move in replay.moves:
        if move.before is not None:
            states[-1] = move.before
        states.append(states[-1] if move.state is None else move.state)
    return states


def play_again(
    game: Any, seed: int, choices: Iterable[int | Callable[[Sequence[Any]], int]]
) -> Iterator[tuple[Any, Any]]:
    """Each state with the action played in it, and the last with None.

    A choice is a place among the legal actions, or finds one. The game stops at any that is not.
    """
    rng = random.Random(seed)
    state = game.initial_state(rng)
    for choice in choices:
        legal = () if state.is_terminal else checked_actions(game, state)
        if not 0 <= (index := choice(legal) if callable(choice) else choice) < len(legal):
            break
        yield state, legal[index]
        state = game.apply(state, legal[index], rng)
    yield state, None


def _read(game: Any, replay: Replay, name: str) -> tuple[list[Any], list[Any]]:
    """With no codec, the seed gives the same dice again."""
    if replay.encoding == "codec":
        with decoding(game, replay, name):
            actions = [game.decode_action(move.decision.action) for move in replay.moves]
            return list(map(game.decode_state, stored_states(replay))), actions
    if replay.seed is not None and len(replay.agents) == game.num_players:
        choices = [
            functools.partial(_find, move.decision.action) if move.index is None else move.index
            for move in replay.moves
        ]
        states, actions = map(list, zip(*play_again(game, replay.seed, choices), strict=True))
        is_in_step = [it.player for it in states[:-1]] == [it.player for it in replay.moves]
        if is_in_step and ends_in(game, states[-1], replay.outcome):
            return states, actions[:-1]
    raise InvalidFileError(f"{name} cannot be played again under these rules")


def ends_in(game: Any, state: Any, outcome: Outcome | None) -> bool:
    """Whether a game that was played again has come to the end that it had."""
    if outcome is None or outcome.forfeit:
        return True
    return outcome_of(game, state, outcome.moves) == outcome


def _find(text: object, legal: Sequence[Any]) -> int:
    return next((at for at, action in enumerate(legal) if label(action) == text), -1)
