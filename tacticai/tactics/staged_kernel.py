"""A game with a kernel, seen stage by stage without leaving compiled code."""

import random
from collections.abc import Sequence
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types

from tacticai.kernel.compiler import Native, Record, native
from tacticai.kernel.model import KernelModel
from tacticai.kernel.primitives import new_rng
from tacticai.kernel.rules import GAME_OVER, Floats, Ints, Kernel, address_of
from tacticai.tactics import staged_rules
from tacticai.tactics.staged import Staged, Staging, Whole
from tacticai.tactics.staged_rules import DATA, MAX_RANKED, MAX_SCRIPTS, PORTFOLIO, STATE

_HEAD = 8 * 3
"""The bytes of a staged state before the game's own."""


class Packed(NamedTuple):
    """A staged state as the kernel holds it. It was checked on its way in."""

    player: int
    stage: int
    raw: bytes

    @property
    def is_terminal(self) -> bool:
        return self.player == GAME_OVER

    def __repr__(self) -> str:
        return f"a state at stage {self.stage} of player {self.player}'s action"


class KernelStaged(Staged, KernelModel[Packed, int]):
    """With ``scripts``, their proposals are the only stage."""

    _wrapped_offset = _HEAD

    def __init__(
        self,
        game: KernelModel[Any, Any],
        staging: Staging,
        policy: Native | None,
        scripts: Sequence[Native] = (),
    ) -> None:
        Staged.__init__(self, game, staging)
        self._recipe = (game, staging, policy, scripts)
        self.policy = policy
        self._twins: list[KernelStaged] = []
        inner = game.kernel
        room = max(inner.max_actions, MAX_SCRIPTS)
        self._weights, self._spare = np.empty(room), np.empty((2, room))
        self._data = data = np.zeros(1, DATA)[0]
        data["game"] = inner._rules()
        data["game"]["playout_action"]["address"] = policy.address if policy else 0
        data["stages"], data["commute"], data["ordering"] = (
            staging.count,
            staging.commute,
            staging.ordering,
        )
        data["weighted"] = staging.weighted
        data["room"], data["weights"] = room, self._weights.ctypes.data
        data["spare_options"], data["spare_weights"] = (row.ctypes.data for row in self._spare)
        if scripts:
            data["game"]["stage_options"] = self._bind_portfolio(scripts, room)
        optional = ("heuristic", "view", "determinise", "td_features")
        kernel = Kernel(
            state=STATE,
            state_bytes=_HEAD + inner.new_state()[0].nbytes,
            data=data,
            max_actions=room,
            legal_actions=staged_rules.legal_actions,
            apply=staged_rules.apply,
            returns=staged_rules.returns,
            playout_action=staged_rules.playout_action,
            action_priors=staged_rules.action_priors,
            **{name: getattr(staged_rules, name) for name in optional if name in inner.functions},
        )
        KernelModel.__init__(self, kernel)

    def _twin(self) -> "KernelStaged":
        """A copy for another thread, which follows this one's directions."""
        self._twins.append(KernelStaged(*self._recipe))
        return self._twins[-1]

    def _bind_portfolio(self, scripts: Sequence[Native], room: int) -> tuple[int, int]:
        self._space = np.empty(room, np.int64)
        self._portfolio = portfolio = np.zeros(1, PORTFOLIO)[0]
        portfolio["count"], portfolio["game"] = len(scripts), self._data["game"]["apply"]
        portfolio["addresses"][: len(scripts)] = [script.address for script in scripts]
        portfolio["room"], portfolio["space"] = room, self._space.ctypes.data
        whole, arrays = types.int64, (types.int64[::1], types.float64[::1])
        signature = whole(numba.from_dtype(PORTFOLIO), types.intp, whole, whole, *arrays)
        return native(staged_rules.propose, signature).address, address_of(portfolio)

    def enter(self, state: Any) -> Packed:
        words, record = self.game.kernel.new_state()
        self.game.pack_state(state, record)
        return Packed(int(words[0]), 0, words[:1].tobytes() + bytes(_HEAD - 8) + words.tobytes())

    def options(self, state: Packed, *, narrowed: bool = True) -> tuple[list[int], Floats]:
        self._data["commute"] = self.staging.commute and narrowed
        try:
            options = self._legal(self._pack(state))
        finally:
            self._data["commute"] = self.staging.commute
        return options.tolist(), self._weights[: len(options)].copy()

    def action(self, option: int) -> Any:
        return self.game.unpack_action(option)

    def game_words(self, state: Packed) -> Ints:
        """The game's own state within a staged one."""
        return np.frombuffer(state.raw, np.int64, offset=_HEAD)

    def whole(self, action: Any) -> Whole:
        return Whole(self.game.pack_action(action))

    def action_of(self, whole: Whole) -> Any:
        return self.action(whole.action)

    def scripted(self, state: Packed, rng: random.Random) -> Whole | None:
        if not self.policy:
            return None
        kernel = self.game.kernel
        words, record = kernel.new_state()
        words[:] = self.game_words(state)
        space, dice = self._spare[0].view(np.int64), new_rng(rng.getrandbits(64))
        return Whole(self.policy.call(kernel.data, record, space, dice))

    def advance(self, state: Packed, option: int | Whole, rng: random.Random) -> Packed:
        record = self._pack(state)
        if isinstance(option, Whole):
            option, self._data["whole"] = option.action, 1
        self.kernel.functions["apply"].call(
            self._data, record, option, new_rng(rng.getrandbits(64))
        )
        return self.unpack_state(record)

    def direct(self, seat: int, exploring: bool) -> None:
        self._data["seat"], self._data["exploring"], self._data["whole"] = seat, exploring, 0
        for twin in self._twins:
            twin.direct(seat, exploring)

    def rank(self, ranking: Sequence[int], salt: int) -> None:
        ranking = ranking[:MAX_RANKED]
        self._data["ranked"], self._data["ranking"][0] = len(ranking), salt
        self._data["ranking"][: len(ranking)] = ranking
        for twin in self._twins:
            twin.rank(ranking, salt)

    def pack_state(self, state: Packed, record: Record) -> None:
        self.kernel._words_of(record)[:] = np.frombuffer(state.raw, np.int64)

    def unpack_state(self, record: Record) -> Packed:
        words = self.kernel._words_of(record)
        return Packed(int(words[0]), int(words[1]), words.tobytes())

    def pack_action(self, action: int) -> int:
        return action

    def unpack_action(self, code: int) -> int:
        return code
