"""Line lists from their files: Kurucz's, VALD's, or a result folder's copy."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fullnlte.errors import InputError, InputWarning, warn
from fullnlte.formats.kurucz import is_kurucz, parse_kurucz
from fullnlte.formats.listing import Listed, Listing
from fullnlte.formats.text import one_line, plain, read_text
from fullnlte.formats.vald import is_vald, parse_vald
from fullnlte.multilevel.io.observing import air_to_vacuum
from fullnlte.multilevel.model.elements import ELEMENTS
from fullnlte.multilevel.model.ionisation import ionisation_energies
from fullnlte.multilevel.model.line_list import COLUMNS, LineList
from fullnlte.multilevel.model.listed_damping import damping_of
from fullnlte.numerics.arrays import Array

MOST_BYTES = 500_000_000
MISPLACED = 1.4e-4  # A line so far from its energies is halfway from vacuum to air.
_NUMBERS = {symbol: element.number for symbol, element in ELEMENTS.items()}
# What a number must lie within, by the field of a `Listed` or of a `LineList`.
_RANGES = {
    "wavelength": (0.01, 1e10), "log_gf": (-40, 5), "energy_lower": (0, 1e8),
    "stage": (0, 99), "radiative": (-20, 17), "stark": (-20, 2), "waals": (-20, 1e5),
}  # fmt: skip
_COPY_RANGES = dict.fromkeys(COLUMNS[:10], (0, 1e20)) | {
    "element": (1, 99), "power": (0, 1),
    **{name: _RANGES[name] for name in ("wavelength", "log_gf", "stage")},
}  # fmt: skip

Columns = dict[str, Array]


def read_line_lists(paths: Sequence[Path]) -> LineList:
    """All as one. A line that several have is taken from the first."""
    joined, *others = map(read_line_list, paths)
    for path, lines in zip(paths[1:], others, strict=True):
        if (repeated := lines.found_in(joined)).any():
            warn(
                f"{one_line(path)}: skipped {repeated.sum()} of its lines, from "
                f"{lines.wavelength[repeated][0]:.4f} nm in vacuum, that an earlier "
                "file of line_list has",
                InputWarning,
            )
        joined = LineList.of(np.hstack([joined.table, lines.table[:, ~repeated]]))
    return joined


def read_line_list(path: Path) -> LineList:
    name = one_line(path)
    text = plain(read_text(path, name, MOST_BYTES)).replace("\xa0", " ").split("\n")
    rows = [
        (number, row)
        for number, row in enumerate(text, 1)
        if row.strip()[:1] not in ("", "#", "!")
    ]
    if rows and f"# {' '.join(COLUMNS)}" in text[:2]:
        return _copy(rows, name)
    if any(is_vald(row) for _, row in rows[:10]):
        listing = parse_vald(rows, name, _NUMBERS)
    elif rows and is_kurucz(rows[0][1]):
        listing = parse_kurucz(rows, name)
    else:
        raise InputError(
            f"{name}:{rows[0][0] if rows else 1}: is not a line list; that is rows in "
            "Kurucz's columns, or an extract from VALD with its header"
        )
    _warn_of_repeats(listing, dict(rows), name)
    table = np.array(listing.lines, float).reshape(-1, len(Listed._fields)).T
    given = _atomic(dict(zip(Listed._fields, table, strict=True)), _RANGES, name)
    _refuse(given, (given["waals"] > 0) & (given["waals"] < 20), "waals", name)
    given |= {"wavelength": _in_vacuum(given, listing, name)}
    given |= {"energy": given["energy_lower"]} | damping_of(given, listing.own_waals)
    return LineList.of(np.array([given[column] for column in COLUMNS]))


def _warn_of_repeats(listing: Listing, text: dict[int, str], name: str) -> None:
    """They are kept, since two components of a line may be written alike."""
    first: dict[str, int] = {}
    rows = [line.row for line in listing.lines if line.element]
    if again := [it for it in rows if first.setdefault(text[it], it) != it]:
        others = f", and {len(again) - 1} more rows repeat others" * (len(again) > 1)
        warn(
            f"{name}:{again[0]}: repeats row {first[text[again[0]]]}{others}; each "
            "counts, so remove any that is there by mistake",
            InputWarning,
        )


def _copy(rows: list[tuple[int, str]], name: str) -> LineList:
    try:
        table = np.loadtxt([row for _, row in rows], ndmin=2).T
        given = dict(zip(COLUMNS, table, strict=True))
    except ValueError:
        raise InputError(f"{name}: each row must have {len(COLUMNS)} numbers") from None
    given["row"] = np.array([number for number, _ in rows], float)
    given = _atomic(given, _COPY_RANGES, name)
    return LineList.of(np.array([given[column] for column in COLUMNS]))


def _refuse(given: Columns, wrong: NDArray[np.bool_], field: str, name: str) -> None:
    for at in np.flatnonzero(wrong)[:1]:
        raise InputError(
            f"{name}:{given['row'][at]:.0f}: no line has {given[field][at]:g} for its "
            f"{field.replace('_', ' ')}"
        )


def _atomic(
    given: Columns, ranges: dict[str, tuple[float, float]], name: str
) -> Columns:
    """The lines whose populations can be found, checked."""
    molecular = given["element"] == 0
    for field, (low, high) in ranges.items():
        inside = (low <= given[field]) & (given[field] <= high)
        _refuse(given, ~(inside | molecular), field, name)
    element, stage = given["element"].astype(int), given["stage"].astype(int)
    kept = np.isfinite(ionisation_energies()[element, stage * ~molecular])
    counts = {
        "of molecules": molecular.sum(),
        "of ions that have no partition function here": (~kept & ~molecular).sum(),
    }
    skipped = " and ".join(
        f"{count} line{'s' * int(count > 1)} {what}"
        for what, count in counts.items()
        if count
    )
    if not kept.any():
        raise InputError(f"{name}: has {'only ' + skipped if skipped else 'no lines'}")
    if skipped:
        warn(f"{name}: skipped {skipped}", InputWarning)
    return {field: values[kept] for field, values in given.items()}


def _in_vacuum(given: Columns, listing: Listing, name: str) -> Array:
    """The energies decide between air and vacuum, where they can tell the two apart."""
    gap = given["energy_upper"] - given["energy_lower"]
    either = np.array([given["wavelength"], air_to_vacuum(given["wavelength"])])
    misses = np.abs(1e7 / either - gap)
    telling = np.abs(misses[0] - misses[1]) > listing.precision
    votes = np.sign(misses[0] - misses[1])[telling].sum()
    in_air = bool(votes > 0) if votes else listing.in_air is not False
    wrong = misses[int(in_air)] > listing.precision + MISPLACED * gap
    if wrong.any():
        at = wrong.argmax()
        found = (
            f"{name}:{given['row'][at]:.0f}: the line at {given['wavelength'][at]:.4f} "
            f"nm does not match its energies, which are {gap[at]:.1f} cm-1 apart"
        )
        if np.mean(misses.min(axis=0) > 0.1 * gap) > 0.5:
            raise InputError(f"{found}; are its units right?")
        others = f", nor do {wrong.sum() - 1} more" * int(wrong.sum() > 1)
        warn(f"{found}{others}; the wavelengths are used", InputWarning)
    if listing.in_air is (not in_air):
        said, meant = ("vacuum", "air") if in_air else ("air", "vacuum")
        warn(
            f"{name}: its header says {said}, but its energies show that the "
            f"wavelengths are in {meant}, and they are taken so",
            InputWarning,
        )
    return np.asarray(either[int(in_air)])
