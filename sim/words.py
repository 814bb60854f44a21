"""Counts, lists and names, as messages and tables write them."""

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
