"""What Rich draws: tables, and live progress on standard error if that is a terminal."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn
from rich.table import Table
from rich.text import Text

from shopgap.pipeline.console.terminal import harmless, warn


def show_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], left: Collection[int] = (0,)
) -> None:
    """Print a table whose columns align right, but for those numbered in `left`."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for number, heading in enumerate(headings):
        heading_text = Text(harmless(heading))
        table.add_column(
            heading_text, justify="left" if number in left else "right", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(harmless(cell)) for cell in row))
    console = Console(highlight=False)
    console.width = console.width if console.is_terminal else 1000
    console.print(table)


class Bars:
    """Named progress bars, drawn when `update` is called and gone at the end."""

    def __init__(self) -> None:
        console = Console(stderr=True)
        self.visible = console.is_terminal and console.file.isatty()
        self._progress = Progress(
            SpinnerColumn(finished_text=" "),
            TextColumn("{task.description}", markup=False),
            BarColumn(bar_width=24),
            TextColumn("{task.fields[text]}", markup=False),
            console=console,
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            disable=not self.visible,
        )
        self._tasks: dict[str, Any] = {}

    def __enter__(self) -> "Bars":
        if self.visible:
            self._progress.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self.visible:
            self._progress.stop()

    def update(self, name: str, share: float, text: str) -> None:
        if name not in self._tasks:
            self._tasks[name] = self._progress.add_task(harmless(name), total=1, text="")
        self._progress.update(self._tasks[name], completed=share, text=text, refresh=True)


@contextmanager
def announcing_compiles() -> Iterator[None]:
    """Say so, once, if a kernel is not in Numba's cache."""
    from numba.core import event

    class Announcer(event.Listener):
        said = False

        def on_start(self, _: object) -> None:
            if not self.said:
                self.said = True
                warn("Compiling for this kind of shop. That happens once, and not on the budget.")

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield
