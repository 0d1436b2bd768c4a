"""How far the work has come: on one line of a terminal, or now and then in a log."""

import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from fullnlte.kind import Progress

INTERVAL = 0.1  # Seconds between redrawings.
FIRST_LOGGED, LOG_INTERVAL = 10.0, 30.0  # Seconds. A short run logs nothing.


def _on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def _draw(text: str) -> None:
    width = shutil.get_terminal_size().columns - 1
    with suppress(OSError):  # The terminal may have been closed on a long run.
        print(f"\r{text[:width]:{width}}\r", end="", file=sys.stderr, flush=True)


def erase_line() -> None:
    if _on_terminal():
        _draw("")


def progress_log() -> Callable[[str], None]:
    """A function that prints its text and the time so far, if a line is due."""
    start, due = time.monotonic(), FIRST_LOGGED

    def log(text: str) -> None:
        nonlocal due
        if (elapsed := time.monotonic() - start) >= due:
            due = elapsed + LOG_INTERVAL
            with suppress(OSError):  # A full disk under the log must not end the run.
                print(f"after {elapsed:.0f} s: {text}", file=sys.stderr, flush=True)

    return log


@contextmanager
def progress_line(quiet: bool) -> Iterator[Progress]:
    """A function that shows its text, or None if nobody is watching."""
    if quiet or sys.stderr is None:
        yield None
        return
    if not _on_terminal():
        yield progress_log()
        return
    drawn = 0.0

    def show(text: str) -> None:
        nonlocal drawn
        if time.monotonic() > drawn + INTERVAL:
            _draw(text)
            drawn = time.monotonic()

    try:
        yield show
    finally:
        erase_line()
