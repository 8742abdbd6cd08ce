"""Referees one game."""

import contextlib
import functools
import inspect
import logging
import random
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol

import attrs

from tacticai.agent import Agent, Decision, PolicyAgent
from tacticai.arena.hiding import Screen, is_of_the_sdk
from tacticai.arena.text import explain
from tacticai.budget import Budget
from tacticai.errors import ModelError, ProfileError, TacticAIError
from tacticai.game import ForwardModel
from tacticai.rules.content import index_of
from tacticai.rules.contract import check_state, checked_actions, checked_player, checked_values
from tacticai.rules.methods import methods_of
from tacticai.storage import checked, nullable, whole
from tacticai.values import as_bool, as_float, as_text, quote

_log = logging.getLogger("tacticai")

MAX_MOVES = 10_000


@attrs.frozen
class Move:
    """A decision, and the state that it led to."""

    player: int
    decision: Decision[Any]
    state: Any
    """In a server's replay, None if the engine did not report it."""
    before: Any = None
    """In a server's replay, the state that it was made in, unless the last move led there."""
    index: int | None = None
    """The action's place among the legal ones, where that is known."""


@attrs.frozen
class Forfeit:
    """Who raised an exception or played an illegal action, and what happened."""

    player: int
    reason: str


@attrs.frozen
class Outcome:
    """How a game ended."""

    returns: tuple[float, ...]
    """One a seat. A forfeit gives -1 to the offender and 1 to the rest; a cut-off gives zeros."""
    moves: int
    forfeit: Forfeit | None = None
    cut_off: bool = False
    """Whether the referee stopped the game at its limit of moves."""

    def result(self, player: int) -> str:
        """``"win"`` for the best return, ``"draw"`` if all are equal, and otherwise ``"loss"``.

        Equal returns that are nearer to 1 or -1 than to 0 are a victory or a defeat that all
        share. With one player, the sign of the return decides.
        """
        mine, field = self.returns[player], self.returns
        if len(field) == 1 or (min(field) == max(field) and abs(mine) > 0.5):
            field = (mine, 0.0)
        if mine < max(field):
            return "loss"
        return "win" if mine > min(field) else "draw"

    def score(self, player: int) -> float:
        """1 for a win and 0.5 for a draw. With one player, the return scaled to [0, 1]."""
        if len(self.returns) == 1:
            return (self.returns[0] + 1) / 2
        return {"win": 1.0, "draw": 0.5, "loss": 0.0}[self.result(player)]


def encode_outcome(outcome: Outcome) -> dict[str, Any]:
    """An outcome as plain data, without the fields that have their usual values."""
    return attrs.asdict(outcome, filter=lambda field, value: value is not field.default)


def decode_outcome(data: object, field: str, players: int) -> Outcome:
    """The outcome that `encode_outcome` described."""
    shape = {
        "returns": (functools.partial(as_float, low=-1, high=1),) * players,
        "moves": whole(0),
        "forfeit?": nullable({"player": whole(0, players - 1), "reason": as_text}),
        "cut_off?": as_bool,
    }
    fields = checked(data, shape, field)
    forfeit = fields.pop("forfeit", None)
    return Outcome(**fields, forfeit=forfeit and Forfeit(**forfeit))


class Spectator(Protocol):
    """Follows a game, to show it or to record it."""

    def start(self, state: Any) -> None:
        """The game begins in ``state``."""

    def move(self, move: Move) -> None:
        """A move has been made."""

    def end(self, outcome: Outcome) -> None:
        """The game is over."""


class _ForfeitError(Exception):
    def __init__(self, player: int, reason: str) -> None:
        self.forfeit = Forfeit(player, reason)


def play_game(
    game: ForwardModel[Any, Any],
    agents: Sequence[Agent[Any, Any]],
    budgets: Sequence[Budget],
    *,
    seed: int,
    max_moves: int = MAX_MOVES,
    spectators: Sequence[Spectator] = (),
    timed: Callable[[int, float], object] = lambda seat, seconds: None,
    warn: Callable[[str], object] = _log.warning,
) -> Outcome:
    """Play one game between ``agents``, listed by seat, with dice drawn from ``seed``.

    An agent's fault is a forfeit, and one in the game raises `ModelError`. ``timed`` is told how
    long each decision took, and ``warn`` of the faults that cost no game.
    """
    rng, screen = random.Random(seed), Screen(game, seed)
    moves = 0
    with _blaming_the_game(game, seed):
        state = game.initial_state(rng)
        check_state(state)
        referee = _Referee(game, agents, type(state), seed, warn)
        for spectator in spectators:
            spectator.start(state)
        try:
            for seat in range(len(agents)):
                referee.call(seat, "new_game", seat)
            while not state.is_terminal and moves < max_moves:
                player = checked_player(game, state)
                legal = checked_actions(game, state)
                known = screen.to_decide(agents[player], player, state)
                started = time.perf_counter()
                decision = referee.call(player, "decide", known, budgets[player])
                timed(player, time.perf_counter() - started)
                index = _legal_index(player, decision, legal)
                # 3.0 equals 3, and a copy of a unit is like it, but the rules should get their own.
                decision = attrs.evolve(decision, action=legal[index])
                before, state = state, game.apply(state, decision.action, rng)
                check_state(state)
                moves += 1
                for spectator in spectators:
                    spectator.move(Move(player, decision, state, index=index))
                referee.tell_all(screen, before, decision.action, state)
            outcome = outcome_of(game, state, moves)
        except _ForfeitError as error:
            returns = [-1.0 if seat == error.forfeit.player else 1.0 for seat in range(len(agents))]
            outcome = Outcome(tuple(returns), moves, error.forfeit)
        for spectator in spectators:
            spectator.end(outcome)
    return outcome


@contextlib.contextmanager
def _blaming_the_game(game: object, seed: int) -> Iterator[None]:
    try:
        yield
    except (TacticAIError, BrokenPipeError):
        raise
    except Exception as error:
        raise ModelError(
            f"{type(game).__name__} raised {explain(error)} in the game with dice seed {seed}"
        ) from error


@attrs.frozen
class _Referee:
    """Calls the agents, and tells their faults from those of the rules."""

    game: ForwardModel[Any, Any]
    agents: Sequence[Agent[Any, Any]]
    state_class: type
    seed: int
    warn: Callable[[str], object]

    def call(self, seat: int, method: str, *arguments: object) -> Any:
        agent = self.agents[seat]
        try:
            return getattr(agent, method)(*arguments)
        except ProfileError:
            raise
        except (Exception, SystemExit) as error:
            # A search plays legal actions only, so whatever it meets was handed to it.
            searches = is_of_the_sdk(type(agent)) and not isinstance(agent, PolicyAgent)
            if searches or isinstance(error, ModelError) or self._arose_in_the_rules(error):
                raise ModelError(
                    f"{type(self.game).__name__} failed in {type(agent).__name__}.{method} with "
                    f"{explain(error)}, in the game with dice seed {self.seed}"
                ) from error
            raise _ForfeitError(seat, f"{method} raised {explain(error)}") from error

    def tell_all(self, screen: Screen, before: Any, action: Any, after: Any) -> None:
        """Every agent sees the move, even if one before it raises. A finished game stands."""
        faults = []
        for seat, agent in enumerate(self.agents):
            try:
                self.call(seat, "observe", *screen.to_observe(agent, seat, before, action, after))
            except ProfileError as error:
                self.warn(f"player {seat} could not save its profile: {error}")
            except _ForfeitError as fault:
                if after.is_terminal:
                    self.warn(f"player {seat}, after the last move: {fault.forfeit.reason}")
                else:
                    faults.append(fault)
        if faults:
            raise faults[0]

    def _arose_in_the_rules(self, error: BaseException) -> bool:
        """A deliberate error does not count: with it, the rules refuse what the agent asked."""
        game = self.game
        methods: list[Any] = [game.legal_actions, game.apply, game.returns, *methods_of(game)]
        codes = {getattr(inspect.unwrap(it), "__code__", None) for it in methods if it}
        return not isinstance(error, TacticAIError) and any(
            frame.f_code in codes
            or type(frame.f_locals.get("self")) in (type(game), self.state_class)
            for frame, _ in traceback.walk_tb(error.__traceback__)
        )


def _legal_index(player: int, decision: object, legal: Sequence[Any]) -> int:
    if not isinstance(decision, Decision):
        raise _ForfeitError(player, f"decide gave {quote(decision)}, which is not a Decision")
    index = index_of(legal, decision.action)
    if index is None:
        raise _ForfeitError(player, f"played the illegal action {quote(decision.action)}")
    return index


def outcome_of(game: ForwardModel[Any, Any], state: Any, moves: int) -> Outcome:
    if not state.is_terminal:
        return Outcome((0.0,) * game.num_players, moves, cut_off=True)
    returns = checked_values(game.returns(state), "returns", game.num_players, state)
    return Outcome(tuple(map(float, returns)), moves)
