"""Games with a browser at the table. The referee's thread writes here, and the server's read."""

import threading
from collections.abc import Sequence
from typing import Any

from tacticai.agent import Agent, PolicyAgent
from tacticai.arena.artist import Artist, Drawn
from tacticai.arena.match import Move, Outcome
from tacticai.errors import InvalidOptionError, InvalidValueError
from tacticai.game import ForwardModel
from tacticai.rules.methods import methods_of
from tacticai.web.fog import witnessed
from tacticai.web.frames import Framer, as_json, shortened
from tacticai.web.lessons import Lessons

POLL_SECONDS = 20.0


class Abandoned(BaseException):
    """A new round was asked for. Not an `Exception`, which the referee would call a forfeit."""


class Table:
    """A spectator of each round, and the source of the people's moves."""

    def __init__(
        self, game: ForwardModel[Any, Any], title: str, names: Sequence[str], people: Sequence[int]
    ) -> None:
        self._game, self._people, self._artist = game, people, Artist(game)
        hides = self._view = methods_of(game).view
        if hides and len(people) > 1:
            raise InvalidOptionError("a game with fog has one screen, so only one human can play")
        self._viewer = people[0] if hides and people else None
        self._changed = threading.Condition()
        self._version = self._epoch = self._round = 0
        self._framer = Framer(game, None, game.num_players)
        self._fixed = {"title": title, "agents": names, "people": people}
        self._scene: Drawn = {}
        self._states: list[Any] = []
        self._moves: list[Move] = []
        self._legal: list[Any] | None = None
        self._choice: int | None = None
        self._again = False
        self._verdict: str | None = None
        self._results: list[str] = []
        self._lessons: Lessons | None = None
        self._agents: Sequence[Agent[Any, Any]] = ()

    # For the referee's thread.

    def seat(self, agents: Sequence[Agent[Any, Any]]) -> None:
        self._agents = agents
        for seat, agent in enumerate(agents):
            if len(self._people) == 1 and getattr(agent, "_learning", None):
                self._lessons, self._learner = Lessons(vars(agent)["_learning"]), seat

    def start(self, state: Any) -> None:
        with self._changed:
            self._states, self._moves, self._verdict, self._again = [state], [], None, False
            self._round += 1
            if self._lessons:
                self._lessons.begin_round()
            self._redraw(self._viewer)

    def move(self, move: Move) -> None:
        with self._changed:
            self._states.append(move.state)
            self._moves.append(move)
            self._draw(len(self._moves) - 1, self._viewer)
            self._announce()
            if self._again:
                raise Abandoned

    def end(self, outcome: Outcome) -> None:
        with self._changed:
            self._verdict = self._framer.verdict(outcome)
            self._results.append(outcome.result(self._people[0] if self._people else 0))
            if self._lessons:
                own = [at for at, move in enumerate(self._moves) if move.player == self._learner]
                for at in own[:1]:
                    self._lessons.end_round(self._artist, self._states[at])
            if self._viewer is not None:  # The fog lifts.
                self._redraw(None)
            self._announce()

    def choose(self, state: Any, actions: Sequence[Any]) -> Any:
        """Wait for a click."""
        state, actions = self._seen(state, self._viewer), list(actions)
        with self._changed:
            if self._again:
                raise Abandoned
            self._legal = [self._framer.noted(self._artist.action(state, it)) for it in actions]
            if self._lessons:
                self._lessons.ask(state, self._legal)
            self._announce()
            while self._legal is not None:
                self._changed.wait(0.2)  # On Windows, Ctrl-C does not interrupt an endless wait.
            choice, self._choice = self._choice, None
            if choice is None:
                raise Abandoned
            if self._lessons:
                self._lessons.answer(choice)
            return actions[choice]

    def wait_for_another_round(self) -> None:
        with self._changed:
            while not self._again:
                self._changed.wait(0.2)

    def _seen(self, state: Any, viewer: int | None) -> Any:
        return state if viewer is None or self._view is None else self._view(state, viewer)

    def _redraw(self, viewer: int | None) -> None:
        self._epoch += 1
        board = self._artist.board(self._seen(self._states[0], viewer))
        self._framer = Framer(self._game, board, self._game.num_players)
        self._add_frame(self._states[0], viewer)
        for at in range(len(self._moves)):
            self._draw(at, viewer)
        self._announce()

    def _add_frame(self, state: Any, viewer: int | None) -> None:
        self._scene = self._artist.state(self._seen(state, viewer), viewer)
        unseen = () if viewer is None else self._artist.state(state).get("pieces", ())
        self._framer.add(self._scene, unseen)

    def _draw(self, at: int, viewer: int | None) -> None:
        move, before, scene = self._moves[at], self._states[at], self._scene
        self._add_frame(move.state, viewer)
        if viewer in (None, move.player):
            decision = self._artist.decision(self._seen(before, viewer), shortened(move.decision))
            self._framer.frames[at]["move"] = self._framer.move(move.player, decision)
            return
        gesture = self._artist.action(before, move.decision.action)
        seen = witnessed(gesture, move.player, scene, self._scene)
        action = None if seen is None else self._framer.thing(seen)
        self._framer.frames[at]["move"] = {"player": move.player, "hidden": True, "action": action}

    def _announce(self) -> None:
        self._version += 1
        self._changed.notify_all()

    # For the server's threads.

    def news(self, version: int, epoch: int, frames: int, things: int) -> str:
        """As JSON, what a page lacks that has so much. If it lacks nothing, this waits a while."""
        with self._changed:
            self._changed.wait_for(lambda: self._version not in (0, version), POLL_SECONDS)
            if epoch != self._epoch:
                frames = things = 0
            frames = max(frames - 1, 0)  # Its last one has gained a move.
            dynamic = [it for agent in self._agents if (it := getattr(agent, "_difficulty", None))]
            last = self._states[-1] if self._states else None
            data = self._fixed | {
                "version": self._version,
                "epoch": self._epoch,
                "round": self._round,
                "fogged": self._viewer is not None and self._verdict is None,
                "from": {"frames": frames, "things": things},
                "player": None if last is None or last.is_terminal else last.player,
                "legal": self._legal,
                "verdict": self._verdict,
                "results": self._results,
                "lessons": self._lessons and self._lessons.as_data(),
                "skill": next((it.skill for it in dynamic if it.is_dynamic), None),
            }
            return as_json(data | self._framer.as_data(frames, things))

    def click(self, version: int, index: int) -> None:
        """Play the legal action of that number, if the page that sent it was up to date."""
        with self._changed:
            if self._legal is None or version != self._version:
                raise InvalidValueError("the game has moved on since this page was drawn")
            if not 0 <= index < len(self._legal):
                raise InvalidValueError(f"action must be from 0 to {len(self._legal) - 1}")
            self._legal, self._choice = None, index
            self._announce()

    def again(self, after: int | None = None) -> None:
        """Start another round, giving this one up if it is not over. Asking twice ``after`` the
        same round starts one."""
        with self._changed:
            if after in (None, self._round):
                self._legal, self._again = None, True
                self._announce()


class Person(PolicyAgent[Any, Any]):
    """Whoever is at the browser."""

    def __init__(self, game: ForwardModel[Any, Any], *, table: Table, seed: int) -> None:
        super().__init__(game, seed=seed)
        self._table = table

    def choose(self, state: Any, actions: Sequence[Any]) -> Any:
        return self._table.choose(state, actions)
