"""The check of hosted rules: random games by calls, and then the advice of `tacticai check`."""

import itertools
import random
import statistics
import time
from collections.abc import Sequence
from typing import Any

import attrs

from tacticai.agent import Agent
from tacticai.budget import Budget
from tacticai.checking.advice import SECONDS, Survey, advise, survey_heuristic
from tacticai.checking.probe import FaultError, Probe
from tacticai.checking.report import Problem, Report
from tacticai.checking.units import intents_come_true
from tacticai.errors import ModelError
from tacticai.hosted.conversation import InvalidBatchError
from tacticai.hosted.proxy import EngineGame
from tacticai.hosted.table import EngineState, new_seed
from tacticai.learning.survey import guess_failure
from tacticai.rules.units import read_only, read_places, read_roster
from tacticai.search.options import FULL_DEPTH

GAMES, MAX_ACTIONS, CHECK_SECONDS = 5, 2000, 10.0
THOROUGH_ACTIONS = 30
"""Each state of a game is examined up to here, and then fewer and fewer."""

_READERS = ("count", "state_key", "encode_state", "encode_actions", "render", "roster")
_TIMED = 20
_COPY = "copy the state, with its lists and its units, and change the copy"


class Checker:
    """Sees a state only through what the engine can say of it, so give it a key or an encoding."""

    def __init__(self, game: EngineGame, agent: Agent[Any, Any]) -> None:
        """The advice is about ``agent``, which is used up."""
        self._game: Any = game
        self._agent, self._methods = agent, game._rules.methods
        self._readers = [it for it in _READERS if it == "count" or it in self._methods]
        self._probe, self._examined = Probe(game), 0
        self._lengths: list[int] = []
        self._choices: list[int] = []
        self._positions: list[EngineState] = []
        self._readings: list[list[Sequence[float]]] = []
        self._repeats: list[float] = []
        self._leads: list[float] = []

    def report(self) -> Report:
        """Play until the first problem."""
        deadline = time.perf_counter() + CHECK_SECONDS
        for seed in range(GAMES):
            actions: list[Any] = []
            try:
                self._play(random.Random(seed), actions, deadline)
            except FaultError as fault:
                (kind, method), message, mend = fault.key, fault.message, fault.mend
            except (ModelError, InvalidBatchError) as error:
                kind, method, message = "bad answer", "the rules", str(error)
                mend = "see what the method must give, in the guide for your engine"
            else:
                if time.perf_counter() < deadline:
                    continue
                break
            problem = Problem(kind, self._spell(method), message, mend, seed, tuple(actions))
            return Report(problems=(problem,), games=seed + 1, states=self._examined)
        report = Report(problems=(), games=len(self._lengths), states=self._examined)
        if not self._positions:
            return report
        return attrs.evolve(report, advice=advise(self._survey(), self._spell))

    def _spell(self, method: str) -> str:
        in_csharp = self._game._rules.language == "csharp" and " " not in method
        return method.title().replace("_", "") if in_csharp else method

    def _play(self, rng: random.Random, played: list[Any], deadline: float) -> None:
        game, readings = self._game, []
        state = game.initial_state(rng)
        # The first game is played out however slow it is, since the advice needs its length.
        while not state.is_terminal and (not self._lengths or time.perf_counter() < deadline):
            if len(played) == MAX_ACTIONS:
                message = f"random play is still going after {MAX_ACTIONS:,} actions"
                mend = "count the turns in the state, and call a draw at a limit"
                raise FaultError("no end", "is_terminal", message, mend)
            actions = game.legal_actions(state)
            index = rng.randrange(len(actions))
            if rng.random() * len(played) < THOROUGH_ACTIONS:
                self._examine(state, index, rng)
            if len(actions) > 1:
                self._choices.append(len(actions))
                if len(self._positions) < 3 and len(self._choices) % 8 == 1:
                    self._positions.append(state)
            if "heuristic" in self._methods:
                readings.append(game.heuristic(state))
            state = game.apply(state, actions[index], rng)
            played.append(actions[index])
        self._readings.append(readings)
        if state.is_terminal:
            self._lengths.append(len(played))
            returns = game.returns(state)
            if readings and max(returns) > min(returns):
                winner, loser = returns.index(max(returns)), returns.index(min(returns))
                self._leads.append(readings[-1][winner] - readings[-1][loser])

    def _examine(self, state: EngineState, index: int, rng: random.Random) -> None:
        game, self._examined = self._game, self._examined + 1
        before, seed = self._looks(state), new_seed(rng)
        action = game.legal_actions(state)[index]
        first = self._looks(game.apply(state, action, random.Random(seed)))
        if self._looks(state) != before:
            raise FaultError("mutation", "apply", "it changed the state that it was given", _COPY)
        if self._looks(game.apply(state, action, random.Random(seed))) != first:
            message = "one action and one seed gave two different states"
            mend = "draw all chance from the dice that it is given, and keep one order of actions"
            raise FaultError("hidden dice", "apply", message, mend)
        if "action_priors" in self._methods:
            game.action_priors(state, game.legal_actions(state))
        if "heuristic" in self._methods:
            again = game._numbers(game._table.call("heuristic", state), "heuristic", (-1.0, 1.0))
            self._repeats += [a - b for a, b in zip(again, game.heuristic(state), strict=True)]
        for term in getattr(game, "shaping_terms", {}).values():
            term(state)
        if game._rules.campaign:
            game.abstract_model._pack(game.abstract(state))
        self._examine_scripts(state, rng)
        self._examine_units(state, rng)
        if "view" in self._methods:
            self._examine_view(state, rng)
        if self._looks(state) != before:
            message = "it changed the state that it was given, or else a hint did"
            raise FaultError("mutation", "apply", message, _COPY)

    def _examine_scripts(self, state: EngineState, rng: random.Random) -> None:
        game = self._game
        scripts = dict(getattr(game, "scripts", {}))
        if "playout_action" in self._methods:
            scripts["playout_action"] = game._scripted_action
        for name, script in scripts.items():
            if (action := script(state, rng)) not in game.legal_actions(state):
                mend = "choose among the legal actions"
                raise FaultError("illegal action", name, f"it chose {action}", mend)
        state._scripted = None

    def _examine_units(self, state: EngineState, rng: random.Random) -> None:
        units = read_roster(self._game, state) if "roster" in self._methods else {}
        intents_come_true(self._probe, state)
        if "places" in self._methods:
            read_places(self._game, state)
        if "only" in self._methods:
            read_only(self._game, state, {it: units[it] for it in units if rng.random() < 0.75})

    def _examine_view(self, state: EngineState, rng: random.Random) -> None:
        game, player = self._game, state.player
        view = game.view(state, player)
        if list(game.legal_actions(view)) != list(game.legal_actions(state)):
            message = "the view has other legal actions than its state"
            raise FaultError("leak", "view", message, "offer only actions on what is seen")
        if self._looks(game.view(game.determinise(view, player, rng), player)) != self._looks(view):
            message = "it drew a state that looks different from the view that it was given"
            mend = "place hidden things only where the player cannot see, and hide all of them"
            raise FaultError("leak", "determinise", message, mend)

    def _looks(self, state: EngineState) -> list[Any]:
        """All that the engine can say of a state, asked afresh."""
        table = self._game._table
        names = [it for it in self._readers if not (state.is_terminal and it == "encode_actions")]
        return [state.player, *table.calls([[name, table.number(state)] for name in names])]

    def _survey(self) -> Survey:
        budget = Budget(seconds=SECONDS)
        decisions = [self._agent.decide(state, budget) for state in self._positions]
        spent = sum(decision.seconds for decision in decisions)
        costliest, share = self._costliest()
        solved = all(decision.proven for decision in decisions)
        guesses = {"encode_state", "encode_actions"} <= self._methods and not solved
        return Survey(
            iterations=SECONDS * sum(it.iterations for it in decisions) / spent,
            actions=statistics.median(self._choices),
            length=statistics.median(self._lengths),
            playout_depth=FULL_DEPTH,
            # An engine's rules have no method that changes a state in place, to be advised.
            methods=self._methods | {"apply_in_place"},
            heuristic=survey_heuristic(self._readings, self._repeats, self._leads),
            solved=solved,
            failed_guess=guess_failure(self._game) if guesses else None,
            costliest=costliest,
            costliest_share=share,
        )

    def _costliest(self) -> tuple[str | None, float]:
        """Whether the script or `apply` takes more of a playout's step, and its share."""
        table, state = self._game._table, self._positions[-1]
        if "playout_action" not in self._methods:
            return None, 0.0
        number, into = table.number(state), table.spare_number()
        indexes = itertools.islice(itertools.cycle(range(self._game._count(state))), _TIMED)
        table.calls([["apply", number, index, 0, into] for index in indexes])
        applying = table.ms
        table.calls([["playout_action", number, seed, [into]] for seed in range(_TIMED)])
        if not table.ms:
            return None, 0.0
        share = min(applying / table.ms, 1.0)
        return ("apply", share) if share > 0.5 else ("playout_action", 1 - share)
