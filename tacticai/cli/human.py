"""A person at the keyboard, as an agent."""

import sys
from collections.abc import Sequence

from rich.columns import Columns
from rich.text import Text

from tacticai.agent import PolicyAgent
from tacticai.arena.text import label, printable
from tacticai.cli.terminal import Terminal
from tacticai.game import A, ForwardModel, S
from tacticai.values import quote

MAX_LISTED = 100
MAX_ANSWER = 1000


class Quit(BaseException):
    """The person left the game. Not an `Exception`, which the referee would call a forfeit."""


class Human(PolicyAgent[S, A]):
    """Lists the legal actions, and asks until one is named by its number or its text."""

    def __init__(self, game: ForwardModel[S, A], *, seed: int | None = None) -> None:
        super().__init__(game, seed=seed)
        self._terminal = Terminal()

    def choose(self, state: S, actions: Sequence[A]) -> A:
        texts = [label(action) for action in actions]
        by_text = {_normal(text): index for index, text in enumerate(texts)}
        # Numbering actions that are themselves numbers would give "3" two meanings.
        if all(text.isdecimal() for text in texts) and len(by_text) == len(texts):
            menu, answers = texts, by_text
        else:
            width = len(str(len(texts)))
            menu = [f"{number:>{width}}) {text}" for number, text in enumerate(texts, 1)]
            answers = by_text | {str(index + 1): index for index in range(len(texts))}
        self._list(menu)
        question = f"Player {state.player}, your move (q to quit): "
        while (answer := ask(self._terminal, question)) not in answers:
            if answer in ("q", "quit"):
                raise Quit
            matches = [entry for entry in menu if answer in _normal(entry)]
            if answer:
                self._terminal.say(f"{quote(answer)} is not one of the moves.")
            self._list(matches)
        return actions[answers[answer]]

    def _list(self, entries: Sequence[str]) -> None:
        console = self._terminal.console
        shown = [Text(printable(entry)) for entry in entries[:MAX_LISTED]]
        if shown:
            width = None if console.is_terminal else 80
            console.print(Columns(shown, padding=(0, 3), column_first=True), width=width)
        if len(entries) > MAX_LISTED:
            more = len(entries) - MAX_LISTED
            self._terminal.say(f"and {more} more; type part of a move to see those that match")


def ask(terminal: Terminal, question: str) -> str:
    """A line from the keyboard. Raises `Quit` if there are no more."""
    terminal.console.print(question, end="")
    try:
        line = sys.stdin.readline(MAX_ANSWER)
    except UnicodeDecodeError:
        line = "\N{REPLACEMENT CHARACTER}\n"
    if not line or not sys.stdin.isatty():
        terminal.say()
    if not line:
        raise Quit
    return _normal(line)


def _normal(text: str) -> str:
    return " ".join(text.lower().split())
