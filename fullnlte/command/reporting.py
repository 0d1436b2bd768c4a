"""What the program says: the summary of a run, its warnings, and its exit status."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from fullnlte.errors import ConvergenceError, InputError

DONE, DIFFERENT, BAD_INPUT, NOT_CONVERGED, INTERRUPTED = 0, 1, 2, 3, 130


def show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"warning: {message}", file=sys.stderr)


@contextmanager
def reporting() -> Iterator[None]:
    """Turn a failure into one line on standard error and an exit status."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = show_warning
            yield
            sys.stdout.flush()
    except InputError as error:
        _stop(BAD_INPUT, str(error))
    except MemoryError:
        _stop(BAD_INPUT, "out of memory; ask for less accuracy or fewer points")
    except ConvergenceError as error:
        _stop(NOT_CONVERGED, f"{error}. Nothing was written")
    except KeyboardInterrupt:
        _stop(INTERRUPTED, "interrupted")
    except BrokenPipeError:  # As under `| head`. Python would flush, and fail, again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _stop(status: int, message: str) -> None:
    print(message, file=sys.stderr)
    raise SystemExit(status) from None
