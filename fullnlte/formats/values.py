"""The kinds of value that a key can take. Each checks a value and describes itself."""

import itertools
import numbers
import os
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from fullnlte.errors import InputError
from fullnlte.formats import shipped
from fullnlte.formats.text import closest, ending_in, one_line, quoted
from fullnlte.numerics.given import refuse_unit

LONGEST_LIST = 10_000


class ValueKind(Protocol):
    def check(self, name: str, value: object) -> object:
        """The value in its standard form, or an InputError."""

    def __str__(self) -> str:
        """What is allowed, to follow 'it must be'."""


def refusal(name: str, value: object, kind: ValueKind, hint: str = "") -> InputError:
    shown = f"{value:.12g}" if isinstance(value, float) else quoted(value)
    unit = f", in {kind.unit}" if isinstance(kind, Real) and kind.unit else ""
    return InputError(f"{name} is {shown}; it must be {kind}{unit}{hint}", name)


def nearest(word: str, known: Collection[str]) -> str:
    """A hint at the known word that this one mistypes, if any is close."""
    close = "' or '".join(ending_in(word, known)) or closest(word, known)
    return f"; did you mean '{close}'?" if close else ""


def suggestion(word: str, known: Collection[str], them: str) -> str:
    """The nearest known word or, if none is near, the list of `them`."""
    return nearest(word, known) or f"; {them} are {', '.join(known)}"


@dataclass(frozen=True)
class Real:
    low: float
    high: float
    or_zero: bool = False
    unit: str = ""  # For messages.

    def check(self, name: str, value: object) -> float:
        refuse_unit(name, value, self.unit, name)
        if isinstance(value, np.ndarray) and np.any(getattr(value, "mask", False)):
            raise refusal(name, "masked", self)
        if type(value) is np.ndarray and value.ndim == 0:
            value = value.item()
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise refusal(name, value, self)
        try:
            number = float(value) + 0.0  # No negative zero.
        except OverflowError:
            number = np.inf
        if not self.allows(number):
            raise refusal(name, number, self)
        return float(min(max(number, self.low), self.high)) if number else number

    def allows(self, values: Any) -> Any:
        """Whether a number is in range, or which numbers of an array are."""
        # np.logspace and its like miss their ends by a rounding error.
        low, high = self.low - 1e-15 * abs(self.low), self.high * (1 + 1e-15)
        inside = (low <= values) & (values <= high)
        return inside | (values == 0) if self.or_zero else inside

    def __str__(self) -> str:
        return f"{'0, or ' * self.or_zero}a number from {self.low:g} to {self.high:g}"


class Integer(Real):
    def check(self, name: str, value: object) -> int:
        number = super().check(name, value)
        if not number.is_integer():
            raise refusal(name, number, self)
        return int(number)

    def __str__(self) -> str:
        return f"a whole number from {self.low:.0f} to {self.high:.0f}"


@dataclass(frozen=True)
class ListOf:
    each: ValueKind

    def check(self, name: str, value: object) -> tuple[Any, ...]:
        refuse_unit(name, value, getattr(self.each, "unit", ""), name)
        values = [value]
        if np.iterable(value) and not isinstance(value, str):
            values = list(itertools.islice(value, LONGEST_LIST + 1))
        if not 0 < len(values) <= LONGEST_LIST:
            raise InputError(f"{name} must have 1 to {LONGEST_LIST} values", name)
        return tuple(self.each.check(name, item) for item in values)

    def __str__(self) -> str:
        return f"a list, each {self.each}"


@dataclass(frozen=True)
class Choice:
    options: tuple[str, ...]

    def check(self, name: str, value: object) -> str:
        word = str(value).strip().lower().replace("center", "centre")
        for option in self.options:
            if word in (option.replace("-", gap) for gap in ("-", "_", " ", "")):
                return option
        raise refusal(name, value, self, nearest(word, self.options))

    def __str__(self) -> str:
        *most, last = (f"'{option}'" for option in self.options)
        return f"{', '.join(most)} or {last}"


class Logical:
    def check(self, name: str, value: object) -> bool:
        word = str(value).lower().strip(".")
        if word not in ("t", "true", "f", "false"):
            raise refusal(name, value, self)
        return word.startswith("t")

    def __str__(self) -> str:
        return ".true. or .false."


@dataclass(frozen=True)
class Filename:
    shipped: str = ""  # The folder of input/ whose files may be given by bare name.
    or_folder: bool = False

    def check(self, name: str, value: object) -> str:
        path = os.fspath(value) if isinstance(value, os.PathLike) else value
        if not isinstance(path, str) or not path.strip() or one_line(path) != path:
            raise refusal(name, value, self)
        return path.strip(" ") if isinstance(value, str) else path  # Fortran pads it.

    def anchored(self, name: str, folder: Path) -> str:
        """The full path of a file that a namelist in this folder names."""
        path = folder / os.path.expanduser(name)  # noqa: PTH111
        if name in self._shipped() and not self._exists(path):
            return name
        return str(path.absolute())

    def found(self, key: str, anchored: str) -> Path:
        """The file of an anchored name, which must exist."""
        known = self._shipped()
        path = known.get(anchored, Path(anchored))
        if not os.path.exists(path):  # noqa: PTH110
            hint = suggestion(path.name, known, "the shipped ones") if known else ""
            raise InputError(f"{key} names {path}, which does not exist{hint}", key)
        return path

    def _shipped(self) -> dict[str, Path]:
        if self.shipped == ".":
            return shipped.examples()
        return shipped.inputs(self.shipped) if self.shipped else {}

    def _exists(self, path: Path) -> bool:
        return path.is_file() or (self.or_folder and path.is_dir())

    def __str__(self) -> str:
        return f"a path{' or a name' * bool(self.shipped)}, in quotes"
