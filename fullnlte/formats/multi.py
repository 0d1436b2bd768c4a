"""MULTI's atmosphere files (Carlsson 1986), as RH and Lightweaver also read them.

`*` starts a comment. The other lines are: a name; the scale, known by its first
letter; lg g; the number of rows; that many rows of five numbers; and perhaps as many
rows of six hydrogen densities. Whatever follows the numbers of a row is left.
"""

import re
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fullnlte.errors import InputError, InputWarning, warn
from fullnlte.formats.text import one_line, parse_number, plain, quoted, read_text
from fullnlte.numerics.arrays import Array

_MOST_BYTES = 10_000_000
_ROW = "the scale, T, n_e, velocity and microturbulence"
_HYDROGEN = "five levels of hydrogen and the protons"
# Fixed-width Fortran leaves no blank before a minus sign.
_TOUCHING = re.compile(r"(?<=[EeDd][+-]\d\d)(?=-)")
_EXPONENT = re.compile(r"[EeDd][+-]?\d*$")  # Parted from its number by a blank.


class MultiFile(NamedTuple):
    """The file's numbers, in its own units."""

    scale: str  # 'M': lg of g/cm2; 'H': height in km; 'T': lg of tau at 500 nm.
    lg_gravity: float  # cm/s2
    rows: Array  # [row, 5]: the scale, K, cm-3, km/s, km/s
    hydrogen: Array | None  # [row, 6], cm-3
    lines: list[int]  # Of the rows, and then of the rows of hydrogen.


def is_multi(path: Path) -> bool:
    name = path.name.lower()
    return name.endswith(".atmos") or (
        name.startswith("atmos.") and not _is_table(path)
    )


def _is_table(path: Path) -> bool:
    return path.suffix.lower() in (".dat", ".txt", ".csv", ".tsv")


def read_multi(path: Path) -> MultiFile:
    name = one_line(path)
    text = plain(read_text(path, name, _MOST_BYTES)).split("\n")
    cut = ((at, line.partition("*")[0].strip()) for at, line in enumerate(text, 1))
    lines = [(at, line) for at, line in cut if line]
    longer: list[int] = []  # The lines with numbers to spare.

    def fault(index: int, message: str) -> InputError:
        at = lines[min(index, len(lines) - 1)][0] if lines else 1
        return InputError(f"{name}:{at}: {message}")

    def numbers(index: int, count: int, what: str) -> list[float]:
        if index >= len(lines):
            raise fault(index, f"the file ends here, and {what} should follow")
        words = _TOUCHING.sub(" ", lines[index][1]).split()
        numerals = list(takewhile(lambda word: parse_number(word) is not None, words))
        found = [parse_number(word) or 0.0 for word in numerals]
        for word in words[len(found) :][:1]:
            if len(found) < count or (len(found) == count and _EXPONENT.match(word)):
                raise fault(index, f"{quoted(word)} is not a number; expected {what}")
        if index == 2 and len(found) == 2:
            raise fault(
                index,
                "a radius follows lg g, so the atmosphere is spherical; only plane "
                "layers can be solved",
            )
        if len(found) < count or (index < 4 and len(found) > count):
            raise fault(index, f"expected {count} numbers ({what}), not {len(found)}")
        longer.extend([lines[index][0]] * (len(found) > count))
        return found[:count]

    scale = lines[1][1].strip("'\"")[:1].upper() if len(lines) > 1 else ""
    if scale not in ("M", "H", "T"):
        raise fault(
            1, "expected a name and then the scale: Mass, Height or Tau (at 500 nm)"
        )
    (lg_gravity,) = numbers(2, 1, "lg g")
    if not -3 <= lg_gravity <= 10:
        raise fault(2, f"lg g is {lg_gravity:g}; it must be from -3 to 10, in cm/s2")
    (stated,) = numbers(3, 1, "the number of rows")
    if not stated.is_integer() or stated < 2:
        raise fault(3, f"the number of rows is {stated:g}; it must be whole, 2 or more")
    count = int(stated)
    rows = [numbers(4 + k, 5, f"row {k + 1} of {count}: {_ROW}") for k in range(count)]
    hydrogen = [
        numbers(4 + count + k, 6, f"hydrogen's row {k + 1} of {count}: {_HYDROGEN}")
        for k in range(count if len(lines) > 4 + count else 0)
    ]
    if len(lines) > 4 + 2 * count:
        raise fault(4 + 2 * count, f"more follows the {count} rows of hydrogen")
    for at in longer[:1]:
        note = f"{len(longer)} of the rows have numbers after their last column"
        warn(f"{name}:{at}: {note}; those are left, as in RH", InputWarning)
    return MultiFile(
        scale,
        lg_gravity,
        np.array(rows),
        np.array(hydrogen) if np.any(hydrogen) else None,
        [at for at, _ in lines[4:]],
    )
