"""Progress of long steps: bars on a terminal, and elsewhere a line now and then."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as bars

from sim.terminal.text import console, in_notebook, say
from solvers.model.progress import Progress, silent

SECONDS_BETWEEN_LINES = 15
SECONDS_BETWEEN_NEWS = 3  # lines whose detail has changed


@contextmanager
def progress(prefix: str = "", shared: bool = False, quiet: bool = False) -> Iterator[Progress]:
    """`shared` says that other processes write to the same screen, which rules out bars."""
    output = console(stderr=True)
    if quiet:
        yield silent
    elif shared or in_notebook() or not output.is_interactive:
        yield _Lines(prefix)
    else:
        label = bars.TextColumn("{task.description}", markup=False)
        columns = label, bars.BarColumn(20), bars.MofNCompleteColumn(), bars.TimeElapsedColumn()
        detail = bars.TextColumn("{task.fields[detail]}", markup=False)
        with bars.Progress(*columns, detail, console=output, transient=True) as display:
            yield _Bars(display, prefix)


class _Bars:
    def __init__(self, display: bars.Progress, prefix: str) -> None:
        self._display = display
        self._prefix = prefix
        self._tasks: dict[str, bars.TaskID] = {}
        self._lock = threading.Lock()

    def __call__(self, label: str, done: int, total: int, detail: str = "") -> None:
        with self._lock:
            if label not in self._tasks:
                self._tasks[label] = self._display.add_task(self._prefix + label, detail="")
            self._display.update(self._tasks[label], completed=done, total=total, detail=detail)
            if done >= total:
                self._display.remove_task(self._tasks.pop(label))


class _Lines:
    def __init__(self, prefix: str) -> None:
        self._prefix = prefix
        self._started = time.monotonic()
        self._last_shown: dict[str, tuple[float, str]] = {}  # when, and the detail

    def __call__(self, label: str, done: int, total: int, detail: str = "") -> None:
        seconds = time.monotonic() - self._started
        then, told = self._last_shown.get(label, (-math.inf, ""))
        if seconds - then >= (SECONDS_BETWEEN_LINES if detail == told else SECONDS_BETWEEN_NEWS):
            self._last_shown[label] = seconds, detail
            news = detail or (f"{done:,} of {total:,}" if done else "")
            line = f"[{seconds:4.0f} s] {self._prefix}{label}{': ' * bool(news)}{news}"
            say(line, stderr=not in_notebook())  # a notebook shows that stream as an error
