"""Finds out what a game's states and actions mean, in a few quick games. It needs no compiler."""

import contextlib
import functools
import math
import weakref
from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from tacticai.game import ForwardModel
from tacticai.learning import script
from tacticai.learning.features import Features
from tacticai.learning.findings import Seen, Ways, find_metric, find_sides, with_signs
from tacticai.learning.ground import Ground
from tacticai.learning.guess import failure_of, guess_layout
from tacticai.learning.layout import DISTANCES, KEY, Field, Group, Layout
from tacticai.learning.material import Material
from tacticai.learning.records import Guessed, Stated, is_stated, records_of
from tacticai.learning.roles import Step
from tacticai.learning.samples import Sampler
from tacticai.learning.traits import Traits
from tacticai.notices import Notices
from tacticai.rules.contract import check_model, checked_heuristic
from tacticai.rules.methods import methods_of
from tacticai.values import as_choice, as_map

RANDOM_GAMES, SCRIPTED_GAMES = 2, 6

_RARE_SHARE, _SHARPNESS = 0.3, 2.0
_CHECKED_ACTIONS = 100
_FAINT = 0.02


class Survey(NamedTuple):
    layout: Layout
    traits: Traits
    gain: float
    """What brings a faint heuristic up to a usual size. It is 0 if there is none that varies."""
    has_material: bool
    """Whether something that may change has an owner."""
    has_walks: bool
    """Whether actions take units to cells."""
    failure: str | None
    """What the guess did not find, with the lines to write."""
    notices: Notices

    def describe(self) -> str:
        return self.layout.describe(self.traits.describe())


def survey(game: Any) -> Survey:
    """Random play may never reach a fight or a town, so it only gives a first layout, with which
    the later games are played by the script."""
    check_model(game)
    sampler, stated = Sampler(game), is_stated(game)
    for _ in range(RANDOM_GAMES):
        sampler.play(lambda _, actions: sampler.rng.randrange(len(actions)), share=0.12)
    layout, _ = _layout(game, sampler.steps(1 / 3), stated, strict=False)
    _play_by_script(game, layout, stated, sampler)

    steps = sampler.steps()
    layout, seen = _layout(game, steps, stated, strict=True)
    ways, records = Ways(game, layout), records_of(game, layout, stated)
    for step in (step for sample in sampler.games for step in sample.steps):
        records.read(step.before, step.actions, functools.partial(ways.note, step.before))
    traits = ways.traits(find_sides(game.num_players, sampler.games), stated)
    traits = attrs.evolve(traits, misread=stated and _misreads(Guessed(game, layout), seen))
    traits = with_signs(game, layout, traits, sampler.games)

    count = Material(game, layout, traits)
    counts = {tuple(count(step.before)) for step in steps}
    # In an army no blow may fall before the samples end.
    is_unproven = any(it.units for it in seen) and not any(it.returns for it in sampler.games)
    return Survey(
        layout,
        traits,
        _gain(game, steps),
        has_material=len(counts) > 1 or is_unproven,
        has_walks=any(unit is not None and to for it in seen for _, unit, to, _ in it.intents),
        failure=None if stated else failure_of(layout, seen),
        notices=Notices(),
    )


def _layout(
    game: Any, steps: Sequence[Step], stated: bool, strict: bool
) -> tuple[Layout, list[Seen]]:
    layout = guess_layout(game, steps, strict=strict)
    guessed, seen = Guessed(game, layout), []
    for state, actions, _ in steps:
        if stated:
            some = actions[:: 1 + len(actions) // _CHECKED_ACTIONS]
            seen.append(Seen(state, *Stated(game).checked(state, some)))
        else:
            seen.append(guessed.read(state, actions, functools.partial(Seen, state)))
    named = as_map(getattr(game, "feature_roles", {}), "feature_roles").get("distance")
    metric = as_choice(named or find_metric(seen), "distance", DISTANCES)
    return attrs.evolve(layout, metric=metric), seen


def _play_by_script(game: Any, layout: Layout, stated: bool, sampler: Sampler) -> None:
    records, ways, rng = records_of(game, layout, stated), Ways(game, layout), sampler.rng

    def choose(state: Any, *found: Any) -> int:
        scores = policy.score(state.player, *found)
        ways.note(state, *found)
        if rng.random() < _RARE_SHARE:  # Each verb is as likely as the next.
            verbs = [it[0] for it in found[-1]]
            verb = rng.choice(list(dict.fromkeys(verbs)))
            return rng.choice([at for at, it in enumerate(verbs) if it == verb])
        return rng.choices(range(len(scores)), [math.exp(_SHARPNESS * it) for it in scores])[0]

    def step(state: Any, actions: Sequence[Any]) -> int:
        ground.look(state)
        return records.read(state, actions, functools.partial(choose, state))

    for _ in range(SCRIPTED_GAMES):
        if sampler.work > 0:
            traits = ways.traits(find_sides(game.num_players, sampler.games), stated)
            ground = Ground(game, layout, traits)
            policy = script.Script(records, ground, traits)
            sampler.play(step)


def _misreads(guessed: Guessed, seen: Sequence[Seen]) -> bool:
    def outline(units: Sequence[Any], *_: object) -> tuple[Any, int, bool]:
        where = sorted((it[1], *it[2][:2]) for it in units)
        return where, len({it[3] for it in units}), any(it[4] is not None for it in units)

    pairs = ((guessed.read(it.state, (), outline), outline(it.units)) for it in seen)
    return any(a[0] != b[0] or a[1] < b[1] or a[2] < b[2] for a, b in pairs)


def _gain(game: Any, steps: Sequence[Step]) -> float:
    if not methods_of(game).heuristic:
        return 0.0
    values = [checked_heuristic(game, it.before) for it in steps]
    spread = float(np.std(np.array(values, np.float64), axis=0).max())
    if spread < 1e-12:
        return 0.0
    return 1.0 if spread > _FAINT else min(_FAINT / spread, 1 / float(np.abs(values).max()))


_surveys: weakref.WeakKeyDictionary[Any, Survey] = weakref.WeakKeyDictionary()


def surveyed(game: Any) -> Survey:
    """`survey`, once for each model."""
    try:
        return _surveys[game]
    except (KeyError, TypeError):
        found = survey(game)
        with contextlib.suppress(TypeError):
            _surveys[game] = found
        return found


def derive_features(game: Any) -> Features:
    """The features of a game about which nothing is known yet."""
    found = surveyed(game)
    return Features(game, found.layout, found.traits, found.gain)


def guess_failure(game: Any) -> str | None:
    """What the guess at a game's units did not find, with the lines to write, or None."""
    return None if is_stated(game) else surveyed(game).failure


def warn_of_failure(game: Any) -> None:
    """Once for each model."""
    if failure := guess_failure(game):
        surveyed(game).notices.warn_once(failure)


def describe_features(game: ForwardModel[Any, Any]) -> str:
    """What learning understands of a game's states and actions, as a line for each part.

    It plays a few quick games to find out. The game's ``feature_roles`` correct it, by the names
    in the first column.
    """
    return survey(game).describe()


def with_own_owners(game: Any, layout: Layout) -> Layout:
    """The layout for this game's squads, if only a unit's index says whose it is."""

    def is_by_index(group: Group, field: Field) -> bool:
        return group.moves and field.role == "owner" and field.path == (KEY,)

    if not any(is_by_index(group, it) for group in layout.groups for it in group.fields):
        return layout
    groups = surveyed(game).layout.groups
    own = {group.path: it for group in groups for it in group.fields if is_by_index(group, it)}

    def renewed(group: Group) -> Group:
        fields = (own.get(group.path, it) if is_by_index(group, it) else it for it in group.fields)
        return attrs.evolve(group, fields=tuple(fields))

    return attrs.evolve(layout, groups=tuple(map(renewed, layout.groups)))
