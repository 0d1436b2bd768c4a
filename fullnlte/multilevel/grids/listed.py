"""The frequencies that stand for a line list: to measure its error, and to draw it."""

from functools import lru_cache

import numpy as np

from fullnlte.multilevel.constants import AMU, C, K
from fullnlte.multilevel.gas.listed_lines import ListedLines
from fullnlte.multilevel.model.atmosphere import Atmosphere
from fullnlte.multilevel.model.line_list import MASSES
from fullnlte.multilevel.model.listed_zeeman import greatest_splitting
from fullnlte.multilevel.model.zeeman import strongest_field
from fullnlte.numerics.arrays import Array

MOST_MEASURED = 600  # Frequencies.
MOST_DRAWN = 40_000
FAINTEST = 1e-3  # The contrast of a line that is neither measured nor drawn.


def _profiles(
    listed: ListedLines, atmosphere: Atmosphere, step: float
) -> tuple[Array, Array]:
    """Each line's Doppler width in the coolest gas; and offsets from its centre, in
    those widths and `step` apart in the core, that follow the flow and the field,
    and go into the wings."""
    gas, lines = atmosphere.gas_at(atmosphere.rows), listed.lines
    coolest = gas.temperature.argmin()
    thermal = 2 * K / AMU * gas.temperature[coolest] / MASSES[lines.element.astype(int)]
    speed = np.sqrt(thermal + gas.microturbulence[coolest] ** 2)
    moved = np.abs(gas.velocity).max()
    if field := strongest_field(atmosphere):
        moved += field * greatest_splitting(lines)
    core = 3 + moved / np.median(speed)
    half = np.arange(step, core, max(step, core / 100))
    half = np.append(
        half, core + step * (np.exp(step * np.arange(1, 4 / step)) - 1) * 2
    )
    return speed / C * lines.frequency, np.concatenate([-half[::-1], [0], half])


@lru_cache(maxsize=2)
def measured_frequencies(listed: ListedLines, atmosphere: Atmosphere) -> Array:
    """Across the strongest line of each kind: of an ion, a factor of 100 in strength
    and an octave. A kind forms at depths of its own."""
    widths, offsets = _profiles(listed, atmosphere, 0.8)
    lines, order = listed.lines, np.argsort(-listed.contrast)
    order = order[: max(np.count_nonzero(listed.contrast > FAINTEST), 1)]
    octave, strength = np.log2(lines.wavelength), np.log10(listed.contrast) / 2
    kinds = np.floor([lines.element, lines.stage, octave, strength])[:, order]
    chosen = order[np.sort(np.unique(kinds, axis=1, return_index=True)[1])]
    count = min(len(chosen), MOST_MEASURED // len(offsets) + 1)
    chosen = chosen[np.linspace(0, len(chosen) - 1, count).astype(int)]
    return np.unique(lines.frequency[chosen, None] + np.outer(widths[chosen], offsets))


def drawn_frequencies(listed: ListedLines, atmosphere: Atmosphere) -> Array:
    """Across the strongest lines, as many as fit."""
    widths, offsets = _profiles(listed, atmosphere, 0.25)
    count = np.count_nonzero(listed.contrast > FAINTEST)
    chosen = np.argsort(-listed.contrast)[
        : np.clip(count, 1, MOST_DRAWN // len(offsets))
    ]
    return np.unique(
        listed.lines.frequency[chosen, None] + np.outer(widths[chosen], offsets)
    )
