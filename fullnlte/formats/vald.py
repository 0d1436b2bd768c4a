"""VALD's line lists: "extract all" or "extract stellar", short or long."""

import re
from collections.abc import Iterator, Mapping, Sequence
from math import nan

from fullnlte.errors import InputError, InputWarning, warn
from fullnlte.formats.listing import Listed, Listing, term_of
from fullnlte.formats.text import quoted

_HEADER = re.compile(r"\s*(Elm|Spec)\s+Ion\b")
_UNITS = re.compile(r"WL_(air|vac)\((A|nm)\).*?(?:Excit|E_low)\((eV|cm\^?-1)\)")
_SPECIES = re.compile(r"\s*'([A-Z][\w+-]*) +(\d+)' *,(.*)")
# What follows the lines: a stellar list's model atmosphere, or the notes.
_FOOTER = re.compile(r"\s*(\*|References|'[^']*' *,\s*$|'H *:)")
_WAVENUMBERS_IN_EV = 8065.543937
_NO_LANDE = 99


def is_vald(row: str) -> bool:
    return bool(_HEADER.match(row))


def parse_vald(
    rows: Sequence[tuple[int, str]], name: str, elements: Mapping[str, int]
) -> Listing:
    """From a file's numbered rows, without blank ones and comments.

    `elements` has the atomic numbers. Any other species is taken for a molecule.
    """
    first = next(at for at, (_, row) in enumerate(rows) if is_vald(row))
    number, header = rows[first]
    if not (units := _UNITS.search(header)):
        raise InputError(
            f"{name}:{number}: VALD's header must give WL_air or WL_vac in A or nm, "
            "and energies in eV or cm^-1"
        )
    medium, length, energy = units.groups()
    scales = 0.1 if length == "A" else 1, _WAVENUMBERS_IN_EV if energy == "eV" else 1
    lines, left = [], iter(rows[first + 1 :])
    for number, row in left:
        if _FOOTER.match(row):
            left = iter([(number, row), *left])
            break
        where = f"{name}:{number}"
        if not (species := _SPECIES.match(row)):
            raise InputError(
                f"{where}: this row should be a line of VALD's, which begins like "
                f"'Fe 1', but it is {quoted(row.strip())}"
            )
        start = number, elements.get(species[1], 0), int(species[2]) - 1
        if "E_up" in header:
            terms = _terms(left, where)
            lines.append(_long(start, _numbers(species[3], 12, where), terms, *scales))
        else:
            stellar = "Vmic" in header
            values = _numbers(species[3], 7 + stellar, where)
            lines.append(_short(start, values[:2] + values[2 + stellar :], *scales))
    notes = " ".join(row for _, row in (*rows[:first], *left))
    if "NOT scaled" in notes:
        warn(
            f"{name}: its gf are not scaled by isotopic ratios, so each isotope's line "
            "counts as the whole element's; extract it with isotopic scaling on",
            InputWarning,
        )
    if "truncated" in notes:
        warn(f"{name}: VALD cut this list short; extract it in parts", InputWarning)
    return Listing(lines, medium == "air", max(2e-4 * scales[1], 0.1), True)


def _numbers(text: str, count: int, where: str) -> list[float]:
    try:
        values = [float(word) for word in text.split(",")[:count]]
    except ValueError:
        values = []
    if len(values) < count:
        raise InputError(f"{where}: this line of VALD's should have {count} numbers")
    return values


def _terms(left: Iterator[tuple[int, str]], where: str) -> list[str]:
    """The labels of the two levels. The row of references after them is passed over."""
    rows = [next(left, (0, ""))[1].strip() for _ in range(3)]
    if any(not row or _SPECIES.match(row) or row[0] == "*" for row in rows):
        raise InputError(
            f"{where}: in VALD's long form, a line is followed by three rows: its two "
            "terms and its references"
        )
    return [row.strip("', ") for row in rows[:2]]


def _short(
    start: tuple[int, int, int], values: list[float], in_nm: float, in_cm: float
) -> Listed:
    number, element, stage = start
    wavelength, energy, log_gf, radiative, stark, waals, lande = values
    return Listed(
        number, in_nm * wavelength, element, stage, log_gf, radiative, stark, waals,
        _lande(lande), in_cm * energy,
    )  # fmt: skip


def _long(
    start: tuple[int, int, int],
    values: list[float],
    terms: list[str],
    in_nm: float,
    in_cm: float,
) -> Listed:
    number, element, stage = start
    wavelength, log_gf, e1, j1, e2, j2, g1, g2, lande, radiative, stark, waals = values
    lower = in_cm * e1, j1, *term_of(terms[0]), _lande(g1) if j1 else 0.0
    upper = in_cm * e2, j2, *term_of(terms[1]), _lande(g2) if j2 else 0.0
    return Listed(
        number, in_nm * wavelength, element, stage, log_gf, radiative, stark, waals,
        _lande(lande), *lower, *upper,
    )  # fmt: skip


def _lande(value: float) -> float:
    return nan if value == _NO_LANDE else value
