"""One line on a terminal that shows how far the work has come."""

import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from fullnlte.kind import Progress

INTERVAL = 0.1  # Seconds between redrawings.


def _on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def _draw(text: str) -> None:
    width = shutil.get_terminal_size().columns - 1
    with suppress(OSError):  # The terminal may have been closed on a long run.
        print(f"\r{text[:width]:{width}}\r", end="", file=sys.stderr, flush=True)


def erase_line() -> None:
    if _on_terminal():
        _draw("")


@contextmanager
def progress_line(quiet: bool) -> Iterator[Progress]:
    """A function that shows its text, or None if nobody is watching."""
    if quiet or not _on_terminal():
        yield None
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
