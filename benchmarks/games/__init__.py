"""Tactics games written as a user would write them, each with the script a studio would ship.

Each has the four methods, says what its units are, and has a `material` count and a `script`. The
SDK sees the last two only through `with_hints`, which can also hide what is said of the units. The
rules are slow on purpose: do not speed them up.

Hexfire is held out. It shows whether the search's defaults carry over to a game that they were
not chosen on, so never tune on it: play it against a search only to report a result.
"""

import functools

from benchmarks.games.conclave import Conclave
from benchmarks.games.convoy import Convoy
from benchmarks.games.delve import Delve
from benchmarks.games.hexfire import Hexfire
from benchmarks.games.horde import Horde
from benchmarks.games.legion import Legion
from benchmarks.games.outposts import Outposts
from benchmarks.games.raiders import Raiders
from benchmarks.games.warband import Warband
from tacticai import PolicyAgent

GAMES = {
    "warband": Warband,
    "outposts": Outposts,
    "raiders": Raiders,
    "hexfire": Hexfire,
    "delve": Delve,
}
NEW_GAMES = {"convoy": Convoy, "conclave": Conclave}
"""Held out too. They were written after the learning was settled, and are reported apart."""
BATTLES = {"legion": Legion, "horde": Horde}
"""Large ones, which also have `only`."""
HELD_OUT = ("hexfire", *NEW_GAMES)
TIERS = {
    "rules": {},
    "score": {"heuristic": "material"},
    "script": {"heuristic": "material", "playout_action": "script"},
}


def with_hints(base, tier, units=True, **options):
    """The game alone ("rules"), with a heuristic ("score"), or with that and its script ("script").

    `base` is a class or a name in `GAMES`. The model can be pickled. For an arena, write
    ``GameSpec(with_hints, {"base": "warband", "tier": "script"})``. With `units=False` it has no
    `roster`, `intent`, `places` or `feature_roles`, so the SDK must guess.
    """
    return _hinted_class(
        (GAMES | NEW_GAMES | BATTLES).get(base, base), tier, units, *options.items()
    )(**options)


@functools.cache
def _hinted_class(base, tier, units, *options):
    methods = {hint: getattr(base, method) for hint, method in TIERS[tier].items()}
    if not units:
        methods |= {"roster": None, "intent": None, "places": None, "feature_roles": {}}
    methods["__reduce__"] = lambda self: (
        functools.partial(with_hints, **dict(options)),
        (base, tier, units),
    )
    return type(base.__name__, (base,), methods)


class ScriptPlayer(PolicyAgent):
    """Plays the game's own script, whatever the tier."""

    def choose(self, state, actions):
        return self.game.script(state, self.rng)
