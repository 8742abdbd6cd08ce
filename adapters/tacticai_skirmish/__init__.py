"""Squad tactics at real size, configured by a scenario file. See docs/included.md."""

from tacticai_skirmish.game import Skirmish
from tacticai_skirmish.pieces import Order, State, Unit

__all__ = ["Order", "Skirmish", "State", "Unit"]
