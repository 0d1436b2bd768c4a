"""Checks of keys against each other, and of wavelengths against the atoms' own."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fullnlte.errors import InputError, InputWarning, warn
from fullnlte.formats.keys import Values
from fullnlte.multilevel.constants import NM_HZ, C
from fullnlte.multilevel.io.observing import vacuum_to_air
from fullnlte.multilevel.model.atmosphere import Atmosphere, columns_of
from fullnlte.multilevel.model.atom import Atom
from fullnlte.multilevel.model.quantities import TOTALS
from fullnlte.multilevel.model.spans import LineSpan, line_spans
from fullnlte.multilevel.model.tabulated import Spectrum
from fullnlte.multilevel.model.transitions import bound_free
from fullnlte.numerics.arrays import Array


def check_atoms(atoms: Sequence[Atom], atmosphere: Atmosphere) -> None:
    symbols = [atom.symbol for atom in atoms]
    for symbol in (symbol for symbol in symbols if symbols.count(symbol) > 1):
        raise InputError(
            f"atoms has {symbol} twice; put all its stages in one file", "atoms"
        )
    hydrogen = atoms[symbols.index("H")] if "H" in symbols else None
    solved = hydrogen is not None and bool(hydrogen.continua)
    whole = next(
        (n for n in ("pressure", *TOTALS) if n in columns_of(atmosphere)), None
    )
    if atmosphere.has_pressure and not solved:
        raise InputError(
            "pressure needs a hydrogen atom with a continuum, whose ionisation gives "
            "the densities; add 'h_6' to atoms, or give the densities",
            "pressure",
        )
    if atmosphere.electron_density is None and not solved:
        raise InputError(
            "electron_density is required, unless a hydrogen atom with a continuum is "
            "solved; give it, or add 'h_6' to atoms",
            "electron_density",
        )
    if whole and hydrogen and hydrogen.abundance != 12:
        raise InputError(
            f"{whole} needs hydrogen's abundance to be 12, not {hydrogen.abundance:g}",
            "abundance",
        )
    if atmosphere.parted and not np.any(atmosphere.electron_density):
        for atom in (a for a in atoms if len({level.stage for level in a.levels}) > 1):
            raise InputError(
                f"electron_density is 0, so {atom.symbol} could never recombine; give "
                "a value above 0",
                "electron_density",
            )


def check_light(values: Values) -> None:
    """`values` has every field of a model."""
    star = values["lit_by"]
    if star is not None and values["height"] is None:
        raise InputError("lit_by needs height, in km; add, say, height=1e4", "lit_by")
    if star is not None and values["geometry"] != "slab":
        raise InputError(
            "a cloud that is lit_by a star needs geometry='slab'", "geometry"
        )
    for side in ("top", "bottom"):
        keys = [f"t_{side}", f"i_{side}_table"]
        keys += ["lit_by"] * (side == "bottom" or values["orientation"] == "vertical")
        if len(given := [key for key in keys if values[key] is not None]) > 1:
            raise InputError(
                f"{given[0]} and {given[1]} both light the {side}; remove one", given[0]
            )
    tables = {key: values[key] for key in ("i_top_table", "i_bottom_table")}
    if star is not None:
        tables["lit_by"] = star.light
        absent = [a.symbol for a in values["atoms"] if a.symbol not in star.symbols]
        if absent and star.symbols:
            warn(
                f"the star of lit_by was solved without {', '.join(absent)}, so its "
                "light lacks those lines; add the atom to the star",
                InputWarning,
            )
    for key, table in tables.items():
        if isinstance(table, Spectrum):
            _check_cover(key, table, values["atoms"], values["atmosphere"])


def _check_cover(
    key: str, table: Spectrum, atoms: Sequence[Atom], atmosphere: Atmosphere
) -> None:
    spans, rows = line_spans(atoms, atmosphere), table.wavelength
    wanted = {
        f"the line {s.name}": s.centre + np.array([-1, 1]) * (3 * s.widest + s.shift)
        for s in spans
    }
    for atom in atoms:
        for continuum in bound_free(atom):
            ends = NM_HZ / np.array([continuum.limit, continuum.edge])
            name = f"the continuum {atom.symbol} {ends[0]:.1f} to {ends[1]:.1f} nm"
            wanted[name] = ends * (1 + 1e-3, 1 - 1e-3)
    centres = np.array([span.centre for span in spans])
    inside, tenfold = (
        ((rows[0] < scale * centres) & (scale * centres < rows[-1])).sum()
        for scale in (1, 10)
    )
    advice = "if its wavelengths are in ångströms, name the column wavelength[A]"
    if tenfold and not inside:
        raise InputError(
            f"{key} runs from {rows[0]:g} to {rows[-1]:g} nm, where the atoms have no "
            f"line; {advice}",
            key,
        )
    missed = [n for n, (a, b) in wanted.items() if not rows[0] <= a < b <= rows[-1]]
    if missed:
        warn(
            f"{key} does not cover {_some(missed)}; it is dark outside {rows[0]:g} to "
            f"{rows[-1]:g} nm" + f"; {advice}" * bool(tenfold > inside),
            InputWarning,
        )
    if bridged := [f"the line {s.name}" for s in spans if _in_a_gap(rows, s.centre)]:
        warn(
            f"{key} does not cover {_some(bridged)}, but for a straight line across a "
            "gap in its rows",
            InputWarning,
        )
    if in_air := [span.name for span in spans if _centred_in_air(table, span)]:
        warn(
            f"{key} has {_some(in_air)} at its wavelength in air; if the table is in "
            "air, name the column air_wavelength",
            InputWarning,
        )


def _some(names: list[str]) -> str:
    return ", ".join(names[:6]) + f" and {len(names) - 6} more" * (len(names) > 6)


def _in_a_gap(rows: Array, centre: float) -> bool:
    """Whether this is between two stretches of a table that was pieced together."""
    steps, at = np.diff(np.log(rows)), rows.searchsorted(centre)
    return bool(0 < at < len(rows) and steps[at - 1] > max(0.01, 30 * np.median(steps)))


def _centred_in_air(table: Spectrum, span: LineSpan) -> bool:
    """Whether the table has a line that is symmetric about the centre in air."""
    air = float(vacuum_to_air(span.centre))
    rows, light = table.wavelength, table.values[-1]
    if air == span.centre or not rows[0] < air < rows[-1]:
        return False
    offsets = (span.centre - air) * np.linspace(-1, 1, 41)
    about_air, about_vacuum = (
        np.interp(centre + offsets, rows, light) for centre in (air, span.centre)
    )
    lopsided_in_air, lopsided = (
        np.abs(each - each[::-1]).mean() for each in (about_air, about_vacuum)
    )
    return bool(lopsided > max(3 * lopsided_in_air, 0.1 * about_air.mean()))


def check_wavelengths(
    asked: Sequence[float], spans: Sequence[LineSpan], key: str = "wavelength_out"
) -> None:
    """Refuse wavelengths that are all in ångströms or air; warn if some are."""
    wavelength = np.array(asked)
    for looks_wrong in (_in_angstroms, _in_air):
        found = [(span, looks_wrong(wavelength, span, spans)) for span in spans]
        if not (found := [(span, which) for span, which in found if which.any()]):
            continue
        span, which = found[0]
        middle = np.sort(wavelength[which])[which.sum() // 2]
        mistake = "in air" if looks_wrong is _in_air else "in ångströms"
        message = (
            f"{key} = {middle:.7g} looks like the line "
            f"{span.name} {mistake}, but wavelengths are in nm and in vacuum; convert "
            f"them, or if they are meant, add {span.centre:.4f} to the list"
        )
        if np.any([which for _, which in found], axis=0).all():
            raise InputError(message, key)
        warn(message, InputWarning)


def _near(wavelength: Array, centre: float, km_per_s: float) -> Any:
    return np.abs(wavelength / centre - 1) < 1e3 * km_per_s / C


def _in_angstroms(wavelength: Array, span: LineSpan, spans: Sequence[LineSpan]) -> Any:
    """Which of them are about ten times the line's, if none is at the line itself."""
    tenfold = _near(wavelength / 10, span.centre, 3000)
    for other in spans:
        tenfold &= ~_near(wavelength, other.centre, 3000)
    meant = _near(wavelength, span.centre, 3000).any()
    return tenfold & _near(wavelength[tenfold] / 10, span.centre, 600).any() & ~meant


def _in_air(wavelength: Array, span: LineSpan, spans: Sequence[LineSpan]) -> Any:
    """Which of them are centred on the line in air, if they miss it in vacuum."""
    air = float(vacuum_to_air(span.centre))
    offset = span.centre - air
    close = np.abs(wavelength - air) < 4 * offset
    if not close.any() or span.shift > offset / 2:
        return close & False
    first, last = wavelength[close].min(), wavelength[close].max()
    hit = any(first - offset / 8 < other.centre < last + offset / 8 for other in spans)
    return close & (abs((first + last) / 2 - air) < offset / 4 and not hit)
