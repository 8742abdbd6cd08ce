"""A game's optional methods, looked up once."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple


class Methods(NamedTuple):
    """The methods of `tacticai.capabilities` and of a kernel, bound to one game, or None."""

    heuristic: Callable[[Any], Sequence[float]] | None = None
    playout_action: Callable[[Any, Any], Any] | None = None
    action_priors: Callable[[Any, Sequence[Any]], Sequence[float]] | None = None
    play_out: Callable[[Any, Any], Sequence[float]] | None = None
    copy_state: Callable[[Any], Any] | None = None
    apply_in_place: Callable[[Any, Any, Any], None] | None = None
    state_key: Callable[[Any], Hashable] | None = None
    view: Callable[[Any, int], Any] | None = None
    determinise: Callable[[Any, int, Any], Any] | None = None
    roster: Callable[[Any], Any] | None = None
    intent: Callable[[Any, Any], Any] | None = None
    places: Callable[[Any], Any] | None = None
    only: Callable[[Any, Any], Any] | None = None
    td_features: Callable[[Any, Any], Sequence[Hashable]] | None = None
    td_reward: Callable[[Any, Any, Any], Sequence[float]] | None = None
    stage_options: Callable[[Any, int, Any], Any] | None = None
    abstract: Callable[[Any], Any] | None = None
    pack_state: Callable[[Any, Any], None] | None = None
    encode_state: Callable[[Any], Any] | None = None
    encode_action: Callable[[Any], Any] | None = None
    render: Callable[[Any], str] | None = None
    draw_board: Callable[[], Any] | None = None
    draw_action: Callable[[Any, Any], Any] | None = None
    draw_state: Callable[[Any, int | None], Any] | None = None


def methods_of(game: object) -> Methods:
    """An attribute that cannot be called, such as a list named ``places``, is no method."""
    found = (getattr(game, name, None) for name in Methods._fields)
    return Methods._make(method if callable(method) else None for method in found)


def is_hosted(game: object) -> bool:
    """Whether its rules are in an engine: an action is a round trip, and a state is a handle."""
    return hasattr(game, "_search_driver")
