"""Tables against wavelength, from files or arrays: light, and factors on opacity."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from fullnlte.errors import InputError, InputWarning, warn
from fullnlte.formats.columns import read_own, read_table
from fullnlte.formats.text import one_line, parse_number
from fullnlte.formats.values import Real
from fullnlte.multilevel.constants import NM_HZ, OUR_UNIT
from fullnlte.multilevel.io.atmosphere_file import located
from fullnlte.multilevel.io.observing import (
    INTENSITY_UNITS,
    air_to_vacuum,
    spectral_factor,
)
from fullnlte.multilevel.model.disc import TITLE, Disc
from fullnlte.multilevel.model.gas import planck
from fullnlte.multilevel.model.quantities import (
    RowError,
    own_column,
    refuse_disorder,
)
from fullnlte.multilevel.model.tabulated import Factor, Spectrum
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.given import allowing_underflow

MOST_DIRECTIONS = 100
_LENGTHS = {"nm": 1, "A": 0.1, "um": 1e3, "mm": 1e6, "cm": 1e7, "m": 1e9}
_UNITS = {"wavelength": _LENGTHS, "air_wavelength": _LENGTHS, "I": INTENSITY_UNITS}
_ALIASES = {"lambda": "wavelength", "wave": "wavelength", "intensity": "I"}
_ALIASES |= {"wavelength_air": "air_wavelength", "radiance": "I"}
_ALLOWED = {
    "wavelength": (Real(1e-2, 1e9), "nm"),
    "air_wavelength": (Real(1e-2, 1e9), "nm"),
    "mu": (Real(0, 1), ""),
    "I": (Real(-1e100, 1e100), OUR_UNIT),
    "factor": (Real(0, 1e12), ""),
}
_SCALES = ("wavelength", "air_wavelength")

Source = Path | Mapping[str, Any]  # A file, or columns by name.


def read_factor(key: str, source: Source) -> Factor:
    if not isinstance(source, Path):
        return _factor(key, _checked(key, source, ("factor",)))
    table = read_table(source, (*_SCALES, "factor"), units=_UNITS, aliases=_ALIASES)
    with located(source, table.lines):
        return _factor(one_line(source), _checked(key, table.columns, ("factor",)))


def read_light(key: str, source: Source) -> Spectrum | Disc:
    if not isinstance(source, Path):
        return Spectrum(key, *_light(key, _checked(key, source, ("I", "mu")), None))
    if _is_disc(source):
        return _disc(source)
    table = read_table(source, (*_SCALES, "I", "mu"), units=_UNITS, aliases=_ALIASES)
    with located(source, table.lines):
        columns, name = _checked(key, table.columns, ("I", "mu")), one_line(source)
        return Spectrum(name, *_light(name, columns, table.units.get("I")))


def _is_disc(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as stream:
        return TITLE.encode() in stream.read(500)
    return False


def _disc(path: Path) -> Disc:
    """The copy that a result folder keeps of its star's light."""
    table = read_own(path)
    with located(path, table.lines):
        first, *others = table.columns
        wavelength = own_column(first, table.columns[first], *_ALLOWED["wavelength"])
        refuse_disorder(first, wavelength, "it must rise")
        cosines = [parse_number(name.removeprefix("mu=")) for name in others]
        mu = own_column("mu", cosines, Real(0, 1))
        light = [own_column("I", table.columns[n], Real(0, 1e100)) for n in others]
    return Disc(one_line(path), wavelength, mu, np.array(light))


def _checked(key: str, given: Any, names: tuple[str, ...]) -> dict[str, Array]:
    """The columns, in vacuum. The first of `names` is required."""
    present = set(given.keys())
    scales = present.intersection(_SCALES)
    if len(scales) != 1 or names[0] not in present or present - scales - set(names):
        raise InputError(
            f"{key} must have the columns wavelength (or air_wavelength) and "
            f"{', and may have '.join(names)}; it has {', '.join(map(str, given))}",
            key,
        )
    columns = {n: own_column(n, given[n], *_ALLOWED[n]) for n in given}
    if len({len(column) for column in columns.values()}) > 1:
        raise InputError(f"the columns of {key} differ in length", key)
    if "air_wavelength" in columns:
        columns["wavelength"] = air_to_vacuum(columns.pop("air_wavelength"))
    if np.unique(columns["wavelength"]).size < 2:
        raise InputError(f"{key} needs two wavelengths or more", key)
    return columns


def _on_grid(columns: dict[str, Array], values: Array) -> tuple[Array, Array, Array]:
    """Rows in any order as wavelength, mu and values[mu, wavelength]."""
    wavelength, across = np.unique(columns["wavelength"], return_inverse=True)
    mu, down = np.unique(columns.get("mu", np.ones_like(values)), return_inverse=True)
    if len(mu) > MOST_DIRECTIONS:
        raise InputError(f"mu has {len(mu)} values, and the limit is {MOST_DIRECTIONS}")
    _, first = np.unique(down * len(wavelength) + across, return_index=True)
    for row in np.setdiff1d(np.arange(len(values)), first)[:1]:
        twice = f"the wavelength {wavelength[across[row]]:.12g} nm is given twice"
        raise RowError(f"{twice}; remove one row, or give more digits", row=row)
    for row in np.flatnonzero(np.bincount(across)[across] < len(mu))[:1]:
        lacking = f"the wavelength {wavelength[across[row]]:.12g} nm lacks some mu"
        raise RowError(f"{lacking}; give every mu the same wavelengths", row=row)
    return wavelength, mu, values[first].reshape(len(mu), -1)


def _factor(name: str, columns: dict[str, Array]) -> Factor:
    return Factor(name, *_on_grid(columns, columns["factor"]))


@allowing_underflow
def _light(
    name: str, columns: dict[str, Array], unit: str | None
) -> tuple[Array, Array, Array]:
    wavelength = columns["wavelength"]
    intensity = columns["I"] * spectral_factor(unit or OUR_UNIT, wavelength)
    if (negative := int((intensity < 0).sum())) and intensity.sum() <= 0:
        raise RowError("I is mostly negative", row=int((intensity < 0).argmax()))
    if negative:
        warn(f"{name}: I is negative in {negative} rows, taken as 0", InputWarning)
    # The corona is brighter than this in X-rays, but nothing stellar is above 50 nm.
    bright = intensity > planck(1e5, NM_HZ / np.maximum(wavelength, 50))
    if unit is None and bright.mean() > 0.5:
        warn(
            f"{name}: I is read in {OUR_UNIT}, and so is brighter than a black body at "
            "100,000 K; if it is in another unit, name it, as in I[erg/s/cm2/sr/A]",
            InputWarning,
        )
    return _on_grid(columns, np.maximum(intensity, 0))
