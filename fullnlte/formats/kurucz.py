"""Kurucz's line lists: his 160 columns, or RH's, which lack the first."""

import re
from collections.abc import Iterable
from math import nan

from fullnlte.errors import InputError
from fullnlte.formats.listing import Listed, Listing, term_of
from fullnlte.formats.text import quoted

# The wavelength and log gf, which may touch, and the species. It ends in column 24.
_START = re.compile(r" *\d*\.\d+[ -]*\d*\.\d{3} *\d+\.\d\d", re.ASCII)
_LEAST = 98  # Columns, to the end of the damping.
# Counted from 1, both ends included.
_FIELDS = {
    "wavelength": (1, 11), "log gf": (12, 18), "species": (19, 24),
    "first energy": (25, 36), "first J": (37, 41),
    "second energy": (53, 64), "second J": (65, 69),
    "radiative damping": (81, 86), "Stark damping": (87, 92),
    "van der Waals damping": (93, 98),
    "hyperfine fraction": (110, 115), "isotope fraction": (119, 124),
    "first Landé factor": (145, 149), "second Landé factor": (150, 154),
}  # fmt: skip
_SLICES = [slice(first - 1, last) for first, last in _FIELDS.values()]


def is_kurucz(row: str) -> bool:
    return bool(_START.match(row))


def parse_kurucz(rows: Iterable[tuple[int, str]], name: str) -> Listing:
    """From the numbered rows of a file, without blank ones and comments."""
    return Listing([_line(number, row, name) for number, row in rows], None, 0.1, False)


def _line(number: int, row: str, name: str) -> Listed:
    start = _START.match(row)
    row = (" " * 24 + row)[start.end() :].rstrip() if start else ""
    if len(row) < _LEAST:
        raise InputError(
            f"{name}:{number}: this row should be a line in Kurucz's columns, from its "
            "wavelength at least to its damping"
        )
    words = [row[each].strip() or "0" for each in _SLICES]
    try:
        nm, log_gf, species, e1, j1, e2, j2, *rest, g1, g2 = map(float, words)
    except ValueError:
        field, word = next(it for it in zip(_FIELDS, words, strict=True) if _bad(it[1]))
        raise InputError(
            f"{name}:{number}: has {quoted(word)} for its {field}, which Kurucz puts "
            "in columns {} to {}".format(*_FIELDS[field])
        ) from None
    radiative, stark, waals, hyperfine, isotope = rest
    # A predicted level has a negative energy, and an unknown Landé factor is 0.
    lower = abs(e1), j1, *term_of(row[42:52]), g1 / 1000 if g1 or not j1 else nan
    upper = abs(e2), j2, *term_of(row[70:80]), g2 / 1000 if g2 or not j2 else nan
    if lower[0] > upper[0]:
        lower, upper = upper, lower
    element, stage = divmod(round(100 * species), 100)
    return Listed(
        number, nm, element * (element < 100), stage, log_gf + hyperfine + isotope,
        radiative, stark, waals, nan, *lower, *upper,
    )  # fmt: skip


def _bad(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return True
    return False
