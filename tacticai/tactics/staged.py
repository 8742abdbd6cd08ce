"""A game seen stage by stage. The one search plays it like any other."""

import random
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from tacticai.errors import ModelError
from tacticai.game import ForwardModel
from tacticai.kernel.rules import Floats
from tacticai.rules.contract import checked_priors
from tacticai.tactics.staged_rules import AS_LISTED, BY_WEIGHT, MAX_RANKED, SHUFFLED
from tacticai.values import quote

Policy = Callable[[Any, random.Random], Any]
Options = Callable[[Any, int, Any], Sequence[Any] | Mapping[Any, float]]


@attrs.frozen(kw_only=True)
class Staging:
    """How a game is to be split."""

    count: int
    commute: bool = False
    ordering: int = BY_WEIGHT
    weighted: bool = True
    """Whether the weights of the options count."""
    complete: bool = True
    """Whether the stages spell every legal action."""


class Staged(ForwardModel[Any, Any]):
    """What the agents need of the plain and of the compiled form."""

    def __init__(self, game: ForwardModel[Any, Any], staging: Staging) -> None:
        self.game: Any = game
        self._wrapped = game  # Abstraction and shaping are the game's own.
        self.staging = staging
        self.num_players, self.deterministic = game.num_players, game.deterministic

    def initial_state(self, rng: random.Random) -> Any:
        return self.enter(self.game.initial_state(rng))

    @abstractmethod
    def enter(self, state: Any) -> Any:
        """A state of the game, before the first stage."""

    @abstractmethod
    def options(self, state: Any, *, narrowed: bool = True) -> tuple[Sequence[Any], Floats]:
        """The options of the state's stage, and their weights."""

    @abstractmethod
    def action(self, option: Any) -> Any:
        """The game's action for an option of the last stage."""

    @abstractmethod
    def advance(self, state: Any, option: Any, rng: random.Random) -> Any:
        """The state after an option that is known to be on offer."""

    @abstractmethod
    def whole(self, action: Any) -> "Whole":
        """A legal action of the game, in the form in which `advance` skips the stages."""

    def action_of(self, whole: "Whole") -> Any:
        """The reverse of `whole`."""
        return whole.action

    @abstractmethod
    def scripted(self, state: Any, rng: random.Random) -> "Whole | None":
        """The playout policy's action in a state at the first stage, if there is such a policy."""

    def ends(self, state: Any, option: Any) -> bool:
        """Whether an option completes an action."""
        return self.stages_left(state, [option]) == 1

    def stages_left(self, state: Any, options: Sequence[Any]) -> int:
        """Those of the action that is being built, with the one that offers these options."""
        left: int = self.staging.count - state.stage
        return left

    def stride(self) -> int:
        """The levels of the tree that are shown as one action."""
        return self.staging.count

    def actions_in(self, line: Sequence[Any]) -> list[Any]:
        """The whole actions in a list of options that begins at the first stage."""
        return list(map(self.action, line[self.staging.count - 1 :: self.staging.count]))

    @abstractmethod
    def direct(self, seat: int, exploring: bool) -> None:
        """Say who searches, and whether playouts are to try all options of that player."""

    @abstractmethod
    def rank(self, ranking: Sequence[Any], salt: int) -> None:
        """Order the first stage: by this list, or where it is to be shuffled by this number."""


class PlainState(NamedTuple):
    game: Any
    stage: int = 0
    chosen: Any = None

    @property
    def player(self) -> int:
        player: int = self.game.player
        return player

    @property
    def _wrapped(self) -> Any:
        """Tells the search whose equality this one rests on."""
        return self.game

    @property
    def is_terminal(self) -> bool:
        return bool(self.game.is_terminal)


class Whole(NamedTuple):
    """A playout's action, which skips the stages."""

    action: Any


class PlainStaged(Staged):
    """The twin of `tacticai.tactics.staged_rules`, for a game that is stepped from Python."""

    def __init__(
        self,
        game: ForwardModel[Any, Any],
        staging: Staging,
        options: Options,
        policy: Policy | None,
    ) -> None:
        super().__init__(game, staging)
        self._options, self.policy = options, policy
        self._seat, self._exploring, self._salt = 0, False, 0
        self._ranks: dict[Any, int] = {}
        self._last: tuple[PlainState, tuple[list[Any], Floats]] | None = None
        model = self.game
        if hasattr(model, "heuristic"):
            self.heuristic = lambda state: model.heuristic(state.game)
        if hasattr(model, "state_key"):
            self.state_key = lambda state: (model.state_key(state.game), *state[1:])
        if hasattr(model, "determinise"):
            self.view = lambda state, player: state._replace(game=model.view(state.game, player))
            self.determinise = lambda state, player, rng: state._replace(
                game=model.determinise(state.game, player, rng)
            )

    def enter(self, state: Any) -> PlainState:
        return PlainState(state)

    def options(self, state: PlainState, *, narrowed: bool = True) -> tuple[list[Any], Floats]:
        options, weights = self.listed(state.game, state.stage, state.chosen)
        if state.stage > 0 or not narrowed:
            return options, weights
        if self.staging.ordering != BY_WEIGHT and state.player == self._seat:
            weights = 1 / (1.0 + np.array(list(map(self._rank, options, range(len(options))))))
        return (
            ([options[weights.argmax()]], weights[:1])
            if self.staging.commute
            else (options, weights)
        )

    def listed(self, state: Any, stage: int, chosen: Any) -> tuple[list[Any], Floats]:
        """All options of a stage in a state of the game itself, and their weights."""
        options, weights = self._listed(state, stage, chosen)
        return options, weights if self.staging.weighted else np.ones(len(options))

    def _listed(self, state: Any, stage: int, chosen: Any) -> tuple[list[Any], Floats]:
        given = self._options(state, stage, chosen)
        if not isinstance(given, Sequence | Mapping) or not given:
            raise ModelError(
                f"stage_options must give a list or a map with at least one option, not "
                f"{quote(given)}, at stage {stage} after {quote(chosen)} in {quote(state)}"
            )
        if isinstance(given, Mapping):
            return list(given), checked_priors(list(given.values()), len(given), state)
        return list(given), np.ones(len(given))

    def _rank(self, option: Any, index: int) -> float:
        if self.staging.ordering == SHUFFLED:
            return random.Random(f"{self._salt} {index}").randrange(MAX_RANKED)
        listed = len(self._ranks) + index
        return listed if self.staging.ordering == AS_LISTED else self._ranks.get(option, listed)

    def action(self, option: Any) -> Any:
        return option

    def whole(self, action: Any) -> Whole:
        return Whole(action)

    def scripted(self, state: PlainState, rng: random.Random) -> Whole | None:
        return Whole(self.policy(state.game, rng)) if self.policy else None

    def direct(self, seat: int, exploring: bool) -> None:
        self._seat, self._exploring = seat, exploring

    def rank(self, ranking: Sequence[Any], salt: int) -> None:
        self._ranks, self._salt = {option: at for at, option in enumerate(ranking)}, salt

    def legal_actions(self, state: PlainState) -> list[Any]:
        self._last = state, self.options(state)
        return self._last[1][0]

    def action_priors(self, state: PlainState, actions: Sequence[Any]) -> Floats:
        """It is asked straight after `legal_actions`, so the stage need not be listed again."""
        last, self._last = self._last, None
        return (last[1] if last and last[0] is state else self.options(state))[1]

    def apply(self, state: PlainState, action: Any, rng: random.Random) -> PlainState:
        if isinstance(action, Whole):
            action = action.action
        elif state.stage + 1 < self.staging.count:
            return PlainState(state.game, state.stage + 1, action)
        return PlainState(self.game.apply(state.game, action, rng))

    def advance(self, state: PlainState, option: Any, rng: random.Random) -> PlainState:
        return self.apply(state, option, rng)

    def returns(self, state: PlainState) -> Sequence[float]:
        returns: Sequence[float] = self.game.returns(state.game)
        return returns

    def playout_action(self, state: PlainState, rng: random.Random) -> Any:
        exploring = self._exploring and state.player == self._seat
        if self.policy and state.stage == 0 and not exploring:
            return Whole(self.policy(state.game, rng))
        options, weights = self.options(state)
        if self.policy and not exploring:
            weights = (weights == weights.max()) * 1.0
        return rng.choices(options, weights.tolist() if weights.any() else None)[0]

    def td_features(self, state: PlainState, option: Any) -> Any:
        left = self.staging.count - 1 - state.stage
        if left == 1:
            options, weights = self.listed(state.game, state.stage + 1, option)
            option = options[weights.argmax()]
        return self.game.td_features(state.game, option) if left <= 1 else ()
