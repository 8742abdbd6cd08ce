"""Tells whether something that was stored was made under a game's present rules.

It calls two witnesses. Seeded play sees options, maps and libraries, but only the rules that it
happens to meet, and nothing of it holds on another map. The code and the constants that it reads
hold on any map, and cover the rule that ends a long game, but a shipped game has no source.
"""

import enum
import itertools
import random
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from tacticai.errors import InvalidValueError
from tacticai.notices import Notices
from tacticai.rules.contract import checked_actions
from tacticai.rules.digests import Describer, digest, source_digest
from tacticai.rules.methods import is_hosted
from tacticai.rules.parts import is_cache_name
from tacticai.rules.reach import RULES, Reach
from tacticai.values import quote

# Stored fingerprints rest on these, so a change needs a new version.
_VERSION = "r1"
_MOST_GAMES, _MOST_STEPS, _MOST_WORK, _STATE_EVERY = 3, 160, 20_000, 8

_WRITTEN = re.compile(_VERSION + r"(:([0-9a-f]{12})?){6}")
_NOTICES = Notices()


class _Marks(NamedTuple):
    """Digests. One that is empty is unknown, and agrees with any."""

    version: str = ""
    """Of the game's ``rules_version``, which stands for the next three."""
    code: str = ""
    numbers: str = ""
    switches: str = ""
    """Those numbers that no map or squad would change: flags, chances and signs."""
    setup: str = ""
    """The start, and the tables and text that the rules read, such as a map."""
    play: str = ""


def fingerprint(game: object) -> str:
    """Text to store with what is made under these rules. Taking it plays a few short games."""
    return ":".join([_VERSION, *_marks(game)])


def difference(stored: object, game: object) -> str | None:
    """What tells a fingerprint from a game, or another. None for the same rules and options."""
    old, new = _parse(stored), _parse(game) if isinstance(game, str) else _marks(game)
    changed = _changed(old, new)
    if not (old.code and new.code):  # What a build without source counts as the game's is unsure.
        changed &= {"version", "play"}
    return _reason(changed)


def misfit(stored: object, game: object) -> str | None:
    """Like `difference`, but None for the same rules on another map or with other squads."""
    old, new = _parse(stored), _marks(game, played=False)
    changed = _changed(old, new)
    if new.version or not new.numbers:  # It vouches for its rules, or they are in an engine.
        return _reason(changed & {"version"})
    if old.version:
        return _reason({"version"})
    has_code = old.code and new.code
    if has_code and ("code" in changed or not changed):
        return _reason(changed)
    new = _marks(game)
    changed = _changed(old, new)
    if "setup" in changed or not (old.setup and new.setup):
        return _reason(changed & {"switches"}) if has_code else None
    return _reason(changed & ({"numbers"} if has_code else {"play"}))


def warn_no_fingerprint(what: str) -> None:
    """Say once that something, such as ``"the replay a.jsonl"``, cannot be checked."""
    _NOTICES.warn_once(
        f"there is no fingerprint of the rules in {what}, so a change of them would go unnoticed"
    )


def _parse(stored: object) -> _Marks:
    if not (isinstance(stored, str) and _WRITTEN.fullmatch(stored)):
        raise InvalidValueError(f"{quote(stored)} is not a fingerprint of rules", "rules")
    return _Marks(*stored.split(":")[1:])


def _changed(old: _Marks, new: _Marks) -> set[str]:
    return {name for name, a, b in zip(_Marks._fields, old, new, strict=True) if a and b and a != b}


def _reason(changed: set[str]) -> str | None:
    reasons = {
        "version": "the game has another rules_version",
        "code": "the code of the rules differs",
        "switches": "a constant or an option that the rules read differs",
        "numbers": "a constant or an option that the rules read differs",
        "setup": "the map, the squads or a table that the rules read differs",
        "play": "the same actions and dice give another game, so an option or a rule differs",
    }
    return next((reason for name, reason in reasons.items() if name in changed), None)


def _marks(game: Any, played: bool = True) -> _Marks:
    version = getattr(game, "rules_version", None)
    marks = _Marks("" if version is None else digest([str(version), *_overridden(game)]))
    if is_hosted(game):
        return marks
    if marks.version:
        return marks._replace(play=_repeatable_play(game)[1]) if played else marks
    try:
        start = game.initial_state(random.Random(0))
    except Exception:  # Whoever plays the game will hear of it.
        start = None
    reach, describe = Reach(game, RULES, start), Describer()
    sources = [source_digest(function) for function in reach.functions]
    has_code = bool(sources) and all(sources)
    constants = [
        (name, value, describe(value))
        for _, name, value in reach.constants
        if name not in reach.written and not _may_be_a_cache(name, value)
    ]
    setup = play = ""
    if played:
        setup, play = _repeatable_play(game)
        constants = [it for it in constants if describe(it[1]) == it[2]]
        if not has_code and any(_may_be_a_cache("", it.value) for it in reach.constants):
            setup = ""  # It may as well be a map, and then other play is no sign of other rules.

    def named(fits: Callable[[Any], bool]) -> list[str]:
        return sorted({f"{name}={text}" for name, value, text in constants if fits(value)})

    return _Marks(
        code=digest(sorted(set(" ".join(map(str, sources)).split()))) if has_code else "",
        numbers=digest(named(_is_number)),
        switches=digest(named(_is_switch)),
        setup=setup and digest([setup, *named(lambda it: not _is_number(it))]),
        play=play,
    )


def _overridden(game: object) -> list[str]:
    """The rules that subclasses have written anew, for which a base's version cannot vouch."""
    spaces = [getattr(game, "__dict__", {}), *map(vars, type(game).__mro__)]
    below = list(itertools.takewhile(lambda it: "rules_version" not in it, spaces))[1:]
    return [name for name in RULES if any(name in it for it in below)]


def _is_number(value: object) -> bool:
    """Or a table of them by name, such as the damage of each weapon."""
    values = value.values() if isinstance(value, dict) else [value]
    return all(isinstance(it, int | float | enum.Enum) for it in values)


def _is_switch(value: object) -> bool:
    return isinstance(value, bool | float) or (isinstance(value, int) and value < 0)


def _may_be_a_cache(name: str, value: object) -> bool:
    """It would be full in one process, and empty in the next."""
    if isinstance(value, dict):
        by_name = all(isinstance(key, str | enum.Enum) for key in value)
        return is_cache_name(name) or not (value and by_name)
    return is_cache_name(name) or isinstance(value, set)


def _repeatable_play(game: Any) -> tuple[str, str]:
    """Digests of the start and of play, without what differs each time, such as a clock."""
    (moves, states), (moves_again, states_again) = _play(game), _play(game)
    start = digest(states[:1]) if states[:1] == states_again[:1] else ""
    return start, digest(moves + states * (states == states_again)) if moves == moves_again else ""


def _play(game: Any) -> tuple[list[str], list[str]]:
    """The choices and some states of random play, whatever the order of the legal actions."""
    moves, states = [str(game.num_players)], list[str]()
    of_moves, of_states, dice, steps = Describer(), Describer(), random.Random(0), 0
    try:
        for _ in range(_MOST_GAMES):
            state = game.initial_state(dice)
            while not state.is_terminal:
                if steps % _STATE_EVERY == 0 and of_states.work < _MOST_WORK:
                    states.append(of_states(state))
                if (steps := steps + 1) > _MOST_STEPS or of_moves.work > _MOST_WORK:
                    return moves, states
                actions = {of_moves(action): action for action in checked_actions(game, state)}
                names = sorted(actions)
                moves.append(digest([str(int(state.player)), *names]))
                state = game.apply(state, actions[names[int(dice.random() * len(names))]], dice)
            states.append(of_states(state))
            moves.append(of_moves(game.returns(state)))
    except Exception as error:  # A fault of the rules is one of their marks.
        moves.append(type(error).__name__)
    return moves, states
