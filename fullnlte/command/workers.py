"""Who solves the models of a sweep: local processes, or a Dask cluster."""

import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import contextmanager

from fullnlte.command.reporting import show_warning
from fullnlte.errors import InputError
from fullnlte.formats.text import one_line, quoted

PATIENCE = 15  # Seconds to wait for a scheduler.
BLAS_THREADS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def local(jobs: int) -> Iterator[tuple[Executor, int]]:
    """Fresh processes of one thread each, so that no table depends on their number."""
    os.environ.update(dict.fromkeys(BLAS_THREADS, "1"))
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(jobs, context, _prepare_worker) as pool:
        try:
            yield pool, jobs
        except BaseException as error:
            for worker in context.active_children():
                worker.kill()
            if isinstance(error, BrokenExecutor):
                raise InputError(
                    "a worker was killed, perhaps for lack of memory; "
                    "run the sweep again, with fewer --jobs, and it resumes"
                ) from None
            raise


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent answers Ctrl-C for all.
    warnings.showwarning = show_warning
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


@contextmanager
def cluster(address: str) -> Iterator[tuple[Executor, int]]:
    """A Dask scheduler, which gives the models of a lost worker to the others."""
    try:
        from distributed import Client
        from distributed.comm.addressing import get_address_host_port
    except ImportError:
        raise InputError(
            "--scheduler needs Dask; run `pip install distributed`"
        ) from None
    try:
        get_address_host_port(address)  # Client would take a minute over a typing slip.
        client = Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler: cannot reach {quoted(address)}: {one_line(error)}"
        ) from None
    with client:
        threads = sum(client.nthreads().values())
        yield client.get_executor(pure=False), max(threads, 1)
