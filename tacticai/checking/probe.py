"""Calls a game that may be broken, and compares states that may offer no way to."""

import copy
import random
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from tacticai.checking.timing import Stopwatch
from tacticai.checking.tracebacks import MAX_LINE, raised_in_game, traceback_of
from tacticai.errors import ModelError
from tacticai.rules.content import content_key, same_content
from tacticai.rules.contract import as_actions, check_state, checked_values
from tacticai.rules.methods import methods_of
from tacticai.rules.walk import first_difference
from tacticai.values import quote


class FaultError(Exception):
    """A check has failed."""

    def __init__(self, kind: str, method: str, message: str, mend: str, trace: str = "") -> None:
        self.key, self.message, self.mend, self.trace = (kind, method), message, mend, trace


class Probe:
    """A game under examination."""

    def __init__(self, game: Any) -> None:
        self.game, self.methods = game, methods_of(game)
        self.watch = Stopwatch()
        self.tallies: defaultdict[str, Counter[bool]] = defaultdict(Counter)
        """How often each claim that need not always hold did, and did not."""
        self.mutates = False
        """Once a method is known to change its state, each gets a copy."""
        self.hides = False
        """Whether any view has differed from its state."""

    def call(self, method: str, *arguments: Any) -> Any:
        """Call a method, on a copy of its first argument if need be."""
        if self.mutates and method != "initial_state":
            arguments = (self.copy(arguments[0]), *arguments[1:])
        return self.call_directly(method, *arguments)

    def call_directly(self, method: str, *arguments: Any) -> Any:
        try:
            return self.watch.timed(method, getattr(self.game, method))(*arguments)
        except FaultError:
            raise
        except Exception as error:
            raise raised(method, error) from error

    def actions(self, state: Any) -> list[Any]:
        """The legal actions of an unfinished state."""
        return listed(self.call("legal_actions", state), state)

    def values(self, method: str, state: Any) -> list[float]:
        """What a sound ``returns`` or ``heuristic`` gives."""
        given = checked_values(self.call(method, state), method, self.game.num_players, state)
        return list(map(float, given))

    def has(self, method: str) -> bool:
        """Whether the game has it, as every game has those that are not optional."""
        return getattr(self.methods, method, True) is not None

    def after(self, state: Any, action: Any, rng: random.Random) -> Any:
        return self.checked_state(self.call("apply", state, action, rng), "apply")

    def start(self, rng: random.Random) -> Any:
        return self.checked_state(self.call("initial_state", rng), "initial_state")

    def checked_state(self, state: Any, method: str) -> Any:
        last, message = self.game.num_players - 1, ""
        try:
            check_state(state)
            if state.is_terminal or state.player in range(last + 1):
                return state
        except ModelError as error:
            message = str(error)
        except Exception as error:
            if raised_in_game(error):
                raise raised("is_terminal or player", error) from error
        mend = f"return a state with the fields is_terminal, and player from 0 to {last}"
        raise FaultError("not a state", method, message or f"it gave {quote(state)}", mend)

    def copy(self, state: Any) -> Any:
        try:
            return copy.deepcopy(state, {id(self.game): self.game})
        except Exception:
            return state

    def same(self, first: Any, second: Any) -> bool:
        """Whether two states are equal by their key, or else by their content."""
        if self.methods.state_key:
            return bool(self.call("state_key", first) == self.call("state_key", second))
        try:
            if same_content(first, second):
                return True
        except ModelError:  # They are nested too deeply for a key.
            pass
        return first_difference(first, second) is None

    def contents(self, value: Any, private: bool = True) -> Hashable:
        """A picture of all that a value holds now. None if it is nested too deeply."""
        try:
            return content_key(value, private=private)
        except ModelError:
            return None


def listed(given: Any, state: Any) -> list[Any]:
    """What ``legal_actions`` gave, read as the search reads it."""
    try:
        return list(as_actions(given, state))
    except ModelError as error:
        if not np.iterable(given) or (isinstance(given, Iterator) and list(islice(given, 1))):
            raise FaultError("not a list", "legal_actions", str(error), "return a list") from None
        message = f"it is empty in the unfinished state {quote(state)}"
        mend = "end the game, or offer a pass"
        raise FaultError("no action", "legal_actions", message, mend) from None
    except Exception as error:  # A generator runs only now.
        raise raised("legal_actions", error) from error


def raised(method: str, error: Exception, mend: str = "see the traceback") -> FaultError:
    """The fault of an exception, with its traceback."""
    message = f"it raised {type(error).__name__}: {str(error)[:MAX_LINE]}"
    return FaultError("exception", method, message, mend, traceback_of(error))


def contract(kind: str, method: str, mend: str, check: Any, *arguments: Any) -> None:
    """Run one of the checks that the search itself makes."""
    try:
        check(*arguments)
    except ModelError as error:
        raise FaultError(kind, method, str(error), mend) from None
