"""Everything that is wrong with an input, gathered so that it can be reported at once."""

from collections import defaultdict
from collections.abc import Hashable

from sim.errors import InputError

SHOWN_OF_A_KIND = 8


class Faults:
    def __init__(self, source: object) -> None:
        self.source = str(source)
        self._by_kind: dict[Hashable, list[str]] = defaultdict(list)

    def __len__(self) -> int:
        return sum(map(len, self._by_kind.values()))

    def add(self, message: str, kind: Hashable = None) -> None:
        """Only the first few faults of one `kind` are spelt out, so that none hides the others."""
        self._by_kind[message if kind is None else kind].append(message)

    def raise_if_any(self) -> None:
        if not self:
            return
        lines = []
        for messages in self._by_kind.values():
            distinct = list(dict.fromkeys(messages))
            lines += distinct[:SHOWN_OF_A_KIND]
            if len(distinct) > SHOWN_OF_A_KIND:
                lines.append(f"... and {len(distinct) - SHOWN_OF_A_KIND:,} more like that")
        if len(lines) == 1:
            raise InputError(f"{self.source}: {lines[0]}")
        raise InputError("\n  - ".join([f"{self.source} has these faults:", *lines]))
