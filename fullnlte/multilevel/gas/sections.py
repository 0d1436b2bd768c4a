"""The cross-sections of all transitions, for Maxwellian atoms at rest.

Arrays are packed: a row holds each transition's own band of frequencies in turn.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fullnlte.kernels._absorption import central_weight
from fullnlte.kernels._sections import empty, fill_continua, fill_lines, voigt_series
from fullnlte.multilevel.constants import H, K
from fullnlte.multilevel.gas.conditions import Conditions
from fullnlte.multilevel.model.gas import two_h_nu3_over_c2
from fullnlte.multilevel.model.network import Network
from fullnlte.numerics.arrays import Array, Indices
from fullnlte.numerics.spectral import VECTOR, SpectralGrid


@dataclass(frozen=True, eq=False)
class Bands:
    """Each transition's part of some rising frequencies, widened to whole vectors."""

    frequency: Array
    grid: SpectralGrid | None  # If they are a solver's, and so have weights.
    n_levels: int
    n_lines: int
    nodes: Indices  # [first or past the last, transition]: what it truly covers.
    table: Indices  # [transition + 1, first node, first entry, size, lower or upper]
    node: Indices  # [packed]
    # As [3, packed]: a continuum's cross-section, or 1 within a line; the weights that
    # turn sigma J into a rate; and 2 h nu^3 / c^2.
    columns: Array
    ratio: Array  # [transition + 1]: a line's B_ul / B_lu.

    @classmethod
    def of(cls, network: Network, at: SpectralGrid | Array) -> "Bands":
        grid = at if isinstance(at, SpectralGrid) else None
        frequency = at.nodes if isinstance(at, SpectralGrid) else at
        nodes, n_lines = frequency.searchsorted(network.limits), len(network.lines)
        first = nodes[0] // VECTOR * VECTOR
        size = -((first - nodes[1]) // VECTOR) * VECTOR * (nodes[1] > nodes[0])
        table = np.zeros((len(size) + 1, 5), np.intp)
        table[:-1, 0], table[1:, 1], table[:-1, 2] = first, size.cumsum(), size
        table[:-1, 3], table[:-1, 4] = network.lower, network.upper
        owner = np.arange(len(size)).repeat(size)
        node = np.arange(len(owner)) + (first - table[:-1, 1])[owner]
        columns, split = np.zeros((3, max(len(owner), 1))), table[n_lines, 1]
        sigma, weights, stimulating = columns[:, : len(owner)]
        sigma[:] = (nodes[0, owner] <= node) & (node < nodes[1, owner])
        photon = np.append(network.centre[owner[:split]], frequency[node[split:]])
        stimulating[:] = two_h_nu3_over_c2(photon)
        if grid:
            weights[:] = 4 * np.pi / H * sigma * grid.weights[node] / photon
        if split < len(owner):
            sections = _cross_sections(network, frequency, grid)
            sigma[split:] *= sections[owner[split:] - n_lines, node[split:]]
        ratio = np.ones(len(table))
        ratio[:n_lines] = network.b_ul / network.b_lu
        n_levels = network.n_levels
        return cls(
            frequency, grid, n_levels, n_lines, nodes, table, node, columns, ratio
        )

    @property
    def line_entries(self) -> int:
        return int(self.table[self.n_lines, 1])

    @cached_property
    def slices(self) -> list[tuple[slice, slice]]:
        """For each transition, the nodes within it and their packed entries."""
        entries = self.nodes + (self.table[:-1, 1] - self.table[:-1, 0])
        return [
            (slice(a, b), slice(c, d))
            for a, b, c, d in np.vstack([self.nodes, entries]).T.tolist()
        ]

    def parted(self, low: Array, high: Array) -> tuple["Bands", "Bands"]:
        """With each line between these frequencies alone; and with only its two wings
        beyond them, as lines of their own."""
        count = self.n_lines
        first, start, size = self.table[:count, :3].T
        below, above = self.frequency.searchsorted([low, high]) - first
        below = np.clip((below - 1) // VECTOR * VECTOR, 0, size)
        above = np.clip(above // VECTOR * VECTOR + VECTOR, below, size)
        rows = np.append(np.arange(count).repeat(2), np.arange(count, len(self.table)))
        inner, outer = self.table.copy(), self.table[rows]
        inner[:count, :3] = np.array([first + below, start + below, above - below]).T
        outer[: 2 * count : 2, 2] = below
        outer[1 : 2 * count : 2, :3] += np.outer(above, [1, 1, -1])
        wings = replace(self, n_lines=2 * count, table=outer, ratio=self.ratio[rows])
        return replace(self, table=inner), wings

    @cached_property
    def flux_weights(self) -> Array:
        """[packed]: the rate that the flux adds to a continuum in gas that rises at c.

        That gas sees J + nu dH/dnu, whose rate is taken by parts.
        """
        sigma, weights = self.columns[0], np.zeros(self.columns.shape[1])
        cells = 2 * np.pi / H * (sigma[1:] + sigma[:-1])
        for _, entries in self.slices[self.n_lines :]:
            own = cells[entries.start : entries.stop - 1]
            weights[entries][1:] += own
            weights[entries][:-1] -= own
        return weights


def _cross_sections(
    network: Network, frequency: Array, grid: SpectralGrid | None
) -> Array:
    """[continuum, frequency]. On a grid, adjusted for the kinks between nodes."""
    low, high = network.limits[:, len(network.lines) :, None]

    def at(points: Array) -> Array:
        inside = points.clip(low, high)
        pairs = zip(network.continua, inside, strict=True)
        return np.array([each.cross_section(own) for each, own in pairs])

    if not grid:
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
    def of(
        cls, network: Network, conditions: Conditions, step: float | None
    ) -> "Profiles":
        """`step` is that of the atoms' speeds. `peak` awaits its norm on a grid."""
        damping = central = conditions.damping
        if step:
            central = central_weight(damping.ravel() / step).reshape(damping.shape)
        peak = network.b_lu[:, None] * np.ones_like(damping)
        return cls(
            network.centre, 1 / conditions.width, peak, central, voigt_series(damping)
        )


class CrossSections(NamedTuple):
    bands: Bands
    section: Array  # [depth, packed]: a line's; what an ion takes from a continuum's.
    core: Array | None  # [depth, line's packed]: a line's, without its damping wing.

    @classmethod
    def of(
        cls, bands: Bands, conditions: Conditions, profiles: Profiles, parted: bool
    ) -> "CrossSections":
        """On a solver's grid, this also normalises the profiles."""
        temperature = conditions.gas.temperature
        core = empty(len(temperature), bands.line_entries) if parted else None
        sections = cls(bands, empty(len(temperature), bands.columns.shape[1]), core)
        fill_lines(sections, profiles, bands.grid is not None)
        fill_continua(sections, conditions.log_lte, H / K / temperature)
        return sections
