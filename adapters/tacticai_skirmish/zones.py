"""The objective ``control``, in which each patch of the zone gives a point of its own."""

from tacticai.kernel import Record, compiled, scratch
from tacticai_skirmish.layout import FIRST_ZONE, NOWHERE, TO_ZONE
from tacticai_skirmish.scenario import MAX_TEAMS, MAX_ZONES

CROWDING = 14
"""A script walks so many steps further, for each friend that a zone has to spare."""

_COUNTS = MAX_TEAMS * MAX_ZONES


@compiled
def zones_held(world: Record, state: Record, team: int) -> int:
    """In how many zones a team has more units than any other."""
    counts, held = scratch(_COUNTS), 0
    counts[:] = 0
    for number in range(world.first[world.teams]):
        cell = state.units[number].cell
        if cell != NOWHERE and world.fields[TO_ZONE, cell] == 0:
            counts[world.nearest_zone[cell] * MAX_TEAMS + world.stats[number].team] += 1
    for zone in range(world.zones):
        rivals = 0
        for other in range(world.teams):
            rivals = max(rivals, 0 if other == team else counts[zone * MAX_TEAMS + other])
        held += counts[zone * MAX_TEAMS + team] > rivals
    return held


@compiled
def script_zone(world: Record, state: Record, number: int) -> int:
    """The nearest zone, unless the friends nearer to that outnumber the enemy."""
    cell, team, spare = state.units[number].cell, world.stats[number].team, scratch(MAX_ZONES)
    spare[:] = 0
    for other in range(world.first[world.teams]):
        unit, friend = state.units[other], world.stats[other].team == team
        where = unit.last_seen if unit.unseen and not friend else unit.cell
        if where != NOWHERE:
            zone = world.nearest_zone[where]
            lead = world.fields[FIRST_ZONE + zone, cell] - world.fields[TO_ZONE, where]
            spare[zone] += (lead > 0 or (lead == 0 and other < number)) if friend else -1
    best, least = 0, 1 << 30
    for zone in range(world.zones):
        cost = world.fields[FIRST_ZONE + zone, cell] + CROWDING * max(spare[zone], 0)
        if cost < least:
            best, least = zone, cost
    return best


@compiled
def influence(world: Record, state: Record, team: int) -> float:
    """The share of the zones that a team can expect to hold, by the strength that is near each."""
    total = 0.0
    for zone in range(world.zones):
        own = everyone = 0.0
        for number in range(world.first[world.teams]):
            unit, stats = state.units[number], world.stats[number]
            if unit.cell != NOWHERE:
                turns = world.fields[FIRST_ZONE + zone, unit.cell] / max(stats.dash, 0.01)
                pull = (0.4 + 0.6 * unit.health / stats.health) / (1 + turns) ** 2
                own, everyone = own + pull * (stats.team == team), everyone + pull
        total += own / (everyone + 0.1)
    share: float = total / world.zones
    return share
