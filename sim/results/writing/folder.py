"""A result folder while it is being written: one config, one writer, complete last."""

import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from sim.errors import InputError
from sim.results.writing.checkpoints import Checkpoints
from sim.results.writing.files import PARTIAL, write_json
from sim.results.writing.manifest import COMPLETE, FORMAT_VERSION, MANIFEST, read_manifest, versions
from sim.words import Caveat

LOG_SUFFIXES = (".log", ".out", ".err", ".txt")
# Hidden files are allowed in the folder, so these have names that no file of a user's has.
SCRATCH, LOCK = ".birandom-uc-checkpoints", ".birandom-uc-lock"


class Folder:
    def __init__(self, path: Path, manifest: dict[str, Any]) -> None:
        self.path = path
        self.manifest = manifest
        self.scratch = path / SCRATCH  # removed on completion
        self.checkpoints = Checkpoints(self.scratch)

    def __truediv__(self, name: str) -> Path:
        return self.path / name

    @property
    def is_complete(self) -> bool:
        return self.manifest["status"] == COMPLETE

    def record(self, **entries: Any) -> None:
        write_json(self / MANIFEST, self.manifest | entries)
        self.manifest |= entries

    def begin(self, step: str) -> None:
        """Record the step under way, in words that can follow "it failed while"."""
        self.record(status=step, error=None)

    def write_summary(self, content: Mapping[str, Any]) -> None:
        header = {"format_version": FORMAT_VERSION, "kind": self.manifest["kind"]}
        summary = {**header, **content}
        if caveats := [note for note in summary.get("notes", ()) if isinstance(note, Caveat)]:
            summary["notes"] = [note for note in summary["notes"] if note not in caveats]
            summary["warnings"] = [*caveats, *summary["warnings"]]
        write_json(self / "summary.json", summary)

    def complete(self) -> None:
        self.begin(COMPLETE)
        self.forget()

    def forget(self) -> None:
        """Drop the finished steps."""
        shutil.rmtree(self.scratch, ignore_errors=True)


@contextmanager
def claim(path: Path, kind: str, identity: dict[str, Any]) -> Iterator[Folder]:
    """The folder, if it is new or holds this same work. `identity` is all that decides results."""
    _existing_manifest(path, kind, identity)  # so that a refused folder is left untouched
    lock = FileLock(path / LOCK, blocking=False)
    try:
        path.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(f"Another process is writing to {path}.") from None
    except (PermissionError, NotADirectoryError, FileExistsError) as error:
        raise InputError(f"Results cannot be written to {path}: {error.strerror}.") from None
    try:
        folder = _opened(path, kind, identity)
        try:
            yield folder
        except Exception as error:
            with suppress(OSError):  # the disk may be full
                folder.record(error=str(error) or type(error).__name__)
            raise
    finally:
        lock.release()


def _opened(path: Path, kind: str, identity: dict[str, Any]) -> Folder:
    manifest = _existing_manifest(path, kind, identity)
    for leftover in path.glob(f".*{PARTIAL}"):
        leftover.unlink()
    if manifest is not None:
        return Folder(path, manifest)
    folder = Folder(path, {"format_version": FORMAT_VERSION, "kind": kind})
    folder.record(status="starting", error=None, versions=versions(), identity=identity)
    return folder


def _existing_manifest(path: Path, kind: str, identity: dict[str, Any]) -> dict[str, Any] | None:
    key = "hydra.sweep.dir" if kind == "sweep" else "hydra.run.dir"
    advice = f"Choose another folder with {key}=DIR, or delete this one."
    if not (path / MANIFEST).exists():
        if path.is_dir() and (other := next(filter(_is_content, sorted(path.iterdir())), None)):
            raise InputError(
                f"{path} holds other files, such as {other.name}. "
                f"Choose a new or empty folder with {key}=DIR."
            )
        return None
    manifest = read_manifest(path)
    if manifest["kind"] != kind:
        raise InputError(f"{path} holds the results of a {manifest['kind']}. {advice}")
    if changes := "; ".join(_changes(manifest["identity"], identity)[:5]):
        raise InputError(f"{path} holds the results of other settings ({changes}). {advice}")
    return manifest


def _is_content(entry: Path) -> bool:
    return not entry.name.startswith(".") and entry.suffix not in LOG_SUFFIXES


def _changes(stored: dict[str, Any], wanted: dict[str, Any]) -> list[str]:
    changed = [key for key in wanted | stored if stored.get(key) != wanted.get(key)]
    return [
        f"{key} differs"
        if key.startswith(("inputs/", "case.json"))
        else f"{key} was {stored.get(key)}, and is now {wanted.get(key)}"
        for key in changed
    ]
