"""The opacity and emission of lines that a field splits, for each polarisation.

A `split` array is [q + 1, opacity, emission or dispersion, depth, frequency], for the
components of q = -1, 0 and 1. What is not polarised counts alike in all three.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fullnlte.kernels._zeeman import add_components
from fullnlte.multilevel.model.zeeman import Pattern, largest_shift
from fullnlte.multilevel.transfer.source import Source
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.spectral import VECTOR


class SplitLine(NamedTuple):
    """A line as one ray meets it. Each is [depth]."""

    centre: Array  # Hz
    larmor: Array  # Hz
    per_width: Array
    damping: Array
    peak: Array  # The cross-section over Voigt's H.
    central: Array  # As in `Profiles`.
    absorbing: Array  # Opacity over cross-section,
    emitting: Array  # and emission over cross-section.


class Band(NamedTuple):
    """The whole vectors of some frequencies that a line reaches."""

    nodes: slice
    inside: Array  # 1 within the line, and else 0.

    @classmethod
    def of(cls, frequency: Array, low: float, high: float) -> Band | None:
        first, last = frequency.searchsorted([low, high]).tolist()
        if first == last:
            return None
        nodes = slice(first - first % VECTOR, last + -last % VECTOR)
        inside = np.zeros(nodes.stop - nodes.start)
        inside[first - nodes.start : last - nodes.start] = 1
        return cls(nodes, inside)


def add_solved_line(
    split: Array,
    frequency: Array,
    source: Source,
    number: int,
    pattern: Pattern,
    mu: float,
    larmor: Array,
    greatest: float,
) -> None:
    """`source` is on the solver's grid. The line's ends move out as far as it splits at
    the `greatest` Larmor frequency.

    Its departures from Voigt's profile move with the components: with the mean of each
    q, or with every one where those lie more than two Doppler widths apart.
    """
    medium, network = source.medium, source.medium.network
    low, high = network.limits[:, number]
    beyond = largest_shift(pattern) * greatest
    if not (band := Band.of(frequency, low - beyond, high + beyond)):
        return
    line = _as_met(source, number, mu, larmor)
    nodes, entries = medium.bands.slices[number]
    table, where = np.column_stack(line), (frequency, band.nodes.start, band.inside)
    factors = None if source.factors is None else source.factors[..., entries]
    if factors is None or not factors.any():
        for q, components in _groups(pattern, each_alone=False):
            add_components(table, components, *where, None, split[q + 1])
        return
    spread = max(np.ptp(it[:, 0]) for _, it in _groups(pattern, each_alone=False))
    groups = _groups(pattern, spread * greatest * line.per_width.max() > 2)
    means = [np.average(it[:, 0], weights=it[:, 1]) for _, it in groups]
    stretch = 1 - mu * medium.beta + np.outer(means, larmor / network.centre[number])
    kinds, depths, _ = factors.shape
    moved = np.zeros((len(groups), kinds * depths, len(band.inside)))
    rows = factors.reshape(kinds * depths, -1)
    points = frequency[band.nodes]
    medium.grid.add_resampled(rows, nodes.start, points, np.tile(stretch, kinds), moved)
    for (q, components), own in zip(groups, moved, strict=True):
        corrections = own.reshape(kinds, depths, -1)
        add_components(table, components, *where, corrections, split[q + 1])


def _as_met(source: Source, number: int, mu: float, larmor: Array) -> SplitLine:
    medium, network = source.medium, source.medium.network
    profiles, shift = medium.profiles, mu * medium.beta
    centre = network.centre[number]
    stimulated = source.n[:, network.upper[number]] * medium.bands.ratio[number]
    return SplitLine(
        centre + centre * shift * (1 + shift),
        larmor,
        profiles.per_width[number],
        medium.conditions.damping[number],
        profiles.peak[number],
        profiles.central[number],
        source.n[:, network.lower[number]] - stimulated,
        stimulated * (network.a[number] / network.b_ul[number]),
    )


@lru_cache(maxsize=1024)
def _groups(pattern: Pattern, each_alone: bool) -> list[tuple[int, Array]]:
    """Each q, with its [component, shift or strength]."""
    if each_alone:
        return [(it.q, np.array([it[1:]])) for it in pattern]
    return [(q, np.array([it[1:] for it in pattern if it.q == q])) for q in (-1, 0, 1)]
