"""Where a table comes from: a file, or a DataFrame that stands in for one."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainValidator
from pydantic_core import PydanticCustomError

from solvers.model.keys import WANTED


@dataclass(frozen=True)
class MemoryFile:
    """CSV text, read by the same readers as a file and stored like one."""

    name: str
    content: bytes = field(repr=False)

    def __str__(self) -> str:
        return self.name

    def place(self, section: str) -> str:
        """Where a result folder keeps it."""
        return f"inputs/{section}/{self.name}.csv"


Source = Path | MemoryFile


def _path(given: Any) -> Path:
    if isinstance(given, bool) or not isinstance(given, str | os.PathLike | int | float):
        raise PydanticCustomError(WANTED, "a path")
    return Path(os.path.expanduser(str(given)))


def _source(given: Any) -> Source:
    return given if isinstance(given, MemoryFile) else _path(given)


def _source_or_flag(given: Any) -> Source | bool:
    return given if isinstance(given, bool) else _source(given)


SourceOrFlagKey = Annotated[Source | bool, PlainValidator(_source_or_flag)]
PathKey = Annotated[Path, PlainValidator(_path)]
SourceKey = Annotated[Source, PlainValidator(_source)]
