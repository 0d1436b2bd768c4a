"""The workers of a Dask cluster."""

import logging
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import suppress
from typing import Any, NamedTuple

from fullnlte.errors import InputError, InputWarning, warn
from fullnlte.formats.text import one_line, quoted
from fullnlte.runs.pool import WorkerLostError

PATIENCE = 15  # Seconds to wait for the scheduler to answer.
GLANCE = 1.0  # Seconds between looks at it.


class _Sent(NamedTuple):
    task: Callable[[], Any]
    answer: Future[Any]  # Dask's.
    restarts: int  # Of the scheduler, before it was sent.


class Cluster:
    """A Pool that watches its scheduler: Dask would wait for a dead one for ever."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
            from distributed.comm.addressing import get_address_host_port
        except ImportError:
            raise InputError(
                "--scheduler needs Dask; run `pip install distributed`"
            ) from None
        # Dask logs tracebacks for faults that we report in a line.
        for name in list(logging.root.manager.loggerDict):
            if name.partition(".")[0] in ("distributed", "tornado", "asyncio"):
                logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        try:
            get_address_host_port(address)  # Client takes a minute over a typing slip.
            self._client = Client(address, timeout=PATIENCE, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"--scheduler: cannot reach {quoted(address)}: {one_line(error)}"
            ) from None
        self._address, self._looked, self._staffed = address, 0.0, True
        self._executor = self._client.get_executor(pure=False)
        self._sent: dict[Future[Any], _Sent] = {}
        self.width = 1

    def submit[T](self, task: Callable[[], T]) -> Future[T]:
        self._look()
        result: Future[T] = Future()
        self._send(task, result)
        return result

    def wait[T](self, *futures: Future[T]) -> None:
        while not any(future.done() for future in futures):
            self._look()
            asked = {self._sent[future].answer: future for future in futures}
            for answer in wait(asked, GLANCE, FIRST_COMPLETED).done:
                self._receive(answer, asked[answer])

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=2 * GLANCE)

    def _send[T](self, task: Callable[[], T], result: Future[T]) -> None:
        restarts = self._client.generation
        self._sent[result] = _Sent(task, self._executor.submit(task), restarts)

    def _receive[T](self, answer: Future[T], result: Future[T]) -> None:
        from distributed import KilledWorker

        try:
            result.set_result(answer.result())
        except Exception as error:
            self._look(now=True)  # Is it the model's fault, or the scheduler's?
            if isinstance(error, CancelledError):  # It has been sent again.
                return
            killed = isinstance(error, KilledWorker)
            result.set_exception(WorkerLostError() if killed else error)
        del self._sent[result]

    def _look(self, now: bool = False) -> None:
        """Count the workers, which may come and go, and send again what was dropped."""
        if self._client.status != "running":
            raise self._lost()
        if not now and time.monotonic() < self._looked + GLANCE:
            return
        try:
            threads = sum(self._client.nthreads(callback_timeout=4 * PATIENCE).values())
        except Exception:  # What a broken connection raises depends on when it broke.
            raise self._lost() from None
        if self._staffed and not threads:
            warn(
                f"--scheduler: {quoted(self._address)} has no workers; "
                "waiting for one. Start it with `dask worker`",
                InputWarning,
            )
        self.width, self._staffed = max(threads, 1), threads > 0
        self._looked = time.monotonic()
        for result, (task, answer, restarts) in self._sent.items():
            if answer.done():
                dropped = answer.cancelled() or isinstance(
                    answer.exception(), CancelledError
                )
            else:  # A restart may also leave an answer waiting for ever.
                dropped = restarts != self._client.generation
            if dropped:
                self._send(task, result)

    def _lost(self) -> InputError:
        return InputError(
            f"--scheduler: lost the connection to {quoted(self._address)}"
        )
