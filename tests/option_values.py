"""For each declared option, a value under which a short search decides otherwise."""


def evaluator(states, actions):
    return [[0.5, -0.5]] * len(states), None


VALUES = {
    "preset": "textbook",
    "playout_depth": 1,
    "allow": lambda state, action: hash(action.to) % 2,
    "style": "cautious",
    "playout_turns": 1,
    "exploration": 0.2,
    "discount": 0.5,
    "trace_decay": 0.5,
    "difficulty": "easy",
    "progressive_bias": 30.0,
    "tree_policy": "uct",
    "widening": 0.5,
    "td_factor": 5.0,
    "td_priors": 100.0,
    "completion": "random",
    "horizon": 0,
    "evaluator": evaluator,
    "calibration": {},
    "shaping": {"tempo": (lambda state: (0.5 - state.player, state.player - 0.5), 5)},
    "memory_mb": 0.1,
    "workers": 2,
}
"""Where the first other value that an option declares would not show."""

_UNPROVEN = {"solver": False, "discount": 1, "trace_decay": 1, "playout_depth": 20}
_TIES = [
    (iterations, _UNPROVEN | more)
    for iterations in (40, 100)
    for more in ({"tree_policy": "uct"}, {"playout_policy": "random"}, {"exploration": 50})
]
_SETTINGS = {
    "memory_mb": [(iterations, {"playout_depth": 0}) for iterations in (300, 1500)],
    "solver": [(300, {})],
    "transpositions": [(300, {})],
    "completion": [(2, {})],
    "driver": [(8, {})],
    "quick_wins": _TIES,
    "final_move": _TIES,
}


def settings(option):
    """The iterations and the other options to try it under. It has to show under one of them."""
    return _SETTINGS.get(option, [(40, {})])


def other_value(declared, current):
    if declared.name in VALUES:
        return VALUES[declared.name]
    if declared.name == "scripts":
        return current[:2]
    limits = declared.limits
    offered = limits[0] if len(limits) == 1 else [limits[0] + 1, limits[1]] if limits else []
    offered = [*declared.tune, *offered, True, False]
    return next(it for it in offered if it != current and (len(limits) != 2 or it <= limits[1]))
