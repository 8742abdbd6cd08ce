"""Plays every agent with every option, so that all the code which a server can need is compiled.

Nothing here names a compiled function: what is shipped is what this turned out to use.
"""

import contextlib
import logging
import random
import re
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import attrs

from tacticai import registry
from tacticai.bridge import Client, Server
from tacticai.bridge.client.calls import Call
from tacticai.bridge.server.preloading import variants
from tacticai.budget import Budget
from tacticai.errors import InvalidValueError, MissingCapabilityError
from tacticai.game import ForwardModel
from tacticai.grid import SquareGrid
from tacticai.kernel.model import KernelModel
from tacticai.learning.learner import Learner
from tacticai.learning.survey import derive_features
from tacticai.learning.version1 import OldFeatures
from tacticai.rules.methods import methods_of
from tacticai.search.tree.operations import machine_code

Options = dict[str, Any]

_REFUSED = InvalidValueError, MissingCapabilityError
"""The errors of an agent or an option that does not suit a game."""

_QUICK = {"playout_depth": 2, "memory_mb": 1}
_NUMBERS = (2, 0.5)
_RANDOM_ACTIONS, _RANDOM_SECONDS = 500, 30.0
_COMPILE_SECONDS = 600.0

_ENGINE = {
    "methods": [
        *("heuristic", "playout_action", "action_priors", "state_key", "encode_actions"),
        *("encode_state", "units", "roster", "intent", "places", "only"),
    ],
    "scripts": ["first", "second"],
    "shaping_terms": ["term"],
    "campaign": {
        "rows": ["." * 8] * 8,
        "kinds": [{"name": "soldier", "firepower": 1, "range": 1, "speed": 1}],
    },
}
"""The ``rules`` of an engine that can do everything."""


class _Heap(NamedTuple):
    player: int
    stones: int

    @property
    def is_terminal(self) -> bool:
        return self.stones <= 0


class _Nim(ForwardModel[_Heap, tuple[int, int]]):
    """Plain rules, which is what hosted rules are to the server when it asks by single calls."""

    num_players = 2

    def initial_state(self, rng: random.Random) -> _Heap:
        return _Heap(0, 40)

    def legal_actions(self, state: _Heap) -> Sequence[tuple[int, int]]:
        return [(sure, diced) for sure in (1, 2) for diced in (1, 2)]

    def apply(self, state: _Heap, action: tuple[int, int], rng: random.Random) -> _Heap:
        return _Heap(1 - state.player, state.stones - action[0] - rng.randrange(action[1]))

    def returns(self, state: _Heap) -> Sequence[float]:
        return (1.0, -1.0) if state.player else (-1.0, 1.0)

    def heuristic(self, state: _Heap) -> Sequence[float]:
        return 0.0, 0.0

    def playout_action(self, state: _Heap, rng: random.Random) -> tuple[int, int]:
        return 1, 1


def rehearse(games: Mapping[str, str]) -> None:
    """Use hosted rules, plain rules and each of ``games``, given as ``module:Class`` by name."""
    logging.disable(logging.WARNING)  # Of options that have no effect, which is to be expected.
    try:
        machine_code.compile()
        _host()
        SquareGrid([".."]).distances([(0, 0)])  # Plain rules may need this only late in a game.
        _vary(_Nim())
        features = derive_features(_Nim())
        Learner(features, 0)  # All that learning and knowledge add.
        OldFeatures(features.game, features.layout)  # For stored files of version 1.
        for name, path in games.items():
            factory = registry.import_game(path)
            _vary(registry.build_game(factory, name, {}))
            for options in variants(factory):
                with contextlib.suppress(*_REFUSED):
                    _vary(registry.build_game(factory, name, options), numbers=False)
    finally:
        logging.disable(logging.NOTSET)


def _host() -> None:
    """Open hosted sessions, over the wire. A session compiles all that it needs as it opens."""
    with Server("tcp://127.0.0.1:*") as server, Client(server.address) as client:
        for agent in registry.agent_names():
            for options in _agent_options(registry.find_agent(agent, _Nim()), _Nim(), ["term"]):
                fields = {"game": "any", "players": 2, "agent": agent, "agent_options": options}
                fields |= {"rules": _ENGINE, "td_feature_set": "any"}
                with contextlib.suppress(*_REFUSED):
                    opened = client._call(Call("host", fields, dict, _COMPILE_SECONDS))
                    client._call(Call("close", {"session": opened["session"]}, dict))


def _vary(game: Any, numbers: bool = True) -> None:
    _play_at_random(game)
    terms = list(getattr(game, "shaping_terms", ()))
    for agent in registry.agent_names(game):
        factory = registry.find_agent(agent, game)
        known = registry.option_names(factory) or ()
        quick = {name: value for name, value in _QUICK.items() if name in known}
        # What is fitted to the game may differ between a budget of time and one of iterations.
        _play(game, agent, {}, Budget(seconds=0.02), Budget(iterations=4))
        for options in _agent_options(factory, game, terms, numbers):
            _play(game, agent, quick | options, Budget(iterations=2))
        if isinstance(game, KernelModel):  # The processes of plain rules compile nothing new.
            _play(game, agent, {"paired": True}, Budget(iterations=2))
            for parallel in ("root", "tree"):
                options = {"workers": 2, "parallel": parallel}
                _play(game, agent, quick | options, Budget(iterations=4))


def _play_at_random(game: Any) -> None:
    """Rules in Python may call a compiled helper of their own, at any point of a game."""
    rng, end = random.Random(0), time.monotonic() + _RANDOM_SECONDS
    state = game.initial_state(rng)
    for _ in range(_RANDOM_ACTIONS):
        if time.monotonic() > end:
            return
        if methods_of(game).encode_state:
            game.decode_state(game.encode_state(state))
        if state.is_terminal:
            game.returns(state)
            state = game.initial_state(rng)
        else:
            state = game.apply(state, rng.choice(game.legal_actions(state)), rng)


def _play(game: Any, name: str, options: Options, *budgets: Budget) -> None:
    rng = random.Random(0)
    state = game.initial_state(rng)
    with contextlib.suppress(*_REFUSED):
        agent = registry.make_agent(name, game, **options)
        with contextlib.closing(agent):
            agent.explain = True
            agent.new_game(state.player)
            for budget in budgets:
                if not state.is_terminal:
                    action = agent.decide(state, budget).action
                    before, state = state, game.apply(state, action, rng)
                    agent.observe(before, action, state)
            if not options and not state.is_terminal:
                agent.plan_turn(state, budgets[-1])


def _agent_options(
    factory: Any, game: Any, terms: Sequence[str], numbers: bool = True
) -> Iterator[Options]:
    """The defaults, and then one option at a time with other values."""
    yield {}
    if not hasattr(factory, "Options"):
        return
    yield {"shaping": dict.fromkeys(terms, 1.0)}
    for field in attrs.fields(factory.Options):
        values: Sequence[object] = _choices(factory, game, field.name)
        if "bool" in str(field.type):
            values = True, False
        elif numbers and field.name != "workers" and re.search("int|float", str(field.type)):
            values = *values, *_NUMBERS
        yield from ({field.name: value} for value in values)


def _choices(factory: Any, game: Any, option: str) -> list[str]:
    """The names that an option takes. Its error for any other name lists them."""
    try:
        factory(game, **{option: "?"}).close()
    except InvalidValueError as error:
        if known := re.search(r"\(known: (.*)\)", str(error)):
            return known[1].split(", ")
    except Exception as error:  # Such as for a file's name.
        logging.getLogger("tacticai").debug("%s takes no name: %r", option, error)
    return []
