"""The errors and warnings that the program gives."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any


class InputError(ValueError):
    """A setting, file or argument that cannot be used. The message says why."""

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message)
        self.key = key  # The setting at fault, by which a reader finds its line.


class ConvergenceError(RuntimeError):
    """A solve that missed its accuracy. `solution` is the last that it reached."""

    def __init__(self, message: str, solution: Any = None) -> None:
        super().__init__(message)
        self.solution = solution


class InputWarning(UserWarning):
    """Input that was used, but not quite as given."""


class AccuracyWarning(UserWarning):
    """A result that may be less accurate than was asked for."""


Note = tuple[str, type[Warning]]  # A warning that is yet to be given.
_NOTES: ContextVar[list[Note] | None] = ContextVar("notes", default=None)
# `replace` makes a model on the user's behalf, and contextlib enters our own blocks.
_OURS = ("fullnlte.", "dataclasses", "contextlib")


def warn(message: str, category: type[Warning]) -> None:
    """Give a warning at the user's own line, however deep in the package we are."""
    if (notes := _NOTES.get()) is not None:
        notes.append((message, category))
        return
    level, frame = 1, sys._getframe()  # noqa: SLF001
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(_OURS):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def collected_warnings() -> Iterator[list[Note]]:
    """Hold what `warn` is given in this thread, for a worker to send home."""
    notes: list[Note] = []
    token = _NOTES.set(notes)
    try:
        yield notes
    finally:
        _NOTES.reset(token)
