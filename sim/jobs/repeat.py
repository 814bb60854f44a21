"""The overrides that repeat a stored run from its folder alone."""

from pathlib import Path

from sim.errors import InputError
from sim.jobs.overrides import Assignment, verbatim
from sim.policies.policy import BUNDLED
from sim.results.writing.files import read_keys, taken_apart
from sim.results.writing.manifest import MANIFEST, read_manifest
from sim.studies.config import leaves, paths_in
from sim.words import some

_BEFORE_THEY_WERE_KEYS = {"evaluation.tilted": 0}  # where the default is not what older runs did


def repeated(folder: Path, command: str, changes: list[Assignment]) -> list[Assignment]:
    """The stored settings as plain data, then the changes. Choosing a group drops its keys."""
    manifest = read_manifest(folder)
    if manifest["kind"] != command:
        raise InputError(
            f"--from needs the folder of one {command}, but {folder} holds a {manifest['kind']}."
        )
    values = read_keys(folder / "config.yaml")
    paths = {key: folder / path for key, path in paths_in(values).items()}
    copies = {key: str(path) for key, path in paths.items() if path.exists()}
    with taken_apart(folder / MANIFEST):
        choices = dict(manifest["choices"])
    earlier = _BEFORE_THEY_WERE_KEYS if command == "run" else {}
    stored = earlier | choices | leaves(values) | copies
    changed = {change.key for change in changes}

    def is_kept(key: str) -> bool:
        return not changed & {key, key.partition(".")[0]}

    kept = [Assignment(key, (verbatim(value),)) for key, value in stored.items() if is_kept(key)]
    for assignment in kept:
        _refuse_code(folder, assignment)
    return [*kept, *changes]


def _refuse_code(folder: Path, stored: Assignment) -> None:
    """Folders are shared, so none may name code to import. Hydra's own keys can."""
    if stored.key.partition(".")[0] == "hydra" or stored.is_hydra:
        raise InputError(f"{folder} has {stored.key} among its settings, which no run stores.")
    names = stored.values[0] if stored.key == "policies" else None
    if isinstance(names, list) and (own := [n for n in map(str, names) if n not in BUNDLED]):
        raise InputError(
            f"{folder} ran {some(own)}, and a policy of your own is never loaded from a "
            "folder. Give policies again, with yours as module:name or as a sim.Policy."
        )
