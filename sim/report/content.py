"""The parts of a page, before they are HTML."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from matplotlib.figure import Figure


@dataclass(frozen=True)
class PageTable:
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1  # how many of the first columns are text
    caption: str = ""


@dataclass(frozen=True)
class Section:
    title: str
    text: str = ""
    figures: Sequence[Figure] = ()
    table: PageTable | None = None
    links: Sequence[tuple[str, str]] = ()  # (address, text)
    findings: Sequence[str] = ()
    warning: str = ""


@dataclass(frozen=True)
class Page:
    title: str
    answer: Sequence[str]
    table: PageTable | None
    sections: Sequence[Section] = ()
    details: Sequence[Section] = ()  # for engineers, after the sections
    basis: str = ""  # what the answer rests on
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    policies: dict[str, str] = field(default_factory=dict)  # what each is, in a line
    settings: dict[str, object] = field(default_factory=dict)
