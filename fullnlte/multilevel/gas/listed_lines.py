"""The opacity and emission of a line list: Voigt profiles, in LTE, with S = B."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from math import pi, sqrt
from typing import Any, NamedTuple

import numpy as np

from fullnlte.kernels._elementary import exp
from fullnlte.kernels._listed import sum_of_profiles
from fullnlte.multilevel.constants import (
    AMU,
    E_SQUARED,
    LARMOR,
    M_E,
    WAVENUMBER,
    C,
    H,
    K,
)
from fullnlte.multilevel.model.gas import Gas, two_h_nu3_over_c2
from fullnlte.multilevel.model.ionisation import log_shares
from fullnlte.multilevel.model.line_list import ABUNDANCES, MASSES, LineList
from fullnlte.multilevel.model.listed_zeeman import ListedPatterns
from fullnlte.multilevel.model.problem import Problem
from fullnlte.multilevel.model.spans import LEAST_REACH
from fullnlte.multilevel.model.zeeman import strongest_field
from fullnlte.numerics.arrays import TINY, Array, Indices
from fullnlte.numerics.given import allowing_underflow

FAINTEST_WING = 1e-6  # Of the continuum's opacity. Many wings add up.
FARTHEST = 0.03  # Of a line's frequency. No wing is Lorentz's so far out.
AT_ONCE = 100_000  # Lines times depths.
_CLASSICAL = pi * E_SQUARED / (M_E * C)  # The cross-section of f = 1, in m² Hz.


class LineParameters(NamedTuple):
    """Each is [line, depth]."""

    opacity: Array  # Integrated over frequency and less stimulated emission, m-1 Hz.
    width: Array  # Doppler's, Hz.
    damping: Array  # The Voigt parameter.


def line_parameters(lines: LineList, gas: Gas, metallicity: float) -> LineParameters:
    elements, owner = np.unique(lines.element.astype(int), return_inverse=True)
    temperature, electrons = gas.temperature, gas.electron_density
    abundance = ABUNDANCES[elements] - 12 + metallicity * (elements > 2)
    logs = log_shares(tuple(elements.tolist()), gas)[owner, lines.stage.astype(int)]
    logs += np.log(10) * (lines.log_gf + abundance[owner])[:, None]
    logs -= np.outer(lines.energy, WAVENUMBER / K / temperature)
    opacity = exp(logs) * (_CLASSICAL * gas.hydrogen)
    opacity *= 1 - exp(np.outer(lines.frequency, -H / K / temperature))

    thermal = np.outer(2 * K / AMU / MASSES[elements], temperature)
    width = np.sqrt(thermal + gas.microturbulence**2)[owner]
    width *= lines.frequency[:, None] / C

    warmth = np.log(temperature / 1e4)
    rate = np.column_stack([lines.natural, lines.stark, lines.linear_stark]) @ np.array(
        [np.ones_like(warmth), electrons * np.exp(warmth / 6), electrons ** (2 / 3)]
    )
    by_hydrogen = np.outer(lines.van_der_waals, gas.neutral_hydrogen)
    rate += by_hydrogen * exp(np.outer(lines.power, warmth))
    return LineParameters(opacity, width, rate / (4 * pi * width))


@dataclass(frozen=True, eq=False)
class ListedLines:
    """A line list in one atmosphere."""

    lines: LineList
    metallicity: float
    reach: Array  # [line]: how far it goes from its centre, in Hz;
    contrast: Array  # and its greatest opacity there, over the continuum's.

    def __len__(self) -> int:
        return len(self.lines)

    def near(self, frequency: Array) -> Indices:
        """The lines that reach any of these rising frequencies."""
        first, last = frequency.searchsorted(
            self.lines.frequency + np.outer([-1, 1], self.reach)
        )
        return np.flatnonzero(first < last)

    def only(self, which: Any) -> ListedLines:
        return ListedLines(
            self.lines[which], self.metallicity, self.reach[which], self.contrast[which]
        )

    def opacity(self, gas: Gas, frequency: Array, shift: Array) -> Array:
        """[..., depth, frequency], for gas that approaches at c shift[..., depth].

        The frequencies rise, and are whole vectors.
        """
        stretches = np.atleast_2d(1 / (1 - shift))
        total = np.zeros((*stretches.shape, len(frequency)))
        for some, parameters in in_batches(self.lines, gas, self.metallicity):
            lines = self.lines.frequency[some], self.reach[some], *parameters
            for own, stretch in zip(total, stretches, strict=True):
                own += sum_of_profiles(frequency, stretch, *lines)
        return total.reshape(*shift.shape, -1)

    def source(self, gas: Gas, frequency: Array, shift: Array) -> Array:
        """[..., opacity or emission, depth, frequency], for the same arguments."""
        opacity, stretch = self.opacity(gas, frequency, shift), 1 - shift[..., None]
        # Seen from another frame, a black body has another temperature.
        boltzmann = exp(-H / K / gas.temperature[:, None] * stretch * frequency)
        planck = two_h_nu3_over_c2(frequency) * boltzmann / (1 - boltzmann)
        return np.stack([opacity, opacity * planck], axis=-3)


def in_batches(
    lines: LineList, gas: Gas, metallicity: float
) -> Iterator[tuple[slice, LineParameters]]:
    size = AT_ONCE // len(gas.temperature) + 1
    for first in range(0, len(lines), size):
        some = slice(first, first + size)
        yield some, line_parameters(lines[some], gas, metallicity)


def listed_lines(problem: Problem) -> ListedLines | None:
    return _measured(problem) if problem.line_list else None


@lru_cache(maxsize=2)
@allowing_underflow
def _measured(problem: Problem) -> ListedLines:
    """Each line goes as far as its wing shows in some row."""
    lines, rows = problem.line_list, problem.atmosphere.rows
    assert lines
    gas = problem.atmosphere.gas_at(rows[:: len(rows) // 100 + 1])
    samples = np.geomspace(lines.frequency[-1], lines.frequency[0], 40)
    absorption, scattering, _ = problem.background(gas, samples)
    continuum = np.maximum(absorption + scattering, 1e-100).T
    nearest = samples.searchsorted(lines.frequency).clip(max=len(samples) - 1)
    flow = np.ptp(problem.atmosphere.gas_at(rows).velocity) / C * lines.frequency
    reach, contrast = np.empty((2, len(lines)))
    for some, (opacity, width, damping) in in_batches(lines, gas, problem.metallicity):
        opacity /= continuum[nearest[some]]
        wing = (opacity * damping * width).max(axis=1) / (pi * FAINTEST_WING)
        reach[some] = np.maximum(np.sqrt(wing), LEAST_REACH * width.max(axis=1))
        contrast[some] = (opacity / (width * (sqrt(pi) + pi * damping))).max(axis=1)
    reach = np.minimum(reach, FARTHEST * lines.frequency) + flow
    if field := strongest_field(problem.atmosphere):
        reach += ListedPatterns.of(lines).largest_shift * (LARMOR * field)
    return ListedLines(lines, problem.metallicity, reach, contrast + TINY)
