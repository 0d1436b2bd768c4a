"""The cross-sections of all transitions, for Maxwellian atoms at rest.

Arrays are packed: a row holds each transition's own band of frequencies in turn.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fullnlte.kernels._absorption import central_weight
from fullnlte.kernels._bands import packed, parted
from fullnlte.kernels._sections import empty, fill_continua, fill_lines, voigt_series
from fullnlte.multilevel.constants import H, K
from fullnlte.multilevel.gas.conditions import Conditions
from fullnlte.multilevel.model.network import Network
from fullnlte.numerics.arrays import Array, Indices
from fullnlte.numerics.spectral import SpectralGrid


@dataclass(frozen=True, eq=False)
class Bands:
    """Each transition's part of some rising frequencies, widened to whole vectors."""

    frequency: Array
    grid: SpectralGrid | None  # If they are a solver's, and so have weights.
    n_levels: int
    n_lines: int
    nodes: Indices  # [first or past the last, transition]: what it truly covers.
    table: Indices  # [transition + 1, first node, first entry, size, lower or upper]
    # As [3, packed]: a continuum's cross-section, or 1 within a line; the weights that
    # turn sigma J into a rate; and 2 h nu^3 / c^2.
    columns: Array
    # [packed]: the rate that the flux adds to a continuum in gas that rises at c. That
    # gas sees J + nu dH/dnu, whose rate is taken by parts.
    flux_weights: Array
    ratio: Array  # [transition + 1]: a line's B_ul / B_lu.

    @classmethod
    def of(cls, network: Network, at: SpectralGrid | Array) -> Bands:
        grid = at if isinstance(at, SpectralGrid) else None
        frequency = at.nodes if isinstance(at, SpectralGrid) else at
        weights = grid.weights if grid else 0 * frequency
        transitions = network.limits, network.pairs, network.centre
        continua = _cross_sections(network, frequency, grid)
        tables = packed(frequency, weights, *transitions, continua)
        levels, lines = network.n_levels, len(network.lines)
        return cls(frequency, grid, levels, lines, *tables, network.ratio)

    @property
    def line_entries(self) -> int:
        return int(self.table[self.n_lines, 1])

    @cached_property
    def slices(self) -> list[tuple[slice, slice]]:
        """For each transition, the nodes within it and their packed entries."""
        rows = zip(*self.nodes.tolist(), self.table.tolist(), strict=False)
        return [
            (slice(low, high), slice(low - first + start, high - first + start))
            for low, high, (first, start, *_) in rows
        ]

    def parted(self, low: Array, high: Array) -> tuple[Bands, Bands]:
        """With each line between these frequencies alone; and with only its two wings
        beyond them, as lines of their own."""
        inner, outer = parted(self.table, self.frequency, low, high)
        lines, ratio = 2 * self.n_lines, self.ratio
        ratio = np.concatenate([ratio[: self.n_lines].repeat(2), ratio[self.n_lines :]])
        wings = replace(self, n_lines=lines, table=outer, ratio=ratio)
        return replace(self, table=inner), wings


def _cross_sections(
    network: Network, frequency: Array, grid: SpectralGrid | None
) -> Array:
    """[continuum, frequency]. On a grid, adjusted for the kinks between nodes."""
    limits = network.limits[:, len(network.lines) :].tolist()

    def at(rising: Array) -> Array:
        found = np.zeros((len(network.continua), len(rising)))
        for own, each, low, high in zip(found, network.continua, *limits, strict=True):
            first, last = rising.searchsorted((low, high)).tolist()
            if first < last:
                own[first:last] = each.cross_section(rising[first:last])
        return found

    if not (grid and network.continua):
        return at(frequency)
    return grid.sampled(at, np.concatenate([each.kinks for each in network.continua]))


class Profiles(NamedTuple):
    """A line's cross-section is `peak` times Voigt's H. Each is [line, depth]."""

    centre: Array  # [line]
    per_width: Array  # 1 over the Doppler width.
    peak: Array
    central: Array  # The share of the Gaussian that atoms absorb at their own centre.
    series: Array  # [line, depth, term], for the Voigt function.

    @classmethod
    def of(cls, conditions: Conditions, step: float | None) -> Profiles:
        """`step` is that of the atoms' speeds. `peak` awaits its norm on a grid."""
        network, damping = conditions.network, conditions.damping
        central = damping
        if step:
            central = central_weight(damping.ravel() / step).reshape(damping.shape)
        peak = network.b_lu[:, None] * np.ones_like(damping)
        per_width, series = 1 / conditions.width, voigt_series(damping)
        return cls(network.centre, per_width, peak, central, series)


class CrossSections(NamedTuple):
    bands: Bands
    section: Array  # [depth, packed]: a line's; what an ion takes from a continuum's.
    core: Array | None  # [depth, line's packed]: a line's, without its damping wing.

    @classmethod
    def of(
        cls, bands: Bands, conditions: Conditions, profiles: Profiles, parted: bool
    ) -> CrossSections:
        """On a solver's grid, this also normalises the profiles."""
        temperature = conditions.gas.temperature
        core = empty(len(temperature), bands.line_entries) if parted else None
        sections = cls(bands, empty(len(temperature), bands.columns.shape[1]), core)
        fill_lines(sections, profiles, bands.grid is not None)
        fill_continua(sections, conditions.log_lte, H / K / temperature)
        return sections
