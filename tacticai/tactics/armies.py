"""The search of a large battle: orders for groups, and then each unit's action in a window."""

import random
from collections.abc import Hashable, Sequence
from typing import Any

import attrs

from tacticai.agent import Candidate, Decision
from tacticai.game import A, ForwardModel, S
from tacticai.kernel.model import KernelModel
from tacticai.rules.content import index_of
from tacticai.rules.methods import is_hosted, methods_of
from tacticai.rules.units import Intent, read_intent, read_only, read_roster
from tacticai.search import choices
from tacticai.search.core import Search
from tacticai.search.deliberation import Deliberation, Means
from tacticai.search.options import SearchOptions
from tacticai.search.playouts.base import Pausing, Playouts
from tacticai.search.playouts.plain import PlainPlayouts
from tacticai.search.root.builder import Position
from tacticai.search.root.contest import Contest
from tacticai.tactics.command import Command
from tacticai.tactics.orders import obeyed
from tacticai.tactics.windows import Reach, Units, window

LARGE = 24
"""A battle of more units than this is searched in windows."""

ORDERS_SHARE = 0.3
"""Each decision gives this share of its budget to the choice of orders. A unit with no foe near is
counted at it where there are no orders too, or the first to meet one would take the whole turn."""

IDLE_PLAYOUTS = 9
"""A race ends here if no rival has yet come out otherwise than the baseline."""

MOST_PROBED = 400


class Army:
    """What a search knows of one player's army, from one decision to the next."""

    def __init__(self, playouts: Playouts, command: Command | None) -> None:
        self.playouts, self.reach, self.command, game = playouts, Reach(), command, playouts.game
        self.round_length = game.num_players
        """The changes of player in a window, from a unit's action to its next turn."""
        self.demand = 1.0
        """The share of a whole budget that its decisions use, on average."""
        self._deeds: list[Hashable] = []
        self._size = 0

    def begin(self, state: Any, units: Units, intent: Intent) -> None:
        """Take note of what the script would do. Once units act again, a turn has passed."""
        self.reach.note(units, intent)
        self._deeds.append(deed := (intent.unit, intent.destination is None))
        if self._size and not (2 * len(self._deeds) > self._size and self._deeds.count(deed) > 1):
            return
        own = [unit for unit in units.values() if unit.player == state.player]
        sample = own[:: len(own) // LARGE + 1]
        is_first, self._deeds, self._size = not self._size, [deed], len(own)
        engaged = sum(self.reach.is_engaged(unit, units) for unit in sample) / len(sample)
        self.demand = engaged + (1 - engaged) * ORDERS_SHARE
        game = self.playouts.game
        if is_first or not is_hosted(game):  # There it takes round trips.
            self._measure_round(read_only(game, state, window(units, intent)))
        if self.command:
            self.command.begin_turn(state, units, intent.unit, self.round_length)

    def _measure_round(self, state: Any) -> None:
        game, hints, rng = self.playouts.game, self.playouts.hints, random.Random(0)
        acted: dict[Hashable, int] = {}
        turns = 0
        for _ in range(MOST_PROBED):
            if state.is_terminal:
                return
            script = hints.playout_action
            action = script(state, rng) if script else rng.choice(hints.legal_actions(state))
            unit, player = read_intent(game, state, action).unit, state.player
            if unit is not None and acted.setdefault(unit, turns) != turns:
                self.round_length = turns - acted[unit]
                return
            state = game.apply(state, action, rng)
            turns += not state.is_terminal and state.player != player


class ArmySearch(Search[S, A]):
    """It searches as any other until a battle is large."""

    def __init__(
        self, game: ForwardModel[S, A], options: SearchOptions, rng: random.Random, **rest: Any
    ) -> None:
        self._methods = methods = methods_of(game)
        has_methods = bool(methods.roster and methods.intent and methods.only)
        self._has_windows = has_methods and not isinstance(game, KernelModel)
        self._has_orders = self._has_windows and not is_hosted(game)
        """An engine keeps no state from one decision to the next, as their playouts need."""
        self._wants_orders = (
            self._has_orders and options.evaluator == "abstract" and not methods.abstract
        )
        """With no coarse model of its own, the thinned battle is the game's abstraction."""
        self._armies: dict[int, Army] = {}
        if self._wants_orders:
            options = attrs.evolve(options, evaluator="playout")
        super().__init__(game, options, rng, **rest)

    def race_with(self, learned: object) -> None:
        super().race_with(learned)
        self._armies = {}

    def forget(self) -> None:
        super().forget()
        self._armies = {}

    def demand(self, player: int) -> float:
        """The share of a whole budget that the player's decisions use, on average."""
        return self._armies[player].demand if player in self._armies else 1.0

    def start(self, state: S, allowed: Sequence[A] = ()) -> Deliberation:
        whole = super().start(state, allowed)
        means, known, playouts = self.means, whole.state, self.means.playouts
        if not (playouts and means.races and playouts.hints.heuristic) or allowed:
            return whole
        if playouts.hints.is_shortlist or not self._has_windows:
            return whole
        fill = playouts.determinise
        world = fill(known, known.player, means.rng) if fill else known
        if len(units := read_roster(self.game, world)) <= LARGE:
            if self._wants_orders and not self._armies:
                self.notices.warn_once(
                    f'evaluator="abstract" has no effect here: it needs over {LARGE} units, '
                    "or an abstract_model"
                )
            return whole
        if is_hosted(self.game) and _are_indexes(self.game.legal_actions(world)):
            return whole
        if known.player not in self._armies:
            self._armies[known.player] = Army(playouts, self._command(playouts))
        self._current = _InWindow(means, known, self._armies[known.player], world, units)
        return self._current

    def _command(self, playouts: Playouts) -> Command | None:
        pays = self._methods.places or self._wants_orders
        if self._has_orders and pays and playouts.hints.playout_action:
            plain = PlainPlayouts(self.game, playouts.hints, None, self.guard)
            return Command(plain, self.means.rng)
        return None


def _are_indexes(actions: Sequence[Any]) -> bool:
    """An engine may give only these, which mean other actions in a window."""
    return all(action == at for at, action in enumerate(actions))


class _InWindow(Deliberation):
    """The script says which unit acts. Where to and at whom is raced among the units near it."""

    is_whole_game = False

    def __init__(self, means: Means, known: Any, army: Army, world: Any, units: Units) -> None:
        """``world`` is the state with nothing hidden."""
        super().__init__(means, known)
        self._army, self._world, self._units = army, world, units
        self._window: Units = {}

    def _think(self) -> Pausing[None]:
        army, world, units, means = self._army, self._world, self._units, self._means
        playouts, game = army.playouts, army.playouts.game
        self._scripted = self._baseline = self._first_choice(playouts)
        intent = read_intent(game, world, self._scripted, units)
        if intent.unit is None or units[intent.unit].player != world.player:
            return  # Such as ending the turn, or recruiting.
        yield
        army.begin(world, units, intent)
        is_engaged = army.reach.is_engaged(units[intent.unit], units)
        if army.command:
            self._open_window(intent)  # So that the standing order holds if time runs out.
            yield from self._improve_orders(army.command)
        if not self._open_window(intent) or not is_engaged or len(self._actions) == 1:
            return
        script = index_of(self._actions, self._baseline)
        state = game.view(self._small, world.player) if playouts.determinise else self._small
        priors = None if playouts.hints.playout_action else playouts.priors(state, self._actions)
        self.position = position = Position(game, state, self._actions, script, priors)
        turns = means.options.playout_turns or army.round_length
        self.contest = contest = self._start_race(position, turns)
        playouts.is_out_of_time = False
        yield
        while contest.race.jobs() and not (self._is_idle(contest) or playouts.is_out_of_time):
            yield from contest.advance()

    def _improve_orders(self, command: Command) -> Pausing[None]:
        command.drop_if_changed()
        most_ns = ORDERS_SHARE * self._limits.seconds * 1e9
        steps = ORDERS_SHARE * self._limits.iterations * LARGE  # Those of a playout in a window.
        while self._elapsed_ns() < most_ns and steps > 0 and command.step():
            steps -= 1
            yield

    def _is_idle(self, contest: Contest) -> bool:
        """Whether the first playouts show that the choice does not matter."""
        race = contest.race
        return self.iterations == IDLE_PLAYOUTS and not any(map(race.lead, contest.played))

    def _first_choice(self, playouts: Playouts) -> Any:
        if playouts.hints.playout_action:
            return playouts.script_at_root(self._world, self._means.rng)
        actions = playouts.hints.legal_actions(self._world)
        priors = list(playouts.priors(self._world, actions) or [1])
        return actions[priors.index(max(priors))]

    def _open_window(self, intent: Intent) -> bool:
        """List the unit's actions there, and put its order into the baseline."""
        army, game = self._army, self._army.playouts.game
        order = army.command.orders.get(intent.unit) if army.command else None
        self._baseline = self._scripted
        if not self._window:
            if not (order or army.reach.is_engaged(self._units[intent.unit], self._units)):
                return False
            self._window = window(self._units, intent)
            self._small = small = read_only(game, self._world, self._window)
            listed = () if small.is_terminal else army.playouts.hints.legal_actions(small)
            if is_hosted(game):  # It names each candidate by its index in the whole position.
                listed = list(filter(set(game.legal_actions(self._world)).__contains__, listed))
            pairs = ((action, read_intent(game, small, action)) for action in listed)
            self._pairs = [pair for pair in pairs if pair[1].unit == intent.unit]
            self._actions = [action for action, _ in self._pairs]
            for _, each in self._pairs:
                army.reach.note(self._window, each)
        if index_of(self._actions, self._scripted) is None:
            return False
        if order:
            goal = order.goal or self._units[intent.unit].cell
            self._baseline = obeyed(self._scripted, intent, goal, lambda: self._pairs)
        return True

    def decision(self, explain: bool = False) -> Decision[Any]:
        army, action = self._army, self._baseline
        if self.contest:
            found = self._of_race(explain)
            found = attrs.evolve(found, line=(found.action,))
        else:
            reason = "script" if action is self._scripted else "order"
            fitted = {"method": "halving", "reason": reason}
            found = Decision(
                action,
                candidates=(Candidate(action, 0, 0.0, weight=1.0),),
                line=(action,),
                fitted=fitted,
            )
        if index_of([self._scripted], found.action) is None:
            # A unit that the window left out may stand in the way.
            legal = army.playouts.hints.legal_actions(self._world)
            others = [self._scripted]
            found = choices.avoiding(
                found, lambda it: index_of(legal, it) is None, others, "script"
            )
        shown: dict[str, Any] = {"window": [list(unit.cell) for unit in self._window.values()]}
        if army.command:
            shown["groups"] = army.command.describe(self._units)
        return attrs.evolve(found, iterations=self.iterations, fitted={**found.fitted, **shown})

    def finish(self) -> None:
        if self.contest and self.contest.played:
            self._means.noise = self.contest.race.noise()
