"""Output in which text from users stays text: no markup, and no control characters."""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Sequence

from rich import box
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from rich.table import Table
from rich.text import Text

from tacticai.arena.text import printable

_UNLIMITED_WIDTH = 10_000


class Terminal:
    """Standard output, or standard error."""

    def __init__(self, *, stderr: bool = False) -> None:
        self.console = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
        if not self.console.is_terminal:
            self.console.width = _UNLIMITED_WIDTH

    def say(self, line: str = "", style: str = "") -> None:
        """Print one line."""
        self.console.print(Text(printable(line), style), soft_wrap=True)

    def wipe(self) -> None:
        """Clear the screen, and what has scrolled off it."""
        self.console.clear()
        if not self.console.legacy_windows:
            self.console.file.write("\x1b[3J")

    @contextlib.contextmanager
    def progress_bar(self) -> Iterator[Callable[[int, int], None]]:
        """The function to call with the games finished and the games in all."""
        with Progress(
            *Progress.get_default_columns(),
            MofNCompleteColumn(),
            console=self.console,
            transient=True,
            redirect_stdout=False,
            disable=not self.console.is_terminal,
        ) as bar:
            task = bar.add_task("Games", total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)

    def table(self, headings: Sequence[str], rows: Iterable[Sequence[str]], labels: int) -> None:
        """Print a table whose first ``labels`` columns are names, and the rest figures."""
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for column, heading in enumerate(headings):
            table.add_column(
                heading, justify="left" if column < labels else "right", overflow="fold"
            )
        for row in rows:
            table.add_row(*(Text(printable(cell)) for cell in row))
        self.console.print(table)
