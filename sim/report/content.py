"""The parts of a page, before they are HTML."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from matplotlib.figure import Figure


@dataclass(frozen=True)
class Table:
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1  # how many of the first columns are text
    caption: str = ""


@dataclass(frozen=True)
class Section:
    title: str
    text: str = ""
    figures: Sequence[Figure] = ()
    sentences: Sequence[str] = ()
    table: Table | None = None
    links: Sequence[tuple[str, str]] = ()  # (address, text)


@dataclass(frozen=True)
class Page:
    title: str
    answer: str
    table: Table | None
    sections: Sequence[Section] = ()
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    settings: dict[str, object] = field(default_factory=dict)
