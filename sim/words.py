"""Counts, lists and names, as messages and tables write them."""

import os
import re
import shlex
from collections.abc import Iterable

ESCAPED_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def some(items: Iterable[object], shown: int = 5) -> str:
    """A list for a message, cut short."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - shown:,} more" if len(texts) > shown else ""
    return ", ".join(texts[:shown]) + rest


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def escape(name: str) -> str:
    """Keeps a spreadsheet from running a name as a formula."""
    return "'" + name if name.startswith(ESCAPED_STARTS) else name


def unescape(name: str) -> str:
    return name[1:] if name.startswith("'") and name[1:].startswith(ESCAPED_STARTS) else name


class Caveat(str):
    """Among a reader's notes, one on which the user should act. It is shown as a warning."""


def command_line(words: Iterable[str], windows: bool = os.name == "nt") -> str:
    """Quoted so that it can be pasted into the user's shell."""
    if not windows:
        return shlex.join(words)

    def quoted(word: str) -> str:
        escaped = re.sub(r'(\\*)("|$)', lambda m: 2 * m[1] + (m[2] and '\\"'), word)
        return word if re.fullmatch(r"[\w+=:./\\-]+", word) else f'"{escaped}"'

    return " ".join(map(quoted, words))
