"""Text for people. Results go to standard output; progress and failures to standard error."""

import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

WIDTH = 80
UNLIMITED_WIDTH = 10_000


def in_notebook() -> bool:
    return type(sys.stdout).__module__.startswith("ipykernel")


def console(stderr: bool = False) -> Console:
    # Users' names are text, never markup.
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, force_jupyter=False)


def say(text: str = "", style: str = "", stderr: bool = False) -> None:
    """One line that the terminal may wrap, so that paths and commands can be copied whole."""
    console(stderr).print(Text(text, style), soft_wrap=True)


def say_wrapped(text: str, style: str = "") -> None:
    """Broken at words. Keys and paths stay whole."""
    breaks: dict[str, Any] = {"break_long_words": False, "break_on_hyphens": False}
    say(textwrap.fill(text, WIDTH, subsequent_indent="  ", **breaks), style)


def show_remarks(summary: Mapping[str, Any]) -> None:
    for note in summary.get("notes", []):
        say_wrapped(f"Note: {note}")
    for warning in summary.get("warnings", []):
        say_wrapped(f"Warning: {warning}", "yellow")


def show_table(headers: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 1) -> None:
    """The first `labels` columns are text. A figure is never cut short to fit the screen."""
    table = Table(box=box.SIMPLE_HEAD, padding=(0, 1, 0, 0), pad_edge=False, show_edge=False)
    for index, header in enumerate(headers):
        table.add_column(header, justify="left" if index < labels else "right")
    for row in rows:
        table.add_row(*row)
    output = console()
    screen, output.width = output.width if output.is_terminal else WIDTH, UNLIMITED_WIDTH
    if output.measure(table).maximum > screen:
        table.padding = 0
    output.print(table)
