"""An engine's rules as an ordinary model, so that every agent and option works on them."""

import functools
import random
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from tacticai.adaptation.options import TDOptions
from tacticai.adaptation.weights import EMPTY, split_key
from tacticai.errors import InvalidValueError, ModelError
from tacticai.game import ForwardModel
from tacticai.hosted import lists
from tacticai.hosted.conversation import Conversation, InvalidBatchError
from tacticai.hosted.driver import HostedDriver, needs_calls
from tacticai.hosted.lists import RETURN, REWARD, WEIGHT, of_length
from tacticai.hosted.position import MAX_COUNT, Position
from tacticai.hosted.rules import Rules
from tacticai.hosted.table import EngineState, Table, frozen, new_seed, plain_name
from tacticai.hosted.trials import Trials
from tacticai.notices import Notices
from tacticai.rules.contract import no_action_error
from tacticai.rules.methods import methods_of
from tacticai.search.hints import Hints
from tacticai.search.options import SearchOptions
from tacticai.values import as_int, as_list, as_map, as_text, quote

SCRIPTED_STEPS = 16
"""The most actions of one turn that the script plays ahead in one call."""

_OPTIONAL = (
    *("heuristic", "action_priors", "playout_action", "view", "determinise"),
    *("roster", "intent", "places", "only"),
)


class EngineGame(ForwardModel[EngineState, Any]):
    """Each method is a round trip at most, since answers are kept with their state.

    An action is its plain data, or its index if the engine gives none. The game has just those
    optional methods that the engine's has.
    """

    def __init__(
        self,
        name: str,
        rules: Rules,
        players: int,
        deterministic: bool,
        td_feature_set: str | None,
    ) -> None:
        """The arguments are the checked fields of a ``host`` request."""
        self.name, self.num_players, self.deterministic = name, players, deterministic
        self._rules, self._conversation, self._notices = rules, Conversation(), Notices()
        self._has_data = "encode_actions" in rules.methods
        self._has_features = td_feature_set is not None
        self._table = Table(self._conversation, self.num_players, ())
        self._reads_states = False
        for method in rules.methods.intersection(_OPTIONAL):
            setattr(self, method, getattr(self, f"_{method}"))
        if td_feature_set is not None:
            self.td_feature_set = td_feature_set
            self.td_features, self.td_reward = self._td_features, self._td_reward
        if rules.scripts:
            self.scripts = {it: functools.partial(self._script, it) for it in rules.scripts}
        if rules.shaping_terms:
            self.shaping_terms = {
                it: functools.partial(self._term, it) for it in rules.shaping_terms
            }
        if rules.stages:
            self.stages, self.stages_commute = rules.stages, rules.stages_commute
            self.stage_options = self._stage_options
        if rules.distance:
            self.feature_roles = {"distance": rules.distance}
        if rules.board:
            self.rows = tuple(rules.board["rows"])  # Derived features take it for the terrain.
        if rules.campaign:
            self.abstract_model, self.abstract = rules.campaign, self._abstract

    def initial_state(self, rng: random.Random) -> EngineState:
        return self._table.make("initial_state", None, new_seed(rng), origin="start")[0]

    def legal_actions(self, state: EngineState) -> Sequence[Any]:
        if not self._has_data:
            return range(self._count(state))
        return self._table.ask("encode_actions", state, lambda it: self._read_actions(it, state))

    def apply(self, state: EngineState, action: Any, rng: random.Random) -> EngineState:
        if state._scripted and state._scripted[0] is action:
            after, state._scripted = state._scripted[1], None
            return after
        index, seed = self._index(state, action), 0 if self.deterministic else new_seed(rng)
        after, rolls = self._table.make("apply", state, index, seed, origin=(state._origin, action))
        self._check_rolls(rolls, action)
        return after

    def returns(self, state: EngineState) -> Sequence[float]:
        return self._values(state, "returns")

    def state_key(self, state: EngineState) -> EngineState:
        return state

    def _heuristic(self, state: EngineState) -> Sequence[float]:
        return self._values(state, "heuristic")

    def _action_priors(self, state: EngineState, actions: Sequence[Any]) -> Sequence[float]:
        priors = self._priors(state)
        if actions is not state._known.get("encode_actions"):
            priors = priors[[self._index(state, action) for action in actions]]
        weights: list[float] = priors.tolist()
        return weights

    def _playout_action(self, state: EngineState, rng: random.Random) -> Any:
        """The engine plays the rest of the turn at once, and `apply` follows it for nothing."""
        if state._scripted and state._known.pop("is_ahead", False):
            return state._scripted[0]
        return self._scripted_action(state, rng, SCRIPTED_STEPS)

    def _scripted_action(self, state: EngineState, rng: random.Random, most: int = 1) -> Any:
        """The script's action. The engine plays up to ``most`` of the turn's actions from it on."""
        table, error = self._table, InvalidBatchError
        numbers = [table.spare_number() for _ in range(most)]
        answer = table.call("playout_action", state, new_seed(rng), numbers)
        steps = as_list(answer, "playout_action", error=error)
        as_int(len(steps), "the steps of playout_action", 1, len(numbers), error=error)
        table.free += numbers[len(steps) :]
        first = state
        for step, into in zip(steps, numbers, strict=False):
            action = self._read_action(of_length(step, "playout_action", 3)[2])
            after, rolls = table.kept("playout_action", step, into, (state._origin, action))
            self._check_rolls(rolls, action)
            state._scripted, state._known["is_ahead"] = (action, after), state is not first
            state = after
        assert first._scripted
        return first._scripted[0]

    def _view(self, state: EngineState, player: int) -> EngineState:
        return self._table.make("view", state, player, origin=state._origin)[0]

    def _determinise(self, view: EngineState, player: int, rng: random.Random) -> EngineState:
        return self._table.make("determinise", view, player, new_seed(rng), origin=view._origin)[0]

    def _roster(self, state: EngineState) -> Any:
        """Like intents and places, it is checked by its readers in `tacticai.rules.units`."""
        if "places" in self._rules.methods and "roster" not in state._known:
            self._table.foresee("places", state)
        return self._table.ask("roster", state, lambda it: _read_roster(it, state))

    def _intent(self, state: EngineState, action: Any) -> Any:
        """The engine gives those of all legal actions at once."""
        index = self._index(state, action)
        if "intent" not in state._known:
            self._table.foresee("roster", state)
        return self._for_each_action(state, "intent", lambda *it: frozen(of_length(*it)))[index]

    def _places(self, state: EngineState) -> Any:
        return self._table.ask("places", state, frozen)

    def _only(self, state: EngineState, ids: Iterable[Any]) -> EngineState:
        self._roster(state)
        wanted = frozenset(ids)
        given = [as_sent for it, as_sent in state._known["ids"] if it in wanted]
        return self._table.make("only", state, given, origin=(state._origin, wanted))[0]

    def _script(self, name: str, state: EngineState, rng: random.Random) -> Any:
        return self._read_action(self._table.call("script", state, name, new_seed(rng)))

    def _term(self, name: str, state: EngineState) -> Sequence[float]:
        answer = self._table.call("shaping_term", state, name)
        return self._numbers(answer, f"shaping_term.{name}", RETURN)

    def _td_features(self, state: EngineState, action: Any) -> Sequence[int]:
        keys = self._features(state)[self._index(state, action)].tolist()
        return [split_key(key)[0] for key in keys if key != EMPTY]

    def _td_reward(self, before: EngineState, action: Any, after: EngineState) -> Sequence[float]:
        if rewards := after._known.get("td_reward"):
            return list(rewards)
        index, number = self._index(before, action), self._table.number(after)
        answer = self._table.call("td_reward", before, index, number)
        return self._numbers(answer, "td_reward", REWARD)

    def _stage_options(self, state: EngineState, stage: int, chosen: Any) -> dict[Any, float]:
        """An option is the parts chosen so far, or at the last stage the action."""
        if "stages" not in state._known:
            actions = self.legal_actions(state)
            weighed = "action_priors" in self._rules.methods
            weights = self._priors(state).tolist() if weighed else [1.0] * len(actions)
            tree: dict[Any, dict[Any, float]] = {}
            for action, weight in zip(actions, weights, strict=True):
                parts = self._parts(action)
                for depth in range(len(parts)):
                    options = tree.setdefault(parts[:depth], {})
                    option = parts[: depth + 1] if depth + 1 < len(parts) else action
                    options[option] = max(options.get(option, 0.0), weight)
            state._known["stages"] = tree
        found: dict[Any, float] = state._known["stages"][chosen if stage else ()]
        return found

    def _parts(self, action: Any) -> tuple[Any, ...]:
        stages = tuple(map(plain_name, self._rules.stages))
        if isinstance(action, dict) and any(stage in action for stage in stages):
            return tuple(map(action.get, stages))
        if isinstance(action, tuple) and len(action) == len(stages):
            return action
        raise ModelError(f"the action {quote(action)} has no parts for the stages {quote(stages)}")

    def _abstract(self, state: EngineState | dict[str, Any]) -> Any:
        """From a state, or from the ``units`` that a batch of paths brought."""
        data = self._table.call("units", state) if isinstance(state, EngineState) else state
        try:
            given = as_map(data, "units", ("units", "player", "turns_left"))
            scores = given.get("scores")
            return self.abstract_model.muster(
                map(_unit, as_list(given["units"], "units")),
                player=as_int(given["player"], "player", 0, self.num_players - 1),
                turns_left=as_int(given["turns_left"], "turns_left", 0),
                scores=None if scores is None else self._numbers(scores, "scores", WEIGHT),
            )
        except InvalidValueError as error:
            raise InvalidBatchError(f"in units, {error}", "units") from error

    def _search_driver(self, options: SearchOptions) -> HostedDriver | None:
        """Batches of paths where they can carry the options. Otherwise a call for each step."""
        derives_features = isinstance(options, TDOptions) and not self._has_features
        if options.driver != "auto" or needs_calls(options) or derives_features:
            return None
        return HostedDriver(self, options)

    def _playouts(self, options: SearchOptions, hints: Hints, notices: Notices) -> Trials | None:
        """Batches of trials, if the engine knows the hints. Otherwise a call for each step."""
        script = hints.playout_action in (None, methods_of(self).playout_action)
        heuristic = hints.heuristic in (None, methods_of(self).heuristic)
        known = heuristic and (script or options.playout_policy == "priors")
        return Trials(self, options, hints, notices) if known and options.driver == "auto" else None

    def _begin(self, *positions: Position) -> list[EngineState]:
        """Start on a request, whose positions are the first states of a new table."""
        self._table.is_open = False
        reader = "roster" if "roster" in self._rules.methods else "encode_state"
        wanted = ["state_key", reader][: 1 + self._reads_states]
        wanted = [name for name in wanted if name in self._rules.methods]
        table = self._table = Table(self._conversation, self.num_players, wanted)
        states = []
        for at, position in enumerate(positions):
            states.append(EngineState(table, table.spare_number(), position.player, at))
            states[-1]._known = {"count": position.count, **position.known}
        return states

    def _work_fields(self, state: EngineState, options: SearchOptions) -> dict[str, Any]:
        """How the engine is to run paths and trials from this state."""
        methods, policy = self._rules.methods, options.playout_policy
        rounds, turns = divmod(options.playout_turns, self.num_players)
        scripted = policy == "game" and "playout_action" in methods
        return {
            "from": self._table.number(state),
            "fog": options.hidden == "sample" and "view" in methods,
            "policy": "script" if scripted else "priors" if policy == "priors" else 1,
            "heuristic": options.heuristic,
            "rounds": 0 if turns else rounds,
            "turns": options.playout_turns if turns else 0,
            "units": options.evaluator == "abstract",
        }

    def _foresee_actions(self, state: EngineState) -> None:
        if self._has_data:
            self._table.foresee("encode_actions", state)

    def _index(self, state: EngineState, action: Any) -> int:
        actions = self.legal_actions(state)
        if not self._has_data:
            return as_int(action, "action", 0, len(actions) - 1, error=InvalidBatchError)
        if "indexes" not in state._known:
            state._known["indexes"] = {it: at for at, it in enumerate(actions)}
        index: int | None = state._known["indexes"].get(action)
        if index is None:
            raise ModelError(
                f"{quote(action)} is not a legal action, though a script chose it or a state "
                "with the same key or view had it"
            )
        return index

    def _count(self, state: EngineState) -> int:
        if self._has_data and "count" not in state._known:
            return len(self.legal_actions(state))
        return self._table.ask("count", state, lambda it: _read_count(it, state))

    def _values(self, state: EngineState, name: str) -> Sequence[float]:
        return self._table.ask(name, state, lambda it: self._numbers(it, name, RETURN))

    def _priors(self, state: EngineState) -> Any:
        return self._for_each_action(state, "action_priors", lists.read_priors)

    def _features(self, state: EngineState) -> Any:
        return self._for_each_action(state, "td_features", lists.read_features)

    def _for_each_action(
        self, state: EngineState, name: str, read: Callable[[Any, str, int], Any]
    ) -> Any:
        return self._table.ask(name, state, lambda it: read(it, name, self._count(state)))

    def _numbers(self, answer: Any, name: str, span: tuple[float, float]) -> list[float]:
        return list(lists.read_numbers(answer, name, self.num_players, span).tolist())

    def _read_action(self, data: Any) -> Any:
        if self._has_data:
            return frozen(data)
        return as_int(data, "action", 0, MAX_COUNT - 1, error=InvalidBatchError)

    def _read_actions(self, answer: Any, state: EngineState) -> Sequence[Any]:
        listed = as_list(answer, "encode_actions", error=InvalidBatchError)
        count = state._known.get("count") or _read_count(len(listed), state)
        actions = frozen(of_length(listed, "encode_actions", count))
        if len(set(actions)) == count:
            return tuple(actions)
        self._notices.warn_once(
            "two legal actions of one state have the same data, so the search may take one for "
            "the other; list each action once, and encode all that sets it apart"
        )
        return tuple(_numbered(actions))

    def _check_rolls(self, rolls: int, action: Any) -> None:
        if rolls and self.deterministic:
            raise ModelError(f"apply rolled dice for {quote(action)} in a deterministic game")


def _read_count(answer: Any, state: EngineState) -> int:
    count = as_int(answer, "count", 0, MAX_COUNT, error=InvalidBatchError)
    if not count and not state.is_terminal:
        raise no_action_error(state)
    return count


def _read_roster(answer: Any, state: EngineState) -> Any:
    """Also keeps each id as the engine sent it, for ``only``."""
    entries = as_list(answer, "roster", error=InvalidBatchError)
    state._known["ids"] = [(frozen(it[0]), it[0]) for it in entries if isinstance(it, list) and it]
    return frozen(entries)


def _numbered(actions: Iterable[Any]) -> Iterable[Any]:
    """Each repeat is paired with its index."""
    seen = set()
    for index, action in enumerate(actions):
        yield (action, index) if action in seen else action
        seen.add(action)


def _unit(data: object) -> tuple[Any, ...]:
    team, kind, x, y, health, ready = of_length(data, "a unit", 6)
    cell = as_int(x, "x"), as_int(y, "y")
    health = lists.read_numbers([health], "health", 1, (1e-9, 1e9))[0]
    return team, as_text(kind, "kind"), cell, float(health), bool(ready)
