"""What an option says of itself. The manual's tables, tuning and the warnings are made from it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import attrs


class Need(NamedTuple):
    """Something without which an option has no effect."""

    what: str
    """Completes "it needs ..."."""
    is_met: Callable[[Any, Any], object]
    """Takes the options and the game."""


class Declaration(NamedTuple):
    """One option of an agent."""

    name: str
    default: Any
    meaning: str
    limits: tuple[Any, ...]
    """The lowest and the highest number, or one tuple of the names on offer, or nothing."""
    needs: tuple[Need, ...]
    tune: tuple[Any, ...]
    """The values that are worth trying on a new game. Empty if the option is not for tuning."""

    def unmet(self, options: Any, game: Any) -> Need | None:
        """The first thing that the option lacks in order to take effect."""
        return next((need for need in self.needs if not need.is_met(options, game)), None)


def checked(
    default: Any,
    check: Callable[..., Any],
    *limits: Any,
    meaning: str = "",
    needs: Sequence[Need] = (),
    tune: Sequence[Any] = (),
) -> Any:
    """An attrs field that passes through ``check(value, name, *limits)``, and declares itself."""

    def convert(value: Any, field: "attrs.Attribute[Any]") -> Any:
        return check(value, field.name, *limits)

    return attrs.field(
        default=default,
        converter=attrs.Converter(convert, takes_field=True),
        metadata={Declaration: (meaning, limits, tuple(needs), tuple(tune))},
    )


def declarations(options: type) -> dict[str, Declaration]:
    """The options of a class such as ``MCTS.Options``, by name."""
    return {
        field.name: Declaration(
            field.name, field.default, *field.metadata.get(Declaration, ("", (), (), ()))
        )
        for field in attrs.fields(options)
    }


def without_effect(options: Any, given: Mapping[str, Any], game: Any) -> Iterator[str]:
    """A sentence for each option that the caller changed from its default in vain."""
    for name, declared in declarations(type(options)).items():
        changed = name in given and options.changed([name])
        if changed and (need := declared.unmet(options, game)):
            yield f"the option {name} has no effect here: it needs {need.what}"
