"""Progress of long steps: bars on a terminal, and elsewhere a line now and then."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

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
        with _Lines(prefix).beating() as lines:
            yield lines
    else:
        label = bars.TextColumn("{task.description}", markup=False)
        columns = label, bars.BarColumn(20), bars.MofNCompleteColumn(), bars.TimeElapsedColumn()
        detail = bars.TextColumn("{task.fields[step].outlook}", markup=False)
        with bars.Progress(*columns, detail, console=output, transient=True) as display:
            yield _Bars(display, prefix)


@dataclass
class Pace:
    began: float
    done_before: int  # a resumed step did not do those in this time
    done: int = 0
    total: int = 0
    detail: str = ""
    ends: float = -math.inf  # at its pace so far

    def advance(self, done: int, total: int, detail: str) -> None:
        if done > max(self.done, self.done_before):
            now = time.monotonic()
            self.ends = now + (now - self.began) * (total - done) / (done - self.done_before)
        self.done, self.total, self.detail = done, total, detail

    @property
    def outlook(self) -> str:
        """Its detail, or else the time that is left, if that can be told."""
        left_s = self.ends - time.monotonic()
        if self.detail or left_s < 1:
            return self.detail
        unit, seconds = ("h", 3600) if left_s > 9000 else ("min", 60) if left_s > 150 else ("s", 1)
        return f"about {left_s / seconds:.0f} {unit} left"


class _Bars:
    def __init__(self, display: bars.Progress, prefix: str) -> None:
        self._display = display
        self._prefix = prefix
        self._tasks: dict[str, tuple[bars.TaskID, Pace]] = {}
        self._lock = threading.Lock()

    def __call__(self, label: str, done: int, total: int, detail: str = "") -> None:
        with self._lock:
            if label not in self._tasks:
                step = Pace(time.monotonic(), done)
                self._tasks[label] = self._display.add_task(self._prefix + label, step=step), step
            task, step = self._tasks[label]
            step.advance(done, total, detail)
            self._display.update(task, completed=done, total=total)
            if done >= total:
                self._display.remove_task(self._tasks.pop(label)[0])


class _Lines:
    def __init__(self, prefix: str) -> None:
        self._prefix = prefix
        self._started = time.monotonic()
        self._steps: dict[str, Pace] = {}  # those under way
        self._last_shown: dict[str, tuple[float, str]] = {}  # when, and the detail
        self._lock = threading.Lock()

    @contextmanager
    def beating(self) -> Iterator["_Lines"]:
        """A step that has no news, such as compiling, still shows that it is under way."""
        ended = threading.Event()

        def beat() -> None:
            while not ended.wait(SECONDS_BETWEEN_LINES / 5):
                with self._lock:
                    for label, step in self._steps.items():
                        self._show(label, step)

        threading.Thread(target=beat, daemon=True).start()
        try:
            yield self
        finally:
            with self._lock:
                ended.set()
                self._steps.clear()

    def __call__(self, label: str, done: int, total: int, detail: str = "") -> None:
        with self._lock:
            step = self._steps.setdefault(label, Pace(time.monotonic(), done))
            step.advance(done, total, detail)
            if done < total or label not in self._last_shown:
                self._show(label, step)
            if done >= total:
                del self._steps[label]

    def _show(self, label: str, step: Pace) -> None:
        seconds = time.monotonic() - self._started
        then, told = self._last_shown.get(label, (-math.inf, ""))
        wait_s = SECONDS_BETWEEN_LINES if step.detail == told else SECONDS_BETWEEN_NEWS
        if seconds - then >= wait_s:
            self._last_shown[label] = seconds, step.detail
            count = f"{step.done:,} of {step.total:,}" if step.done else ""
            news = ", ".join(filter(None, (count, step.outlook)))
            line = f"[{seconds:4.0f} s] {self._prefix}{label}{': ' * bool(news)}{news}"
            say(line, stderr=not in_notebook())  # a notebook shows that stream as an error
