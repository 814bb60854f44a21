"""Files that are either whole or absent, whatever stops the program."""

import json
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from sim.errors import InputError
from sim.inputs.sources import decode

PARTIAL = ".birandom-uc-partial"  # which no file of a user's ends in


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A scratch path that takes the place of `path` once the block has written it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{path.name}.{os.getpid()}.{threading.get_ident()}{PARTIAL}")
    try:
        yield scratch
        with open(scratch, "rb+") as file:
            os.fsync(file.fileno())
        os.replace(scratch, path)
    except OSError as error:  # a full disk names no file, or only the scratch one
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def write_json(path: Path, content: Any) -> None:
    """Strict JSON, which any language can read: NaN and infinity are errors."""
    write_text(path, json.dumps(content, indent=1, allow_nan=False, ensure_ascii=False) + "\n")


def write_yaml(path: Path, content: Any) -> None:
    write_text(path, yaml.safe_dump(content, sort_keys=False, allow_unicode=True))


def read_json(path: Path) -> Any:
    with readable(path):
        return json.loads(path.read_text(encoding="utf-8"))


def read_keys(path: Path) -> dict[str, Any]:
    """A YAML file of settings. An editor may have saved it in another encoding."""
    with readable(path):
        keys = yaml.safe_load(decode(path.read_bytes(), path)[0])
    if not (isinstance(keys, dict) and keys and all(isinstance(key, str) for key in keys)):
        raise InputError(f"{path} is damaged: it holds no settings.")
    return keys


@contextmanager
def taken_apart(path: Path) -> Iterator[None]:
    """Around code that relies on what the program wrote into that file."""
    try:
        yield
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{path} is damaged: {cause}.") from None


@contextmanager
def readable(path: Path) -> Iterator[None]:
    """Turns a failure to read a result file into a message that names it."""
    try:
        yield
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{path} is missing.") from None
    except (OSError, ValueError, yaml.YAMLError) as error:
        raise InputError(f"{path} cannot be read: {error}") from None
