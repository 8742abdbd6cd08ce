"""An engine that runs only the paths of protocol/hosted.md, for any Python model."""

import random
import zlib


class Dice(random.Random):
    """Remembers what was drawn. Games that use `choice` or `randrange` get merged outcomes."""

    def seed(self, *arguments, **options):
        self.drawn, self.odds = [], 1.0
        super().seed(*arguments, **options)

    def random(self):
        self.drawn.append(super().random())
        self.odds = 0.0
        return self.drawn[-1]

    def _randbelow(self, bound):
        self.drawn.append(int(super().random() * bound))
        self.odds /= bound
        return self.drawn[-1]


def number(value):
    return value if type(value) is int else zlib.crc32(repr(value).encode()) + 1


class Engine:
    def __init__(self, game, *, keys=True, odds=True, priors=True, features=True):
        self.game, self.keys, self.odds = game, keys, odds
        self.priors = priors and hasattr(game, "action_priors")
        self.features = features and hasattr(game, "td_features")

    def rules(self):
        return {"methods": ["state_key"] * self.keys + ["action_priors"] * self.priors}

    def position(self, state, features=True):
        game = self.game
        if state.is_terminal:
            return {"player": -1, "count": 0, "returns": list(game.returns(state))}
        actions = game.legal_actions(state)
        position = {"player": state.player, "count": len(actions)}
        if self.keys:
            position["key"] = self.key(state)
        if self.priors:
            position["priors"] = list(game.action_priors(state, actions))
        if self.features and features:
            position["features"] = [list(map(number, game.td_features(state, a))) for a in actions]
        return position

    def after(self, before, action, after):
        position = self.position(after, features=False)
        if self.features:
            position["rewards"] = list(self.game.td_reward(before, action, after))
        return position

    def key(self, state):
        text = repr(state).encode()
        return zlib.crc32(text) << 31 ^ zlib.crc32(text[::-1])

    def leaves(self, root, work):
        game, dice, rng = self.game, Dice(), random.Random(work["seed"])
        names = ("players", "counts", "values", "rolls", "odds", "keys", "priors", "features")
        names += ("steps",)
        leaves = {name: [] for name in names}
        steps = zip(work["actions"], work.get("seeds", work["actions"]), strict=True)
        for depth in work["depths"]:
            state = root
            for step in range(depth):
                index, seed = next(steps)
                dice.seed(seed)
                if work.get("fog") and not step:
                    state = game.determinise(state, state.player, dice)
                state = game.apply(state, game.legal_actions(state)[index], dice)
            leaf = self.position(state, features=depth < work["features_depth"])
            leaves["players"].append(leaf["player"])
            leaves["counts"].append(leaf["count"])
            leaves["rolls"].append(number(dice.drawn) if dice.drawn else 0)
            leaves["odds"].append(dice.odds * self.odds)
            leaves["keys"].append(self.key(state))
            leaves["priors"] += leaf.get("priors", [])
            leaves["features"] += leaf.get("features", [])
            leaves["values"] += self.play_out(state, work, rng)
            leaves["steps"].append(0)
        return leaves

    def play_out(self, state, work, rng):
        game = self.game
        for _ in range(work["playout_depth"]):
            if state.is_terminal:
                break
            state = game.apply(state, rng.choice(game.legal_actions(state)), rng)
        return list(game.returns(state)) if state.is_terminal else [0] * game.num_players
