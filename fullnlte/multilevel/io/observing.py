"""From a model's spectrum to an observer's: air, units, and an instrument."""

from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from fullnlte.errors import InputError
from fullnlte.formats.text import quoted
from fullnlte.formats.units import in_units
from fullnlte.formats.values import Real
from fullnlte.multilevel.constants import NM_HZ, OUR_UNIT, H
from fullnlte.multilevel.model.quantities import own_column, refuse_disorder
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.given import allowing_underflow, refuse_unit

_AIR_BEGINS = 200.0  # nm, in vacuum. By convention, shorter ones are never in air.

_POWERS = {"W": 1, "mW": 1e-3, "kW": 1e3, "nW": 1e-9, "J/s": 1, "erg/s": 1e-7}
_POWERS |= {"photons/s": 1}
_AREAS = {"m2": 1, "cm2": 1e-4}
_ANGLES = {"sr": 1, "arcsec2": (np.pi / 648_000) ** 2}
_BANDS = {"Hz": 1, "nm": 1, "A": 0.1, "um": 1e3, "cm": 1e7, "m": 1e9}
# Each in W or photons/s, per m2 and sr, and per Hz or nm.
INTENSITY_UNITS: dict[str, float] = {
    f"{power}/{area}/{angle}/{band}": watts / metres / steradians / width
    for power, watts in _POWERS.items()
    for area, metres in _AREAS.items()
    for angle, steradians in _ANGLES.items()
    for band, width in _BANDS.items()
}
UNIT_RULE = ", over ".join(map(" or ".join, (_POWERS, _AREAS, _ANGLES, _BANDS)))


def _nanometres(wavelength: ArrayLike) -> Array:
    refuse_unit("wavelength", wavelength, "nm")
    return np.asarray(wavelength, dtype=float)


def _refraction(vacuum: Array) -> Array:
    s2 = (1e3 / np.maximum(vacuum, _AIR_BEGINS)) ** 2
    return 1 + 8.34254e-5 + 2.406147e-2 / (130 - s2) + 1.5998e-4 / (38.9 - s2)


def vacuum_to_air(wavelength: ArrayLike) -> Array:
    """Wavelengths (nm) in standard air (Morton 2000). Those below 200 nm are kept."""
    vacuum = _nanometres(wavelength)
    index: Array = np.where(vacuum >= _AIR_BEGINS, _refraction(vacuum), 1)
    return np.asarray(vacuum / index)[()]


def air_to_vacuum(wavelength: ArrayLike) -> Array:
    """The inverse of `vacuum_to_air`, in nm."""
    air = vacuum = _nanometres(wavelength)
    for _ in range(4):  # Each pass gains four digits.
        vacuum = air * _refraction(vacuum)
    index: Array = np.where(air >= vacuum_to_air(_AIR_BEGINS), _refraction(vacuum), 1)
    return np.asarray(air * index)[()]


def spectral_factor(unit: str, wavelength: Array) -> Array:
    """What takes a unit of INTENSITY_UNITS on to ours, once its factor is applied."""
    per_hertz = 1 if unit.endswith("/Hz") else wavelength**2 / NM_HZ
    energy = H * NM_HZ / wavelength if unit.startswith("photons") else 1
    return np.ones_like(wavelength) * per_hertz * energy


def convert_intensity(
    intensity: ArrayLike, wavelength: ArrayLike, to: str, given: str = OUR_UNIT
) -> Array:
    """An intensity in the unit `to`, such as 'erg/s/cm2/sr/A'.

    Its last axis is wavelength (nm, in vacuum), and it is in the unit `given`.
    """
    refuse_unit("intensity", intensity, "the unit that `given` names")
    wavelength = _nanometres(wavelength)
    ratio = _in_ours(given, wavelength) / _in_ours(to, wavelength)
    converted: Array = np.asanyarray(intensity, dtype=float) * ratio
    return converted


def _in_ours(text: str, wavelength: Array) -> Array:
    with suppress(InputError):
        (zero, factor), unit = in_units(
            "I", np.arange(2.0), {"": text}, INTENSITY_UNITS
        )
        if unit and not zero:  # Not a logarithm.
            return np.asarray(factor * spectral_factor(unit, wavelength))
    raise InputError(f"{quoted(text)} is not a unit of intensity; write {UNIT_RULE}")


@allowing_underflow
def instrument_profile(
    intensity: ArrayLike,
    wavelength: ArrayLike,
    fwhm: float,
    pixels: ArrayLike | None = None,
) -> Array:
    """A spectrum as seen through a Gaussian of full width `fwhm` at half maximum.

    The last axis of `intensity` is `wavelength`, which must rise but need not be
    evenly spaced. The spectrum is taken as linear between its points and constant
    beyond them, and is convolved exactly. The result is at the wavelengths `pixels`;
    by default, at the same ones. All three are in one unit.
    """
    refuse_unit("intensity", intensity, "any unit")
    for name, given in (("wavelength", wavelength), ("fwhm", fwhm), ("pixels", pixels)):
        refuse_unit(name, given, "one unit for wavelength, fwhm and pixels")
    anywhere = Real(-1e100, 1e100)
    knots = own_column("wavelength", wavelength, anywhere)
    refuse_disorder("wavelength", knots, "it must rise")
    at = knots if pixels is None else own_column("pixels", np.ravel(pixels), anywhere)
    sigma = Real(1e-100, 1e100).check("fwhm", fwhm) / np.sqrt(8 * np.log(2))
    values: Array = np.ma.asarray(intensity, dtype=float).filled(np.nan)
    if values.shape[-1:] != knots.shape or not knots.size:
        raise InputError(
            f"intensity has the shape {values.shape}; its last axis must match the "
            f"{knots.size} wavelengths"
        )
    seen = np.empty((*values.shape[:-1], at.size))
    # Beyond 8 sigma, the Gaussian holds 1e-15 of its area.
    firsts = np.maximum(knots.searchsorted(at - 8 * sigma) - 1, 0)
    lasts = knots.searchsorted(at + 8 * sigma) + 1
    for pixel, (centre, first, last) in enumerate(zip(at, firsts, lasts, strict=True)):
        weights = _gaussian_weights((knots[first:last] - centre) / sigma)
        seen[..., pixel] = values[..., first:last] @ weights
    return seen


def _gaussian_weights(x: Array) -> Array:
    """The share of each knot of a broken line in its mean over the unit Gaussian."""
    from scipy.special import ndtr  # Slow to import, and no solve needs it.

    below = ndtr(x)
    antiderivative = x * below + np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi)
    mean_below = np.diff(antiderivative) / np.diff(x)
    # Across a jump, given as two close points, that difference cancels.
    mean_below = np.clip(mean_below, below[:-1], below[1:])
    return np.asarray(np.diff(mean_below, prepend=0, append=1))
