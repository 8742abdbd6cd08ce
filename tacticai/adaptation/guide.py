"""The link between a game's features, the learned weights and the search, for each driver."""

import functools
import hashlib
import numbers
from collections.abc import Sequence
from typing import Any

import numba
import numpy as np
from numba import types

from tacticai.adaptation import advice
from tacticai.adaptation.advice import ADVICE, MAX_LOGIT
from tacticai.adaptation.options import TDOptions
from tacticai.adaptation.weights import HABIT, VALUE, Keys, Weights, make_key
from tacticai.errors import ModelError
from tacticai.kernel.compiler import Record, native
from tacticai.kernel.model import KernelModel
from tacticai.kernel.rules import BOUND, MAX_FEATURES, Floats, Ints, address_of
from tacticai.rules.contract import checked_actions, checked_priors, legal_index
from tacticai.rules.methods import methods_of
from tacticai.search.features.learned_bias import BONUS, HOOKS, STEER
from tacticai.values import quote


class PlainGuide:
    """A `LearnedBias` that asks the model for its features in Python."""

    def __init__(self, game: Any, options: TDOptions, sharing: "PlainGuide | None") -> None:
        self._game, self._use_priors = game, options.priors
        self._priors = methods_of(game).action_priors if options.priors else None
        self.trust, self.horizon = 0.0, options.horizon
        self.hooks = np.zeros(1, HOOKS)[0]
        self.advice: Record
        self.advice = record = sharing.advice if sharing else np.zeros(1, ADVICE)[0]
        self.weights = Weights(record["table"])
        record["width"] = self._width = MAX_FEATURES if options.linear else 1
        record["own_bonus"] = options.td_factor
        record["other_bonus"] = options.td_factor if options.td_moves == "all" else 0
        record["own_steering"], record["other_steering"] = options.td_priors, options.opponent_model

    def keys(self, state: Any, action: Any) -> Keys:
        """The keys of one legal action, as one row."""
        return self._keys(state, [action])

    def choice(self, state: Any, action: Any) -> tuple[Keys, Floats, int]:
        """The keys and priors of all legal actions, and where ``action`` is among them."""
        actions = list(checked_actions(self._game, state))
        chosen = legal_index(actions, action, state)
        return self._keys(state, actions), self.priors(state, actions), chosen

    def priors(self, state: Any, actions: Sequence[Any]) -> Floats:
        """The game's own, or else even ones."""
        if not self._priors:
            return np.ones(len(actions))
        return checked_priors(self._priors(state, actions), actions, state)

    def steer(self, state: Any, actions: Sequence[Any], priors: Floats) -> None:
        own = state.player == self.advice["seat"]
        if strength := self.advice["own_steering" if own else "other_steering"]:
            sums = self.weights.sums(VALUE if own else HABIT, self._keys(state, actions))
            priors *= np.exp((strength * sums).clip(-MAX_LOGIT, MAX_LOGIT))

    def bonus(self, state: Any, action: Any) -> float:
        factor = self.advice["own_bonus" if state.player == self.advice["seat"] else "other_bonus"]
        return float(factor and factor * self.weights.sums(VALUE, self._keys(state, [action]))[0])

    def advise(self, players: Ints, keys: Keys) -> tuple[Floats, Floats]:
        """For many moves at once: the factors by which `steer` changes priors, and `bonus`."""
        record, keys = self.advice, keys[:, : self._width]
        own = players == record["seat"]
        values, habits = self.weights.sums(VALUE, keys), self.weights.sums(HABIT, keys)
        logits = np.where(own, record["own_steering"] * values, record["other_steering"] * habits)
        bonuses = np.where(own, record["own_bonus"], record["other_bonus"]) * values
        return np.exp(logits.clip(-MAX_LOGIT, MAX_LOGIT)), bonuses

    def _keys(self, state: Any, actions: Sequence[Any]) -> Keys:
        keys = np.zeros((len(actions), self._width), np.int64)
        for row, action in zip(keys, actions, strict=True):
            features = self._game.td_features(state, action)
            if not isinstance(features, list | tuple | np.ndarray) or len(features) > MAX_FEATURES:
                raise ModelError(
                    f"td_features must give a list of up to {MAX_FEATURES} features, "
                    f"not {quote(features)}, in {quote(state)}"
                )
            for place, feature in enumerate(features[: self._width]):
                row[place] = _make_key(_number(feature), place)
        return keys


class KernelGuide(PlainGuide):
    """Adds the compiled hooks, for a kernel that has ``td_features``."""

    def __init__(
        self, game: KernelModel[Any, Any], options: TDOptions, sharing: PlainGuide | None
    ) -> None:
        super().__init__(game, options, sharing)
        # Of guides that share their advice, the last one made is the one that a search calls.
        self._features = self.advice["td_features"] = game.kernel._rules()["td_features"]
        record = numba.from_dtype(ADVICE)
        for name, shape in (("steer", STEER), ("bonus", BONUS)):
            function = native(getattr(advice, name), shape.return_type(record, *shape.args[1:]))
            self.hooks[name] = (function.address, address_of(self.advice))
        signature = types.none(
            numba.from_dtype(BOUND), types.intp, types.int64[::1], types.int64[:, ::1]
        )
        self._list_keys = native(advice.list_keys, signature).call

    def keys(self, state: Any, action: Any) -> Keys:
        record = self._game._pack(state)
        return self._kernel_keys(record, np.array([self._game._legal_code(record, state, action)]))

    def choice(self, state: Any, action: Any) -> tuple[Keys, Floats, int]:
        game, record = self._game, self._game._pack(state)
        code, codes = game._legal_code(record, state, action), game._legal(record)
        priors = np.ones(len(codes))
        if self._use_priors and "action_priors" in game.kernel.functions:
            game.kernel.functions["action_priors"].call(game.kernel.data, record, codes, priors)
            priors = checked_priors(priors.tolist(), len(codes), state)
        return self._kernel_keys(record, codes), priors, codes.tolist().index(code)

    def _kernel_keys(self, record: Any, codes: Any) -> Keys:
        keys = np.empty((len(codes), self._width), np.int64)
        self._list_keys(self._features, address_of(record), codes, keys)
        return keys


_make_key = make_key.py_func  # type: ignore[attr-defined]


def _number(feature: object) -> int:
    if isinstance(feature, numbers.Integral):
        return int(feature)
    return _digest(_plain(feature))


def _plain(feature: object) -> object:
    """The feature in a form whose ``repr`` is the same in every process."""
    if feature is None or isinstance(feature, str):
        return feature
    if isinstance(feature, numbers.Integral | np.bool_):
        return int(feature)
    if isinstance(feature, tuple):
        return tuple(map(_plain, feature))
    raise ModelError(f"a TD feature must be an int, text or a tuple of those, not {quote(feature)}")


@functools.lru_cache(maxsize=1 << 14)
def _digest(feature: object) -> int:
    return int.from_bytes(hashlib.blake2b(repr(feature).encode(), digest_size=7).digest())
