"""Checks of a line list against the haze, and against the wavelengths asked for."""

from collections.abc import Sequence

import numpy as np

from fullnlte.errors import InputWarning, warn
from fullnlte.multilevel.constants import C
from fullnlte.multilevel.gas.haze import KNOTS
from fullnlte.multilevel.io.observing import air_to_vacuum
from fullnlte.multilevel.model.line_list import LineList
from fullnlte.multilevel.model.spans import LineSpan
from fullnlte.numerics.arrays import Array

CORE, WINGS = 20.0, 600.0  # km/s from a line's centre. Air is 85 km/s from vacuum.


def check_haze(lines: LineList) -> None:
    first, last = KNOTS[0], KNOTS[-1]
    if count := np.sum((first < lines.wavelength) & (lines.wavelength < last)):
        warn(
            f"line_haze stands for all weak lines from {first:g} to {last:g} nm, so it "
            f"counts the {count} of line_list there twice; with a full list, leave it "
            "off",
            InputWarning,
        )


def check_listed_wavelengths(
    asked: Sequence[float],
    lines: LineList,
    spans: Sequence[LineSpan],
    flow: float,  # The fastest, in km/s.
    key: str,
) -> None:
    """Warn if they meet no line, but would as ångströms or in air."""
    given = np.array(asked)
    centres = np.append(lines.wavelength, [span.centre for span in spans])
    for mistake, meant, reach in (
        ("in ångströms", given / 10, WINGS),
        ("in air", air_to_vacuum(given), CORE),
    ):
        met = _met(lines.wavelength, meant, reach)
        if met.size and not _met(centres, given, reach + flow).size:
            warn(
                f"{key} meets no line, but looks like the listed line at {met[0]:.4f} "
                f"nm {mistake}; wavelengths are in nm and in vacuum",
                InputWarning,
            )
            return


def _met(centres: Array, wavelength: Array, km_per_s: float) -> Array:
    """The centres that have one of the wavelengths within this distance."""
    edges = np.outer(1 + np.array([-1e3, 1e3]) * km_per_s / C, centres)
    first, last = np.sort(wavelength).searchsorted(edges)
    return np.asarray(centres[first < last])
