"""The overrides that repeat a stored run from its folder alone."""

from pathlib import Path

from sim.config.compose import leaves, paths_in
from sim.config.overrides import Assignment, literal
from sim.errors import InputError
from sim.results.files import read_yaml
from sim.results.manifest import read_manifest


def repeated(folder: Path, command: str, changes: list[Assignment]) -> list[Assignment]:
    """The stored settings, then the changes. Choosing a group again drops its stored keys."""
    manifest = read_manifest(folder)
    if manifest["kind"] != command:
        raise InputError(
            f"--from needs the folder of one {command}, but {folder} holds a {manifest['kind']}."
        )
    values = read_yaml(folder / "config.yaml")
    copies = {
        key: folder / path for key, path in paths_in(values).items() if (folder / path).exists()
    }
    stored = manifest["choices"] | leaves(values) | copies
    changed = {change.key for change in changes}
    kept = [key for key in stored if not changed & {key, key.partition(".")[0]}]
    return [*(Assignment(key, (literal(stored[key]),)) for key in kept), *changes]
