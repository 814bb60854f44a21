"""How a long step says how far it has got."""

from typing import Protocol


class Progress(Protocol):
    """It may be called from any thread. The step has ended once `done` reaches `total`."""

    def __call__(self, label: str, done: int, total: int, detail: str = "") -> None: ...


def silent(label: str, done: int, total: int, detail: str = "") -> None:
    pass
