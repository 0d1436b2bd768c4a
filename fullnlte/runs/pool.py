"""What a sweep or a snapshot needs of its workers, be they local or on a cluster."""

import os
from collections.abc import Callable
from concurrent.futures import Future
from typing import Protocol


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class WorkerLostError(Exception):
    """A task that no worker lived to finish."""

    def __str__(self) -> str:
        return "each worker that took this model died, perhaps for lack of memory"


class Pool(Protocol):
    """The tasks of a lost worker go to another."""

    width: int  # How many tasks can run at once.

    def submit[T](self, task: Callable[[], T]) -> Future[T]: ...

    def wait[T](self, *futures: Future[T]) -> None:
        """Return when any task is done, or raise InputError if none ever will be."""
