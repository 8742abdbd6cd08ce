"""The states and orders that a program sees."""

from typing import NamedTuple

Cell = tuple[int, int]
"""(x, y), from the top left."""

ACTS = ("wait", "shoot", "overwatch", "grenade")


class Unit(NamedTuple):
    """What can change about a unit. Its team and its type are the scenario's."""

    at: Cell | None
    """None once it is dead or has left, and in a view that it is hidden from."""
    health: int
    grenades: int = 0
    acted: bool = False
    overwatch: bool = False
    unseen: int = 0
    """In fog, the orders that it has had since an enemy last saw it. At 0 it is spotted."""
    last_seen: Cell | None = None
    came_from: Cell | None = None
    """In fog, where it stood before it walked this turn."""


class State(NamedTuple):
    """A position. ``units`` lists all that the scenario does, in its order."""

    units: tuple[Unit, ...]
    player: int
    turns_left: int
    """All teams' together, this one included."""
    scores: tuple[int, ...]
    """For each team, its points in the zone or its units through the exit."""
    is_terminal: bool = False


class Order(NamedTuple):
    """A unit walks to a cell, which may be its own, and then acts. Units go by their numbers."""

    unit: int
    to: Cell
    act: str = "wait"
    target: int | None = None

    def __str__(self) -> str:
        target = "" if self.target is None else f" {self.target}"
        return f"unit {self.unit} to {self.to[0]},{self.to[1]} {self.act}{target}"
