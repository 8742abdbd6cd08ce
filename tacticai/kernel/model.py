"""The typed model round a kernel, so that a game's rules exist once."""

import functools
import random
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, overload

import numpy as np

from tacticai.errors import GameOverError, InvalidActionError, ModelError
from tacticai.game import A, ForwardModel, S
from tacticai.kernel.compiler import Native, Record
from tacticai.kernel.primitives import new_rng
from tacticai.kernel.rules import GAME_OVER, MAX_FEATURES, Ints, Kernel
from tacticai.values import as_int, quote

MAX_LISTED = 256
"""Past so many legal actions, each is made only when it is looked at."""

_SEARCHED = (
    "legal_actions",
    "apply",
    "returns",
    "heuristic",
    "playout_action",
    "action_priors",
    "view",
    "determinise",
)


class KernelModel(ForwardModel[S, A]):
    """A `ForwardModel` whose rules are those of its kernel.

    Write `initial_state` and the four conversions. The optional functions of the kernel become
    the methods of the same names.
    """

    def __init__(self, kernel: Kernel) -> None:
        self.kernel = kernel
        for name in kernel.functions:
            if not hasattr(self, name):
                setattr(self, name, getattr(self, f"_kernel_{name}"))
        if kernel.scripts and not hasattr(self, "scripts"):
            self.scripts = {
                name: functools.partial(self._pick, script)
                for name, script in kernel.scripts.items()
            }
        if kernel.shaping_terms and not hasattr(self, "shaping_terms"):
            self.shaping_terms = {
                name: functools.partial(self._read_term, term)
                for name, term in kernel.shaping_terms.items()
            }
        if kernel.abstract and not hasattr(self, "abstract"):
            self.abstract = self._kernel_abstract

    def _overridden(self) -> list[str]:
        """The rules and hints that a subclass or an instance has replaced, unknown to the kernel.

        The class that packs the states may write them again in Python, to the same effect.
        """
        classes = type(self).__mro__
        author = next(at for at, kind in enumerate(classes) if "pack_state" in vars(kind))
        names = {name for kind in classes[:author] for name in vars(kind)}
        for name, method in vars(self).items():
            if name in _SEARCHED and method != getattr(self, f"_kernel_{name}", None):
                names.add(name)
        return [name for name in _SEARCHED if name in names]

    @abstractmethod
    def pack_state(self, state: S, record: Record) -> None:
        """Write ``state`` into a cleared record, or raise `InvalidStateError`.

        Every state passes through here before the kernel, which checks no bounds, sees it.
        """

    @abstractmethod
    def unpack_state(self, record: Record) -> S:
        """The state that a record holds."""

    @abstractmethod
    def pack_action(self, action: A) -> int:
        """The kernel's code for an action. It need not check that the action is legal."""

    @abstractmethod
    def unpack_action(self, code: int) -> A:
        """The action that a code stands for."""

    def legal_actions(self, state: S) -> Sequence[A]:
        codes = self._legal(self._pack(state))
        if len(codes) > MAX_LISTED:
            return ManyActions(self, codes.copy())
        return [self.unpack_action(code) for code in codes.tolist()]

    def apply(self, state: S, action: A, rng: random.Random) -> S:
        record = self._pack(state)
        code = self._legal_code(record, state, action)
        dice = new_rng(0 if self.deterministic else rng.getrandbits(64))
        self.kernel.functions["apply"].call(self.kernel.data, record, code, dice)
        return self.unpack_state(record)

    def returns(self, state: S) -> Sequence[float]:
        return self._values("returns", state)

    def _kernel_heuristic(self, state: S) -> Sequence[float]:
        return self.returns(state) if state.is_terminal else self._values("heuristic", state)

    def _kernel_playout_action(self, state: S, rng: random.Random) -> A:
        return self._pick(self.kernel.functions["playout_action"], state, rng)

    def _pick(self, policy: Native, state: S, rng: random.Random) -> A:
        record = self._pack(state)
        if record["player"] == GAME_OVER:
            raise GameOverError(f"there is no action to pick: the game is over in {quote(state)}")
        space = np.empty(self.kernel.max_actions, np.int64)
        dice = new_rng(rng.getrandbits(64))
        return self.unpack_action(policy.call(self.kernel.data, record, space, dice))

    def _kernel_action_priors(self, state: S, actions: Sequence[A]) -> Sequence[float]:
        record = self._pack(state)
        codes = [self.pack_action(action) for action in actions]
        if not set(codes) <= set(self._legal(record).tolist()):
            raise InvalidActionError(f"not all of {quote(actions)} are legal in {quote(state)}")
        out = np.zeros(len(codes))
        if codes:
            weigh = self.kernel.functions["action_priors"].call
            weigh(self.kernel.data, record, np.array(codes, np.int64), out)
        return tuple(out.tolist())

    def _kernel_td_features(self, state: S, action: A) -> Sequence[int]:
        record, out = self._pack(state), np.zeros(MAX_FEATURES, np.int64)
        code = self._legal_code(record, state, action)
        count = self.kernel.functions["td_features"].call(self.kernel.data, record, code, out)
        return tuple(out[:count].tolist())

    def _kernel_stage_options(self, state: S, stage: int, chosen: Any) -> dict[Any, float]:
        """Options before the last stage are the kernel's own numbers."""
        last = len(self.stages) - 1  # type: ignore[attr-defined]
        stage, record = as_int(stage, "stage", 0, last), self._pack(state)
        if record["player"] == GAME_OVER:
            raise GameOverError(f"there is nothing to choose: the game is over in {quote(state)}")
        if stage and not self._offers(record, stage - 1, 0, 0, chosen):
            raise InvalidActionError(f"{quote(chosen)} is no option of stage {stage - 1}", "chosen")
        options = self._options(record, stage, chosen if stage else 0)
        return {self.unpack_action(o) if stage == last else o: w for o, w in options.items()}

    def _offers(self, record: Record, goal: int, stage: int, chosen: int, wanted: object) -> bool:
        """Whether an option can be reached, for the kernel trusts the one that it is given."""
        options = self._options(record, stage, chosen)
        if stage == goal:
            return type(wanted) is int and wanted in options
        return any(self._offers(record, goal, stage + 1, option, wanted) for option in options)

    def _options(self, record: Record, stage: int, chosen: int) -> dict[int, float]:
        kernel = self.kernel
        out, weights = np.empty(kernel.max_actions, np.int64), np.empty(kernel.max_actions)
        count = kernel.functions["stage_options"].call(
            kernel.data, record, stage, chosen, out, weights
        )
        return dict(zip(out[:count].tolist(), weights[:count].tolist(), strict=True))

    def _kernel_view(self, state: S, player: int) -> S:
        record, player = self._pack(state), as_int(player, "player", 0, self.num_players - 1)
        self.kernel.functions["view"].call(self.kernel.data, record, player)
        return self.unpack_state(record)

    def _kernel_determinise(self, view: S, player: int, rng: random.Random) -> S:
        record, player = self._pack(view), as_int(player, "player", 0, self.num_players - 1)
        dice = new_rng(rng.getrandbits(64))
        self.kernel.functions["determinise"].call(self.kernel.data, record, player, dice)
        return self.unpack_state(record)

    def _kernel_abstract(self, state: S) -> Any:
        coarse = self.abstract_model  # type: ignore[attr-defined]
        _, record = coarse.kernel.new_state()
        write = self.kernel._compile_abstract(coarse.kernel).call
        write(self.kernel.data, self._pack(state), coarse.kernel.data, record)
        return coarse.unpack_state(record)

    def _read_term(self, term: Any, state: S) -> Sequence[float]:
        out = np.zeros(self.num_players)
        self.kernel._compile("heuristic", term).call(self.kernel.data, self._pack(state), out)
        return tuple(out.tolist())

    def _legal_code(self, record: Record, state: S, action: A) -> int:
        if record["player"] == GAME_OVER:
            raise GameOverError(f"cannot play {quote(action)}: the game is over in {quote(state)}")
        code = self.pack_action(action)
        if code not in self._legal(record):
            raise InvalidActionError(f"{quote(action)} is not legal in {quote(state)}", "action")
        return code

    def _pack(self, state: S) -> Record:
        _, record = self.kernel.new_state()
        self.pack_state(state, record)
        return record

    def _legal(self, record: Record) -> Ints:
        out = np.empty(self.kernel.max_actions, np.int64)
        if record["player"] == GAME_OVER:
            return out[:0]
        count = self.kernel.functions["legal_actions"].call(self.kernel.data, record, out)
        if not 0 <= count <= len(out):
            raise ModelError(f"legal_actions gave {count} actions; max_actions is {len(out)}")
        return out[:count]

    def _values(self, name: str, state: S) -> Sequence[float]:
        out = np.zeros(self.num_players)
        self.kernel.functions[name].call(self.kernel.data, self._pack(state), out)
        return tuple(out.tolist())


class ManyActions(Sequence[A]):
    """A long list of legal actions, kept as the kernel's codes."""

    def __init__(self, game: KernelModel[Any, A], codes: Ints) -> None:
        self._game, self._codes = game, codes

    def __len__(self) -> int:
        return len(self._codes)

    @overload
    def __getitem__(self, index: int) -> A: ...
    @overload
    def __getitem__(self, index: slice) -> list[A]: ...
    def __getitem__(self, index: int | slice) -> A | list[A]:
        if isinstance(index, slice):
            return list(map(self._game.unpack_action, self._codes[index].tolist()))
        return self._game.unpack_action(int(self._codes[index]))

    def __iter__(self) -> Iterator[A]:
        return map(self._game.unpack_action, self._codes.tolist())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __contains__(self, action: Any) -> bool:
        try:
            return self._game.pack_action(action) in self._codes
        except InvalidActionError:
            return False

    def index(self, action: Any, start: int = 0, stop: int | None = None) -> int:
        codes: list[int] = self._codes[:stop].tolist()
        return codes.index(self._game.pack_action(action), start)
