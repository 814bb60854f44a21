"""How far a MILP has got. Its time cannot be foreseen, so its gap stands for what is left."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from solvers.milp.backend.outcome import Standing, relative_gap
from solvers.milp.settings import MipSettings
from solvers.model.progress import Progress

HEARTBEAT_S = 1.0


@contextmanager
def shown(progress: Progress, label: str, standing: Standing, mip: MipSettings) -> Iterator[None]:
    """A thread of its own reports, since the solver may be silent for many minutes."""
    finished, ends = threading.Event(), time.monotonic() + (mip.time_limit_s or math.inf)

    def beat() -> None:
        while not finished.wait(HEARTBEAT_S):
            progress(label, 0, 1, _in_words(standing, mip.gap, ends - time.monotonic()))

    progress(label, 0, 1)
    heart = threading.Thread(target=beat, daemon=True)
    heart.start()
    try:
        yield
    finally:
        finished.set()
        heart.join()
    progress(label, 1, 1)


def _in_words(standing: Standing, gap: float, left_s: float) -> str:
    cost, bound = standing.cost, standing.bound
    parts = [f"best ${cost:,.0f}" if math.isfinite(cost) else "no schedule yet"]
    parts.append(f"bound ${bound:,.0f}" if math.isfinite(bound) else "no bound yet")
    if math.isfinite(cost - bound):
        parts.append(f"gap {relative_gap(cost, bound):.3%}, to end at {gap:.3%}")
    if 0 < left_s < math.inf:
        parts.append(f"at most {10 * math.ceil(left_s / 10)} s left")
    return ", ".join(parts)
