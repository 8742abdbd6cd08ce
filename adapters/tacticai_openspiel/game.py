"""Any turn-based game of OpenSpiel's as a model."""

import math
import random
from collections.abc import Hashable
from typing import Any

from tacticai import (
    ForwardModel,
    GameOverError,
    InvalidActionError,
    InvalidStateError,
)
from tacticai.drawing import Gesture
from tacticai.values import as_int, as_list, as_map, quote
from tacticai_openspiel.bots import CompiledBot, PythonBot
from tacticai_openspiel.loading import hides, library, load, roll
from tacticai_openspiel.position import Position

MAX_NAMED = 60


class OpenSpiel(ForwardModel[Position, int]):
    """A game of OpenSpiel's, such as name=breakthrough(rows=6,columns=6).

    Actions are OpenSpiel's numbers, and its utilities are scaled to run from -1 to 1.
    """

    agents = {"openspiel-mcts": PythonBot, "openspiel-cpp": CompiledBot}
    served_by_default = False  # A name can ask OpenSpiel for any amount of memory.

    def __init__(self, *, name: str = "tic_tac_toe") -> None:
        self.spiel = game = load(name)
        self.name = str(game)
        self.rules_version = game.get_type().short_name
        self.num_players = game.num_players()
        self.deterministic = game.get_type().chance_mode.name == "DETERMINISTIC"
        self._low, self._high = game.min_utility(), game.max_utility()
        self._bot, self._play = library().make_uniform_random_bot, library().evaluate_bots
        self.search_defaults = {
            "exploration": 6.0,  # There are no priors, and often many actions to share it.
            "transpositions": hides(game),  # No two ways lead to one history.
            "normalise": (self._low, self._high) != (-1, 1),
        }
        if hides(game):
            self.view, self.determinise = self._view, self._determinise

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (self.name,)

    def initial_state(self, rng: random.Random) -> Position:
        return Position(roll(self.spiel.new_initial_state(), rng))

    def legal_actions(self, state: Position) -> list[int]:
        return state.actions()

    def apply(self, state: Position, action: int, rng: random.Random) -> Position:
        if state.viewer is not None:
            raise InvalidStateError("an action's result needs the whole state, not a view")
        if action not in state.actions():  # OpenSpiel does not check.
            if state.is_terminal:
                raise GameOverError(f"cannot play {quote(action)}: the game is over")
            raise InvalidActionError(f"{quote(action)} is not legal in {quote(state)}", "action")
        after = state.spiel.child(int(action))
        return state._follow(after if self.deterministic else roll(after, rng))

    def returns(self, state: Position) -> list[float]:
        return self._scale(state.spiel.returns())

    def state_key(self, state: Position) -> Hashable:
        return state._key()

    def play_out(self, state: Position, rng: random.Random) -> list[float]:
        bots = [self._bot(player, rng.getrandbits(31)) for player in range(self.num_players)]
        return self._scale(self._play(state.spiel.clone(), bots, rng.getrandbits(31)))

    def _scale(self, utilities: list[float]) -> list[float]:
        low, span = self._low, self._high - self._low
        if not 0 < span < math.inf:
            return [each / (1 + abs(each)) for each in utilities]
        return [min(max(2 * (each - low) / span - 1, -1.0), 1.0) for each in utilities]

    def _view(self, state: Position, player: int) -> Position:
        player = as_int(player, "player", 0, self.num_players - 1)
        if state.viewer not in (None, player):
            raise InvalidStateError(f"this is the view of player {state.viewer}, not {player}")
        return state if state.is_terminal else state._follow(state.spiel, player)

    def _determinise(self, view: Position, player: int, rng: random.Random) -> Position:
        if self._view(view, player).is_terminal:
            return view
        return Position(view.spiel.resample_from_infostate(player, rng.random))

    def encode_state(self, state: Position) -> dict[str, Any]:
        if state.viewer is None:
            return {"history": state.spiel.history()}
        guess = self._determinise(state, state.viewer, random.Random(0))
        return {"history": guess.spiel.history(), "viewer": state.viewer}

    def decode_state(self, data: object) -> Position:
        error, spiel = InvalidStateError, self.spiel.new_initial_state()
        given = as_map(data, "state", ["history"], error=error)
        for at, item in enumerate(as_list(given["history"], "history", error=error)):
            action = as_int(item, f"history[{at}]", error=error)
            if spiel.is_terminal() or action not in spiel.legal_actions():
                raise error(f"history[{at}]: {action} is not legal there", f"history[{at}]")
            spiel.apply_action(action)
        if spiel.is_chance_node():
            raise error("history ends before a roll of the dice; add its outcome", "history")
        if given.get("viewer") is None or not hides(self.spiel):
            return Position(spiel)
        viewer = as_int(given["viewer"], "viewer", 0, self.num_players - 1, error=error)
        return self._view(Position(spiel), viewer)

    def encode_action(self, action: int) -> int:
        return action

    def decode_action(self, data: object) -> int:
        return as_int(data, "action", 0, error=InvalidActionError)

    def render(self, state: Position) -> str:
        """OpenSpiel's own text, and what the numbers of the legal actions stand for."""
        actions = state.actions()[:MAX_NAMED] if state.viewer in (None, state.player) else []
        names = [f"{it}: {state.spiel.action_to_string(state.player, it)}" for it in actions]
        lines = ["   ".join(names[at : at + 5]) for at in range(0, len(names), 5)]
        return "\n".join([str(state).rstrip("\n"), *lines])

    def draw_action(self, state: Position, action: int) -> Gesture:
        if action not in state.actions():  # OpenSpiel may crash on naming any other.
            return Gesture()
        return Gesture(text=state.spiel.action_to_string(state.player, action))


def _rebuild(name: str) -> OpenSpiel:
    return OpenSpiel(name=name)
