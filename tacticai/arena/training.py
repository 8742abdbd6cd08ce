"""What searches found in recorded games, as data to fit a model to."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs

from tacticai import storage
from tacticai.agent import Candidate, decoded
from tacticai.arena.recorded import decoding, open_replays
from tacticai.arena.replay import Replay
from tacticai.capabilities import Codec, require
from tacticai.errors import InvalidFileError
from tacticai.game import ForwardModel
from tacticai.rules.content import index_of, is_own_key


@attrs.frozen
class Example:
    """One decision of a finished game."""

    state: Any
    player: int
    action: Any
    """The one that was played."""
    visits: Mapping[Any, int]
    """Of each action that was tried. A move that was not searched has one, for itself."""
    value: float
    """What the search expected for ``player``."""
    returns: tuple[float, ...]
    """How the game ended."""
    weights: Mapping[Any, float]
    """The search's preference among the same actions, which sums to 1. Fit a policy to this."""


def training_examples(
    game: ForwardModel[Any, Any], replays: Iterable[Replay | storage.FilePath]
) -> Iterator[Example]:
    """Every decision of the replays, but for games that were cut short or forfeited."""
    require(game, Codec, "reading the actions that a search tried")
    for name, replay, states, _ in open_replays(game, replays):
        if replay.outcome is None or replay.outcome.forfeit or replay.outcome.cut_off:
            continue
        if replay.encoding != "codec":
            raise InvalidFileError(f"{name} was recorded without its codec")
        with decoding(game, replay, name):
            decode = game.decode_action  # type: ignore[attr-defined]
            decisions = [decoded(move.decision, decode) for move in replay.moves]
        for state, move, decision in zip(states, replay.moves, decisions, strict=False):
            tried = decision.candidates or (Candidate(decision.action, 1, 0.0),)
            actions = [it.action for it in tried]
            visits, weights = [it.visits for it in tried], [it.weight for it in tried]
            # A user's agent, or a replay of version 1, may have visits alone, or neither.
            shares = next(it for it in (weights, visits, [1] * len(tried)) if sum(it) > 0)
            yield Example(
                state,
                move.player,
                decision.action,
                _by_action(actions, visits),
                decision.value,
                replay.outcome.returns,
                _by_action(actions, [share / sum(shares) for share in shares]),
            )


def _by_action(actions: Sequence[Any], values: Sequence[Any]) -> Mapping[Any, Any]:
    if all(map(is_own_key, actions)):
        return dict(zip(actions, values, strict=True))
    return _ByContent(actions, values)


@attrs.frozen
class _ByContent(Mapping[Any, Any]):
    """For actions that cannot be keys of a dict, such as lists."""

    _actions: Sequence[Any]
    _values: Sequence[Any]

    def __getitem__(self, action: Any) -> Any:
        if (at := index_of(self._actions, action)) is None:
            raise KeyError(action)
        return self._values[at]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._actions)

    def __len__(self) -> int:
        return len(self._actions)
