"""Puts an agent's options into what `help` shows."""

import inspect
import textwrap

from tacticai.search.declarations import Declaration, declarations

_HEADING = "\n\nOptions, with their defaults:\n"


def list_options(agent: type, options: type) -> None:
    """End the docstring of an agent's class with the options that it takes."""
    entries = [
        f"    {it.name}={it.default!r}\n{textwrap.indent(textwrap.fill(explain(it), 80), ' ' * 8)}"
        for it in declarations(options).values()
    ]
    own = inspect.cleandoc(agent.__doc__ or "").partition(_HEADING)[0]
    agent.__doc__ = own + _HEADING + "\n".join(entries)


def explain(option: Declaration) -> str:
    """What an option means, and the values that it takes."""
    allowed = values(option)
    return f"{option.meaning} Values: {allowed}.".lstrip() if allowed else option.meaning


def values(option: Declaration) -> str:
    """The names or the range that an option takes, if it declares them."""
    match option.limits:
        case (tuple() as names,):
            return ", ".join(f'"{name}"' for name in names)
        case (low, high):
            return f"{low:,.10g} to {high:,.10g}"
    return ""
