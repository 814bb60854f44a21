"""Progress of long steps: bars on a terminal, and a line now and then in a log."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress as bars

from sim.cli.terminal import console, say

Progress = Callable[[str, int, int], None]  # label, done, total; from any thread
SECONDS_BETWEEN_LINES = 15


@contextmanager
def progress(prefix: str = "", shared: bool = False, quiet: bool = False) -> Iterator[Progress]:
    """`shared` says that other processes write to the same screen, which rules out bars."""
    output = console(stderr=True)
    if quiet:
        yield lambda label, done, total: None
    elif shared or not output.is_interactive:
        yield _Lines(prefix)
    else:
        label = bars.TextColumn("{task.description}", markup=False)
        columns = label, bars.BarColumn(20), bars.MofNCompleteColumn(), bars.TimeElapsedColumn()
        with bars.Progress(*columns, console=output, transient=True) as display:
            yield _Bars(display, prefix)


class _Bars:
    def __init__(self, display: bars.Progress, prefix: str) -> None:
        self._display = display
        self._prefix = prefix
        self._tasks: dict[str, bars.TaskID] = {}
        self._lock = threading.Lock()

    def __call__(self, label: str, done: int, total: int) -> None:
        with self._lock:
            if label not in self._tasks:
                self._tasks[label] = self._display.add_task(self._prefix + label)
            self._display.update(self._tasks[label], completed=done, total=total)
            if done >= total:
                self._display.remove_task(self._tasks.pop(label))


class _Lines:
    def __init__(self, prefix: str) -> None:
        self._prefix = prefix
        self._started = time.monotonic()
        self._last_shown: dict[str, float] = {}

    def __call__(self, label: str, done: int, total: int) -> None:
        seconds = time.monotonic() - self._started
        last = self._last_shown.get(label)
        if last is None or seconds - last >= SECONDS_BETWEEN_LINES:
            self._last_shown[label] = seconds
            count = f": {done:,} of {total:,}" if done else ""
            say(f"[{seconds:4.0f} s] {self._prefix}{label}{count}", stderr=True)
