"""A job's input files: their hashes, and the copies that let its folder be repeated alone."""

import hashlib
import os
import shutil
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path, PurePath

from sim.inputs.sources import NamedFrame, Source
from sim.results.writing.files import atomic, readable


class Inputs:
    """Built from config section to files. A section's files keep their places among themselves."""

    def __init__(self, sections: Mapping[str, Sequence[Source]]) -> None:
        self.sources: dict[str, Source] = {}  # place in the result folder to original
        for section, files in sections.items():
            paths = [Path(os.path.abspath(file)) for file in files if isinstance(file, Path)]
            for path, place in zip(paths, places_among(paths), strict=True):
                self.sources[f"inputs/{section}/{place}"] = path
            self.sources |= {f.place(section): f for f in files if isinstance(f, NamedFrame)}

    def places(self, paths: Mapping[str, str]) -> dict[str, str]:
        """For each config key that names one of the files, the place of its copy."""
        place_of = {str(source): place for place, source in self.sources.items()}
        return {key: place_of[path] for key, path in paths.items() if path in place_of}

    def hashes(self) -> dict[str, str]:
        return {place: _sha256(source) for place, source in self.sources.items()}

    def copy_to(self, folder: Path) -> None:
        for place, source in self.sources.items():
            if not (folder / place).exists():
                with atomic(folder / place) as scratch:
                    if isinstance(source, NamedFrame):
                        scratch.write_bytes(source.as_csv)
                    else:
                        shutil.copyfile(source, scratch)


def places_among(paths: Sequence[PurePath]) -> Iterator[str]:
    """Each from the folder that they share. Windows drives share none, so each gets its own."""
    drives = list(dict.fromkeys(path.anchor.casefold() for path in paths))
    for path in paths:
        others = [other for other in paths if other.anchor.casefold() == path.anchor.casefold()]
        root = next(p for p in path.parents if all(p in other.parents for other in others))
        drive = f"drive_{drives.index(path.anchor.casefold()) + 1}/" * (len(drives) > 1)
        yield drive + path.relative_to(root).as_posix()


def _sha256(path: Source) -> str:
    if isinstance(path, NamedFrame):
        return hashlib.sha256(path.as_csv).hexdigest()
    with readable(path), open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
