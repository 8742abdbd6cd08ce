"""An engine that describes its rules, and does all the work of protocol/hosted.md for a model."""

import dataclasses
import enum
import random

import attrs

from tests.hosted_engine import Dice, Engine, number

OPTIONAL = ("heuristic", "action_priors", "playout_action", "view", "determinise", "render")
OWN = ("units", "draw_state", "roster", "intent", "places", "only")


def plain(value):
    if dataclasses.is_dataclass(value):
        return {it.name: plain(getattr(value, it.name)) for it in dataclasses.fields(value)}
    if attrs.has(type(value)):
        return plain(attrs.asdict(value, recurse=False))
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return list(map(plain, value))
    return value.name if isinstance(value, enum.Enum) else value


def rolls(dice):
    return number(dice.drawn) if dice.drawn else 0


class RulesEngine(Engine):
    """``call`` sends a request and returns its result."""

    def __init__(self, game, call, *, data=True, keys=True, rules=None, game_name="test", **fields):
        super().__init__(game, keys=keys)
        self.call, self.data, self.table = call, data, {}
        self.asked, self.warnings = [], []
        methods = [name for name in (*OPTIONAL, *OWN) if getattr(game, name, None)]
        methods += ["encode_actions", "encode_state"] * data + ["state_key"] * keys
        described = {"methods": methods, **(rules or {})}
        for name in ("scripts", "shaping_terms"):
            described[name] = list(getattr(game, name, ()))
        fields = {"game": game_name, "agent": "mcts", "seed": 1, **fields}
        fields |= {"players": game.num_players, "deterministic": game.deterministic}
        if self.features:
            fields["td_feature_set"] = game.td_feature_set
        self.session = call("host", rules=described, **fields)["session"]

    def converse(self, op, *states, **fields):
        self.table = dict(enumerate(states))
        result = self.call(op, session=self.session, **fields)
        while work := result.get("work"):
            self.asked.append(work)
            leaves = self.do(work)
            result = self.call("report", session=self.session, batch=work["batch"], leaves=leaves)
        self.warnings += result.get("warnings", [])
        return result

    def search(self, state, iterations=100, **fields):
        budget = {"iterations": iterations}
        return self.converse(
            "search", state, position=self.position(state), budget=budget, **fields
        )

    def choose(self, state, iterations=100):
        return self.game.legal_actions(state)[self.search(state, iterations)["decision"]["action"]]

    def observe(self, before, action, after):
        index = list(self.game.legal_actions(before)).index(action)
        positions = {"before": self.position(before), "after": self.after(before, action, after)}
        self.converse("observe", before, after, action=index, **positions)

    def do(self, work):
        if "calls" in work:
            return {"answers": [self.answer(*call) for call in work["calls"]]}
        root = self.table[work["from"]]
        if "trials" in work:
            rows = [self.trial(root, work, *trial) for trial in work["trials"]]
            names = ("values", "steps", "turns", "ended")
            return {name: [row[at] for row in rows] for at, name in enumerate(names)}
        self.ends = []
        leaves = self.leaves(root, work)
        leaves["steps"] = [steps for _, steps in self.ends]
        if work["units"]:
            leaves["units"] = [
                None if it.is_terminal else self.game.units(it) for it, _ in self.ends
            ]
        return leaves

    def play_out(self, state, work, rng):
        seat, steps, turns, rounds = self.table[work["from"]].player, 0, 0, 0
        while not state.is_terminal and steps < work["playout_depth"]:
            player, state = state.player, self.game.apply(state, self.pick(state, work, rng), rng)
            steps += 1
            if not state.is_terminal and state.player != player:
                turns, rounds = turns + 1, rounds + (state.player == seat)
                if turns == work["turns"] or 0 < work["rounds"] == rounds:
                    break
        self.ends.append((state, steps))
        return self.value(state, work)

    def value(self, state, work):
        if state.is_terminal:
            return list(self.game.returns(state))
        if work["heuristic"] and hasattr(self.game, "heuristic"):
            return list(self.game.heuristic(state))
        return [0] * self.game.num_players

    def pick(self, state, work, rng):
        game, policy = self.game, work["policy"]
        if policy == "script":
            return game.playout_action(state, rng)
        actions = game.legal_actions(state)
        if policy == "priors":
            return rng.choices(actions, game.action_priors(state, actions))[0]
        if policy == 1:
            return rng.choice(actions)
        tried = rng.choices(actions, k=policy)
        return max(tried, key=lambda it: self.value(game.apply(state, it, rng), work)[state.player])

    def trial(self, state, work, index, seed, turns, most):
        game, seat, changes, steps, readings = self.game, state.player, 0, 0, []
        action = game.legal_actions(state)[index]
        if work["fog"]:
            state = game.determinise(state, seat, random.Random(f"world {seed}"))
        dice, whim = random.Random(f"dice {seed}"), random.Random(f"whim {seed}")
        while True:
            player, state, steps = state.player, game.apply(state, action, dice), steps + 1
            if not state.is_terminal and state.player != player:
                changes += 1
                dice.seed(f"dice {seed} {changes}")
                whim.seed(f"whim {seed} {changes}")
                if 1 < changes <= turns:
                    readings.append(self.value(state, work)[seat])
            if state.is_terminal or steps == most or 0 <= turns <= changes:
                break
            action = self.pick(state, work, whim)
        readings += [self.value(state, work)[seat]] * (max(turns - 1, 1) - len(readings))
        return sum(readings) / len(readings), steps, changes, int(state.is_terminal)

    def answer(self, name, at, *arguments):
        game, state = self.game, self.table.get(at)
        match name, *arguments:
            case "initial_state", seed:
                return self.keep(at, game.initial_state(dice := Dice(seed)), dice)
            case "apply", index, seed, into:
                action = game.legal_actions(state)[index]
                return self.keep(into, game.apply(state, action, dice := Dice(seed)), dice)
            case "view", player, into:
                return self.keep(into, game.view(state, player), Dice(0))
            case "determinise", player, seed, into:
                return self.keep(into, game.determinise(state, player, dice := Dice(seed)), dice)
            case "playout_action", seed, numbers:
                return self.play_turn(state, random.Random(seed), numbers)
            case "script", script, seed:
                return self.encode(state, game.scripts[script](state, random.Random(seed)))
            case "shaping_term", term:
                return list(game.shaping_terms[term](state))
            case "describe_actions", indexes:
                return [str(game.legal_actions(state)[index]) for index in indexes]
            case "td_reward", index, after:
                action = game.legal_actions(state)[index]
                return list(game.td_reward(state, action, self.table[after]))
            case ("count" | "action_priors" | "td_features",):
                return self.position(state)[name.rpartition("_")[2]]
            case ("intent",):
                return plain([game.intent(state, it) for it in game.legal_actions(state)])
            case "only", ids, into:
                own = [it[0] for it in game.roster(state) if plain(it[0]) in ids]
                return self.keep(into, game.only(state, own), Dice(0))
            case ("state_key",):
                return self.key(state)
            case ("encode_actions",):
                return plain(list(game.legal_actions(state)))
            case ("encode_state",):
                return plain(state)
        return plain(getattr(game, name)(state))

    def keep(self, into, state, dice):
        self.table[into] = state
        return [-1 if state.is_terminal else state.player, rolls(dice)]

    def encode(self, state, action):
        return plain(action) if self.data else list(self.game.legal_actions(state)).index(action)

    def play_turn(self, state, rng, numbers):
        steps, player = [], state.player
        for into in numbers:
            action, dice = self.game.playout_action(state, rng), Dice(rng.getrandbits(31))
            data, state = self.encode(state, action), self.game.apply(state, action, dice)
            steps.append([*self.keep(into, state, dice), data])
            if steps[-1][0] != player:
                break
        return steps
