"""What the program says: its results, warnings and errors, and its exit status."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from fullnlte.command.progress import erase_line
from fullnlte.errors import ConvergenceError, InputError
from fullnlte.formats.text import one_line

DONE, DIFFERENT, BAD_INPUT, NOT_CONVERGED, INTERRUPTED = 0, 1, 2, 3, 130


def say(text: str = "", end: str = "\n") -> None:
    """Print on standard output, and name it if it is what fails."""
    try:
        print(text, end=end, flush=True)
    except UnicodeEncodeError as error:
        say(text.encode(error.encoding, "backslashreplace").decode(error.encoding), end)
    except OSError as error:
        # Python would flush it, and fail, again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            raise
        raise InputError(
            f"standard output cannot be written: {error.strerror}"
        ) from None


def complain(text: str) -> None:
    """Print on standard error. If that fails, the work is still worth finishing."""
    with suppress(OSError):
        erase_line()
        print(text, file=sys.stderr)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    complain(f"warning: {message}")


@contextmanager
def reporting() -> Iterator[None]:
    """Turn a failure into one line on standard error and an exit status."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            yield
            say(end="")
    except InputError as error:
        _stop(BAD_INPUT, str(error))
    except MemoryError:
        _stop(BAD_INPUT, "out of memory; ask for less accuracy or fewer points")
    except ConvergenceError as error:
        advice = "".join(getattr(error, "__notes__", ()))
        _stop(NOT_CONVERGED, f"{error}. Nothing was written{advice}")
    except KeyboardInterrupt:
        _stop(INTERRUPTED, "interrupted")
    except BrokenPipeError:  # As under `| head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        where = f"{one_line(error.filename)}: " if error.filename else ""
        _stop(BAD_INPUT, f"{where}{error.strerror or one_line(error)}")


def _stop(status: int, message: str) -> None:
    complain(message)
    raise SystemExit(status) from None
