"""The baseline of the literature on skirmish: a flat search in which one action is a whole turn.

The turns cannot be listed, so each is known by a number. Turn 0 is the script's. Any other draws
its orders from the game's priors, with its number as the seed. The search has the game's playouts,
heuristic and widening, runs compiled, and may fit a turn's later orders to its earlier dice.
"""

import random

import numpy as np

import tacticai
from tacticai.kernel import Kernel, KernelModel, compiled, scratch
from tacticai.kernel.primitives import array_at, new_rng, random_weighted, scramble
from tacticai_skirmish import hints, layout, rules, scripts, utility

TURNS = 256
ROOM = rules.MAX_DESTINATIONS


@compiled
def draw(world, state, turn, rng):
    """The next order of a turn. It overwrites ``rng``."""
    options, room = scratch(ROOM), scratch(ROOM)
    if turn == 0:
        return scripts.balanced(world, state, options, rng)
    unit = utility.most_urgent(world, state)
    order, rng.state = rules.make_order(unit, 0, layout.UNDECIDED, 255), scramble(turn << 8 | unit)
    weights = array_at(room.ctypes.data, len(room), np.float64)
    for stage in range(1, 3):
        count = hints.stage_options(world, state, stage, order, options, weights)
        order = options[random_weighted(rng, weights[:count])]
    return order


@compiled
def legal_actions(world, state, out):
    for turn in range(TURNS):
        out[turn] = turn
    return TURNS


@compiled
def action_priors(world, state, turns, out):
    for at in range(len(turns)):
        out[at] = 1 / (1 + turns[at]) ** 0.5


@compiled
def playout_action(world, state, space, rng):
    return 0


@compiled
def apply(world, state, turn, rng):
    turns_left = state.turns_left
    while state.player >= 0 and state.turns_left == turns_left:
        dice = rng.state
        order = draw(world, state, turn, rng)
        rng.state = dice
        rules.apply(world, state, order, rng)


class WholeTurns(KernelModel):
    def __init__(self, game):
        self.game, self.num_players = game, game.num_players
        self.search_defaults = {"playout_turns": 2, "widening": 2.0, "exploration": 1.5}
        kernel = Kernel(
            state=layout.STATE,
            state_bytes=game.kernel.new_state()[0].nbytes,
            data=game.kernel.data,
            max_actions=TURNS,
            legal_actions=legal_actions,
            apply=apply,
            returns=rules.returns,
            heuristic=hints.heuristic,
            playout_action=playout_action,
            action_priors=action_priors,
        )
        super().__init__(kernel)

    def initial_state(self, rng):
        return self.game.initial_state(rng)

    def pack_state(self, state, record):
        self.game.pack_state(state, record)

    def unpack_state(self, record):
        return self.game.unpack_state(record)

    def pack_action(self, action):
        return action

    def unpack_action(self, code):
        return code


class WholeTurnSearch(tacticai.Agent):
    """Spends the budgets of all its units on one search, at the start of its turn."""

    def __init__(self, game, *, seed):
        super().__init__(game, seed=seed)
        self.search, self.turn, self.due = tacticai.MCTS(WholeTurns(game), seed=seed), 0, None
        self.teams = [team for team, _, _ in game.scenario.roster]
        self.order(game.initial_state(random.Random(0)))  # Compiles.

    def new_game(self, player=None):
        self.search.new_game(player)
        self.due = None

    def order(self, state):
        record = self.game.kernel.new_state()[1]
        self.game.pack_state(state, record)
        return self.game.unpack_action(draw(self.game.kernel.data, record, self.turn, new_rng(0)))

    def decide(self, state, budget):
        if self.due != state.turns_left:
            pairs = zip(self.teams, state.units, strict=True)
            units = sum(team == state.player and unit.health > 0 for team, unit in pairs)
            whole = tacticai.Budget(
                seconds=budget.seconds and units * budget.seconds,
                iterations=budget.iterations and units * budget.iterations,
            )
            self.turn, self.due = self.search.decide(state, whole).action, state.turns_left
        return tacticai.Decision(self.order(state))
