"""Finished steps, kept on disk until the run is complete."""

import json
from collections.abc import Iterator, MutableMapping
from pathlib import Path
from urllib.parse import quote, unquote

from sim.results.writing.files import read_json, write_text


class Checkpoints(MutableMapping[str, dict]):
    """A dict of JSON objects with an atomic file for each key. Threads may share it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def _path(self, key: str) -> Path:
        return self.folder / f"{quote(key, safe='')}.json"

    def __contains__(self, key: object) -> bool:
        return isinstance(key, str) and self._path(key).exists()

    def __getitem__(self, key: str) -> dict:
        if key not in self:
            raise KeyError(key)
        return read_json(self._path(key))

    def __setitem__(self, key: str, value: dict) -> None:
        write_text(self._path(key), json.dumps(value))

    def __delitem__(self, key: str) -> None:
        if key not in self:
            raise KeyError(key)
        self._path(key).unlink()

    def __iter__(self) -> Iterator[str]:
        return (unquote(path.stem) for path in sorted(self.folder.glob("*.json")))

    def __len__(self) -> int:
        return sum(1 for _ in self)
