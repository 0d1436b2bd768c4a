"""Ordinary threads over kernels that release the GIL.

Work is cut into the same tasks however many threads there are, so that no result
depends on their number.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")

_helpers: ContextVar[ThreadPoolExecutor | None] = ContextVar("helpers", default=None)


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def using_threads(count: int | None) -> Iterator[None]:
    """Within this, `each` runs on so many threads; None is one for each core."""
    count = count or available_cores()
    pool = ThreadPoolExecutor(count - 1) if count > 1 else None
    token = _helpers.set(pool)
    try:
        yield
    finally:
        _helpers.reset(token)
        if pool:
            pool.shutdown(wait=False, cancel_futures=True)


def each(function: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """The function of each item, in their order."""
    items, pool = list(items), _helpers.get()
    if pool is None or len(items) < 2:
        return [function(item) for item in items]
    # The helpers work from the far end, and this thread takes whatever they have not.
    futures = [pool.submit(function, item) for item in items[:0:-1]][::-1]
    results = [function(items[0])]
    for item, future in zip(items[1:], futures, strict=True):
        results.append(function(item) if future.cancel() else future.result())
    return results


def together(*tasks: Callable[[], Any]) -> list[Any]:
    return each(lambda task: task(), tasks)
