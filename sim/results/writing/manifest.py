"""manifest.json: what a folder holds, what it was made from, and how far it has got."""

import platform
from importlib import metadata
from pathlib import Path
from typing import Any

from sim.errors import InputError
from sim.results.writing.files import read_json

FORMAT_VERSION = 7
MANIFEST = "manifest.json"
COMPLETE = "complete"
REPORTING = "writing the report"  # every figure is final and audited by then
PACKAGE = "birandom-uc"
LIBRARIES = (PACKAGE, "highspy", "hydra-core", "numba", "numpy", "pandas", "pyarrow", "pyomo",
             "scipy", "simpy")  # fmt: skip


def version_of(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "unknown"


def versions() -> dict[str, str]:
    machine = {"python": platform.python_version(), "platform": platform.platform()}
    return machine | {package: version_of(package) for package in LIBRARIES}


def read_manifest(folder: Path) -> dict[str, Any]:
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder.")
    if not (folder / MANIFEST).exists():
        inside = sorted(folder.glob(f"*/{MANIFEST}")) or sorted(folder.glob(f"*/*/{MANIFEST}"))
        hint = f" There are some in {inside[-1].parent}." if inside else ""
        raise InputError(f"{folder} holds no results: it has no {MANIFEST}.{hint}")
    manifest = read_versioned(folder / MANIFEST)
    if missing := {"kind", "status", "error", "identity"} - manifest.keys():
        raise InputError(f"{folder / MANIFEST} is damaged: it lacks {', '.join(sorted(missing))}.")
    return manifest


def read_versioned(path: Path) -> dict[str, Any]:
    content = read_json(path)
    version = content.get("format_version") if isinstance(content, dict) else None
    if not isinstance(version, int):
        raise InputError(f"{path} was not written by this program: it has no format_version.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this release reads up to version "
            f"{FORMAT_VERSION}. Upgrade {PACKAGE} to read it."
        )
    return content


def what_is_missing(folder: Path) -> str | None:
    """Why the folder's figures cannot be used yet, or None if they can."""
    if not (folder / MANIFEST).exists():
        return "it has not started"
    manifest = read_manifest(folder)
    if manifest["status"] in (REPORTING, COMPLETE):
        return None
    if manifest["error"]:
        return f"it failed while {manifest['status']}: {manifest['error']}"
    return f"it got as far as {manifest['status']}"


def is_complete(folder: Path) -> bool:
    try:
        return bool(read_manifest(folder)["status"] == COMPLETE)
    except InputError:
        return False
