"""The server's side of a session whose rules run in the engine. See protocol/hosted.md."""

import base64
import functools
from collections.abc import Callable
from typing import Any

import attrs

from tacticai.agent import Agent, Decision, RandomAgent, decoded
from tacticai.agents.mcts import MCTS
from tacticai.arena.specs import GameSpec
from tacticai.bridge.server.session_handler import Result, SessionHandler, inside
from tacticai.bridge.wire.errors import Code, DesyncError
from tacticai.budget import Budget, StopSignal
from tacticai.errors import InvalidActionError, InvalidStateError, MissingCapabilityError
from tacticai.hosted import EngineGame
from tacticai.hosted.checking import Checker
from tacticai.hosted.conversation import NoRequestError, overhearing
from tacticai.hosted.pictures import HOSTED, Pictures, describe, draw
from tacticai.hosted.position import MAX_COUNT, Position, read_position
from tacticai.hosted.table import EngineState
from tacticai.training.learn import learn
from tacticai.turn import Allowance, Turn
from tacticai.values import as_int


class HostedHandler(SessionHandler):
    """The agent plays an `EngineGame`. On the wire, states are positions and actions indexes."""

    refused = {
        "legal": "the rules of a hosted session are in the engine",
        "apply": "the rules of a hosted session are in the engine",
        "decide": "a hosted session decides by search and report",
        "plan": "a hosted session plans by search and report",
    }

    def __init__(
        self, game: EngineGame, make_agent: Callable[[], Agent[Any, Any]], seed: int | None
    ) -> None:
        """Bad options are refused now, even if the agent has to be built later."""
        self._conversation = game._conversation
        self._deferred: Callable[[], Agent[Any, Any]] | None = None
        try:
            with overhearing(self._conversation.warnings):
                agent = make_agent()
        except NoRequestError:  # It studies the rules, which an engine allows only in a request.
            agent, self._deferred, game._reads_states = RandomAgent(game), make_agent, True
        except MissingCapabilityError as error:
            lack = str(error).partition(" (see ")[0].replace("EngineGame", "the hosted rules")
            raise MissingCapabilityError(f"{lack} (see the guide for your engine)") from error
        super().__init__(game, agent, seed)

    def recorded(self) -> tuple[Any, GameSpec]:
        """The game in whose terms replays are written."""
        options = {"players": self._game.num_players, "board": self._game._rules.board}
        return Pictures(**options), GameSpec(self._game.name + HOSTED, options)

    def run(self, op: str, arguments: dict[str, Any]) -> Result:
        if op == "search":  # It runs on the socket's thread, which must not wait.
            self._conversation.abandon()
        elif op != "report":
            self._conversation.end()
        return super().run(op, arguments)

    def interrupt(self) -> None:
        self._conversation.stop()

    def search(
        self, position: Any, budget: Budget, plan: bool = False, **directions: Any
    ) -> Result:
        root = self._unfinished(position, "position")
        if "allowed" in directions:
            directions["allowed"] = [
                as_int(index, f"allowed[{at}]", 0, root.count - 1, error=InvalidActionError)
                for at, index in enumerate(directions["allowed"])
            ]
        budget = attrs.evolve(budget, stop=budget.stop or StopSignal())
        task = functools.partial(self._plan if plan else self._decide, root, budget, **directions)
        return self._conversation.start(task, budget.stop)

    def report(self, batch: int, leaves: Any, stop: bool = False) -> Result:
        return self._conversation.report(batch, leaves, stop)

    def new_game(self, player: int | None = None) -> Result:
        """A deferred agent is built now, so that no decision has to pay for it."""
        self.sit(player)

        def build() -> Result:
            self._built_agent()
            return {"state": None}

        if not self._deferred:
            return build()
        self._game._begin()
        return self._conversation.start(build)

    def skill(self, value: float | None = None) -> Result:
        if self._deferred:
            raise MissingCapabilityError("this agent has a skill once new_game has built it")
        return super().skill(value)

    def learn(self, seconds: float | None = None, games: int | None = None) -> Result:
        methods = self._game._rules.methods
        if not ("intent" in methods or {"encode_state", "encode_actions"} <= methods):
            raise MissingCapabilityError(
                "learning needs roster and intent, or else encode_state and encode_actions"
            )
        stop, self._game._reads_states = StopSignal(), True

        def watch(*progress: object) -> None:
            if stop.is_set():
                raise KeyboardInterrupt  # On this, it returns the best so far.

        def run() -> Result:
            found = learn(
                self._game,
                seconds=seconds,
                games=games,
                match_games=0,
                progress=watch,
                keep_in=False,
            )
            self._conversation.warnings += found.report.warnings
            policy = {"policy": found.policy_data()} if "intent" in methods else {}
            return {"knowledge": base64.b64encode(found.to_bytes()).decode(), **policy}

        self._game._begin()
        return self._conversation.start(run, stop)

    def check(self) -> Result:
        self._game._begin()
        return self._conversation.start(self._check)

    def _check(self) -> Result:
        report = Checker(self._game, MCTS(self._game, seed=0)).report()
        return {"check": {"ok": report.ok, "text": str(report)}}

    def _decide(self, root: Position, budget: Budget, **directions: Any) -> Result:
        (state,) = self._game._begin(root)
        if "allowed" in directions:
            actions = self._game.legal_actions(state)
            directions["allowed"] = [actions[index] for index in directions["allowed"]]
        decision = self._indexed(state, self._built_agent().decide(state, budget, **directions))
        if "seed" not in directions:
            self._record([(state, decision)])
        return {"decision": self._encode(decision)}

    def _plan(self, root: Position, budget: Budget) -> Result:
        """As `Agent.plan_turn`, but it keeps the states, by whose actions the engine counts."""
        (start,) = self._game._begin(root)
        turn, planned = Turn(self._game, start, Allowance(budget), self._built_agent().rng), []
        while not turn.is_over:
            part = turn.share()
            decision = self._agent.decide(turn.state, part.budget())
            part.spend(decision.iterations)
            planned.append((turn.state, self._indexed(turn.state, decision)))
            turn.play(decision.action)
        self._record(planned)
        return {"decisions": [self._encode(it) | {"state": at._number} for at, it in planned]}

    def observe(self, before: Any, action: Any, after: Any) -> Result:
        left, reached = self._state(before, "before"), self._state(after, "after")
        index = as_int(action, "action", 0, MAX_COUNT - 1, error=InvalidActionError)
        if index >= left.count:
            field = "before" if left.is_terminal else "action"
            raise DesyncError(
                f"before has {left.count} legal actions, and so no {index}", Code.DESYNC, field
            )
        start, end = self._game._begin(left, reached)

        def observe() -> Result:
            # Plain MCTS never looks at the action, whose data would cost a round trip.
            agent = self._built_agent()
            looks = type(agent) is not MCTS or self._game._reads_states
            agent.observe(start, self._game.legal_actions(start)[index] if looks else index, end)
            if self.recorder:
                (words,) = describe(self._game, start, [index])
                self.recorder.observed(draw(self._game, start), words, draw(self._game, end))
            return {}

        return self._conversation.start(observe)

    def _built_agent(self) -> Agent[Any, Any]:
        """Within a request, the real agent takes the place of the one that stood in for it."""
        if self._deferred:
            agent = self._deferred()
            agent.explain = self._agent.explain
            agent.new_game(self._player)
            self._agent, self._deferred = agent, None
        return self._agent

    def _state(self, data: Any, field: str) -> Any:
        with inside(field, InvalidStateError):
            return read_position(data, self._game.num_players)

    def _action_data(self, action: Any) -> Any:
        return action

    def _indexed(self, state: EngineState, decision: Decision[Any]) -> Decision[int]:
        """With indexes for actions. Those of later states are kept only if they are indexes."""
        later = decision.line[1:] if all(type(it) is int for it in decision.line[1:]) else ()
        index = functools.partial(self._game._index, state)
        indexed = decoded(_shallow(decision), index)
        return attrs.evolve(indexed, line=(indexed.action, *later))

    def _record(self, planned: list[tuple[EngineState, Decision[int]]]) -> None:
        if self.recorder:
            worded = []
            for state, decision in planned:
                shown = [decision, *decision.candidates, *decision.tree]
                indexes = list({it.action for it in shown})  # type: ignore[attr-defined]
                words = dict(zip(indexes, describe(self._game, state, indexes), strict=True))
                worded.append(decoded(_shallow(decision), words.get))
            self.recorder.decided(worded, [draw(self._game, state) for state, _ in planned])


def _shallow(decision: Decision[Any]) -> Decision[Any]:
    """Without the actions of later states."""
    tree = tuple(attrs.evolve(branch, branches=()) for branch in decision.tree)
    return attrs.evolve(decision, line=(decision.action,), tree=tree)
