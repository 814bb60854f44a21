"""A pool of threads. The compiled kernels and HiGHS release the GIL, so threads use every core."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Self, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


class Workers:
    """With one worker, everything runs on the calling thread."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._pool = ThreadPoolExecutor(count) if count > 1 else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._pool:
            self._pool.shutdown(wait=False, cancel_futures=True)

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """The results in the order of the items."""
        items = list(items)
        if self._pool is None or len(items) < 2:
            return [function(item) for item in items]
        return list(self._pool.map(function, items))

    def stream(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """As `map`, but items are taken only as workers fall free, so that few are in memory."""
        begun: deque[Future[Result]] = deque()
        for item in items:
            begun.append(self.submit(partial(function, item)))
            if self._pool is None or len(begun) > self.count:
                yield begun.popleft().result()
        while begun:
            yield begun.popleft().result()

    def submit(self, function: Callable[[], Result]) -> Future[Result]:
        """Start a long task that keeps one worker while the others go on mapping."""
        if self._pool:
            return self._pool.submit(function)
        done: Future[Result] = Future()
        done.set_result(function())
        return done
