"""How far the work has come: on one line of a terminal, or now and then in a log."""

import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from typing import TYPE_CHECKING, NoReturn

from fullnlte.kind import Progress

if TYPE_CHECKING:
    from tqdm import tqdm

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


def terminal_bar(total: int, unit: str, done: int = 0) -> tqdm[NoReturn] | None:
    """A bar with the time left, if there is a terminal to draw it on."""
    if not _on_terminal():
        return None
    from tqdm import tqdm

    tqdm.monitor_interval = 0  # Its thread would rule out forked workers.
    # tqdm would hide the bar on a terminal that reports no size.
    width, height = shutil.get_terminal_size()
    return tqdm(
        total=total,
        initial=done,
        unit=unit,
        ncols=width - 1,
        nrows=height,
        miniters=1,
        smoothing=0,
    )


class Countdown:
    """The time left for many like things. The first count shown is where it begins."""

    def __init__(self, total: int, unit: str, quiet: bool) -> None:
        self._total, self._unit, self._quiet = total, unit, quiet or sys.stderr is None
        self._begun: tuple[int, float] | None = None
        self._bar: tqdm[NoReturn] | None = None
        self._log = progress_log()

    def show(self, done: int, remark: str) -> None:
        if self._quiet:
            return
        if self._begun is None:
            self._begun = done, time.monotonic()
            self._bar = terminal_bar(self._total, self._unit, done)
        elif self._bar is not None:
            self._bar.set_postfix_str(remark, refresh=False)
            self._bar.update(done - self._bar.n)
        else:
            each = (time.monotonic() - self._begun[1]) / (done - self._begun[0])
            left = timedelta(seconds=round(each * (self._total - done)))
            self._log(f"{done} of {self._total} {self._unit}s, {left} left: {remark}")

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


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
