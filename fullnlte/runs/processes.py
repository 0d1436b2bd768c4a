"""Worker processes on this machine.

Each has a pipe of its own. In ProcessPoolExecutor they share one, and a worker that
is killed halfway through sending its result leaves the pool waiting for ever.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from fullnlte.errors import InputError
from fullnlte.runs.pool import WorkerLostError

TRIES = 2  # A model that kills this many workers is taken to be the cause.
MOST_ON_WINDOWS = 61  # It cannot wait on more pipes at once.
BLAS_THREADS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


class _Task(NamedTuple):
    call: Callable[[], Any]
    future: Future[Any]
    tries_left: int


class Processes:
    """A Pool whose workers start when they are first needed.

    They start by the multiprocessing `context`, if one is given, and call `prepare`.
    Without `script`, they do not import the user's script, so it needs no guard.
    """

    def __init__(
        self,
        jobs: int,
        context: Any = None,
        prepare: Callable[[], Any] | None = None,
        script: bool = True,
    ) -> None:
        self._context, self._prepare, self._script = context, prepare, script
        self.width = min(jobs, MOST_ON_WINDOWS) if sys.platform == "win32" else jobs
        self._workers: dict[Connection, BaseProcess] = {}
        self._running: dict[Connection, _Task] = {}
        self._queue: deque[_Task] = deque()

    def submit[T](self, task: Callable[[], T]) -> Future[T]:
        future: Future[T] = Future()
        self._queue.append(_Task(task, future, TRIES))
        self._exchange(timeout=0)
        return future

    def wait[T](self, *futures: Future[T]) -> None:
        while not any(future.done() for future in futures):
            self._exchange(timeout=None)

    def close(self) -> None:
        for pipe in list(self._workers):
            self._end(pipe)

    def _exchange(self, timeout: float | None) -> None:
        """Take in the results that are ready, and give each idle worker a task."""
        for pipe in wait(self._running, timeout) if self._running else ():
            assert isinstance(pipe, Connection)
            task = self._running.pop(pipe)
            try:
                task.future.set_result(pipe.recv())
            except EOFError, OSError:
                self._end(pipe)
                if task.tries_left > 1:
                    self._queue.appendleft(
                        task._replace(tries_left=task.tries_left - 1)
                    )
                else:
                    task.future.set_exception(WorkerLostError())
        while self._queue and len(self._running) < self.width:
            idle = self._workers.keys() - self._running.keys()
            pipe = idle.pop() if idle else self._started()
            self._running[pipe] = task = self._queue.popleft()
            try:
                with suppress(OSError):  # A dead worker is found by the next read.
                    pipe.send(task.call)
            except Exception as error:  # It could not be pickled.
                self._running.pop(pipe).future.set_exception(error)

    def _started(self) -> Connection:
        method = "fork" if _alone() else "spawn"
        context: Any = self._context or multiprocessing.get_context(method)
        try:
            ours, theirs = context.Pipe()
            with theirs, _inheritance(self._script):
                worker = context.Process(
                    target=_serve, args=[theirs, self._prepare], daemon=True
                )
                worker.start()
                self._workers[ours] = worker
        except OSError as error:
            raise InputError(
                f"cannot start a worker: {error.strerror}; ask for fewer --jobs"
            ) from None
        pipe: Connection = ours
        return pipe

    def _end(self, pipe: Connection) -> None:
        worker = self._workers.pop(pipe)
        worker.kill()
        worker.join()
        pipe.close()


def _alone() -> bool:
    """Whether this is the process's only thread. Then a fork is safe, and instant."""
    with suppress(OSError):
        return len(list(Path("/proc/self/task").iterdir())) == 1
    return False


@contextmanager
def _inheritance(script: bool) -> Iterator[None]:
    """What a worker is born with: one thread, and Ctrl-C left to its parent."""
    before = {name: os.environ.get(name) for name in BLAS_THREADS}
    os.environ.update(dict.fromkeys(BLAS_THREADS, "1"))
    main = threading.current_thread() is threading.main_thread()
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN) if main else None
    running = sys.modules["__main__"]
    if not script:
        sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = running
        if handler is not None:
            signal.signal(signal.SIGINT, handler)
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


def _serve(pipe: Connection, prepare: Callable[[], Any] | None) -> None:
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    if prepare is not None:
        prepare()
    with suppress(EOFError, ConnectionError):
        while True:
            result = pipe.recv()()
            pipe.send(result)


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
