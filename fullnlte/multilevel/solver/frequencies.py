"""Choosing frequencies: a smooth density of nodes, cut where the spectrum jumps."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fullnlte.multilevel.constants import C, H, K
from fullnlte.multilevel.physics.conditions import Conditions
from fullnlte.multilevel.physics.medium import Physics
from fullnlte.multilevel.physics.network import Network
from fullnlte.numerics.arrays import TINY, Array, Indices
from fullnlte.numerics.spectral import SpectralGrid

NUDGE = 1e-11  # A run's ends lie this far inside its cuts, and so on one side of each.
SAMPLES = np.sinh(np.arange(0, 15, 0.2))  # Of the density, in a feature's own width.
WING_GROWTH = 0.8
NO_SPOTS = np.empty((0, 2))
MOST_KINKS = 100  # That the grid is cut at.
ORDER = 0.225  # The spacing of the nodes goes as this power of the error allowed.


class Needs(NamedTuple):
    """What solving has shown that the frequencies and directions must suit."""

    thickness: Array  # [line]: the layer's optical thickness at the centre.
    spots: Array = NO_SPOTS  # [spot, frequency or spacing]: detail seen there.
    root: int = 2  # Of mu, in which the rays are Gauss's.


@dataclass(frozen=True)
class Features:
    """What needs nodes. Each field is [feature], in Hz but for `growth`.

    At a distance d beyond `flat` from the centre, the spacing is about `finest`, or
    `growth` d if that is more; past `core` it grows faster. Only from low to high.
    """

    centre: Array
    flat: Array
    finest: Array
    growth: Array
    core: Array
    low: Array
    high: Array

    def joined(self, other: "Features") -> "Features":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Features(*map(np.concatenate, pairs))

    def density(self, at: Array) -> Array:
        """Nodes for each hertz, at rising frequencies, when the fineness is 1."""
        first, last = np.searchsorted(at, self.low), np.searchsorted(at, self.high)
        sizes = last - first
        which = np.arange(len(sizes)).repeat(sizes)
        node = np.arange(sizes.sum()) + (first - sizes.cumsum() + sizes)[which]
        d = _soft_excess(np.abs(at[node] - self.centre[which]), self.flat[which])
        beyond = _soft_excess(d, self.core[which])
        growing = self.growth[which] * (d - beyond) + WING_GROWTH * beyond
        squares = self.finest[which] ** 4 + growing**4
        # A continuum is smooth over a fraction of its frequency.
        return (np.bincount(node, 1 / squares, len(at)) + (0.5 * at) ** -4) ** 0.25


def _soft_excess(value: Array, limit: Array) -> Array:
    """max(value - limit, 0), with the corner rounded."""
    return (value**4 + limit**4) ** 0.25 - limit


def features_of(physics: Physics, conditions: Conditions, needs: Needs) -> Features:
    network = physics.network
    thickness, (at, spacing) = needs.thickness, needs.spots.T
    n = len(network.lines)
    narrowest, widest = conditions.width.min(axis=1), conditions.width.max(axis=1)
    # Photons escape from where the core turns thin, or gives way to the wing.
    contrast = np.minimum(
        thickness, 1 / np.maximum(conditions.damping.min(axis=1), 1e-30)
    )
    edge = np.sqrt(np.log(np.maximum(contrast, 1)) + 3)
    # A coherent wing keeps the detail of each depth, the more so the more opaque it is.
    coherent = np.array([line.coherent for line in network.lines], bool)
    coherent &= not physics.maxwellian
    opaque = np.log10(thickness * np.median(conditions.damping, axis=1) + 1)
    detail = 1 + 0.2 * coherent * np.clip(opaque - 4.3, 0, 1)
    lines = Features(
        network.centre,
        network.shear / C * network.centre,
        narrowest * np.minimum(3.3 / edge, 1.2),
        1 / (np.maximum(edge, edge**2 / 3.3) * detail),
        widest * (edge + 1),
        network.low[:n],
        network.high[:n],
    )
    # Recombination falls off beyond an edge as exp(-h nu / kT).
    edges = network.low[n:]
    thermal = np.full_like(edges, 1.5 * K / H * conditions.gas.temperature.min())
    continua = _plain(edges, thermal, edges, network.high[n:])
    return lines.joined(continua).joined(_plain(at, spacing, at / 2, 2 * at))


def _plain(centre: Array, finest: Array, low: Array, high: Array) -> Features:
    growth = np.full_like(centre, WING_GROWTH)
    return Features(centre, 0 * centre, finest, growth, finest, low, high)


def peaks_of(values: Array, least: float) -> Indices:
    """The nodes whose value is above `least`, and no less than either neighbour's."""
    sides = np.pad(values, 1)
    highest = values >= np.maximum(sides[2:], sides[:-2])
    return np.flatnonzero((values > least) & highest)


def sharp_kinks(network: Network, least: float) -> Array:
    """Where the slope of a cross-section, in ln(frequency), jumps by `least` of it.

    Those within a line are left out, as its nodes are close.
    """
    found = [np.empty((2, 0))]
    for continuum in network.continua:
        at = np.concatenate([[continuum.edge], continuum.kinks, [continuum.limit]])
        sigma = continuum.cross_section(at)
        jumps = np.diff(np.diff(sigma) / (np.diff(np.log(at)) + NUDGE))
        found.append(np.array([at[1:-1], np.abs(jumps) / (sigma.mean() + TINY)]))
    at, size = np.hstack(found)
    size *= (np.abs(at[:, None] - network.centre) > network.reach).all(axis=1)
    sharpest = np.argsort(-size)[:MOST_KINKS]
    return np.asarray(at[sharpest[size[sharpest] > least]])


@dataclass(frozen=True, eq=False)
class FrequencyMap:
    """The integral of the density of nodes, sampled finely over each run."""

    samples: Array
    density: Array
    count: Array  # The integral, up to each sample.
    first: Indices  # [run]: its first sample, and its last.
    last: Indices

    @classmethod
    def of(
        cls, network: Network, features: Features, edges: Array, sentinels: Array
    ) -> "FrequencyMap":
        """`edges` are other cuts, as where the background or the light jumps."""
        ends = np.outer([-1, 1], network.reach) + network.centre
        cuts = np.sort(np.concatenate([network.low, network.high, ends.ravel(), edges]))
        sentinels = sentinels[~network.covers(sentinels)]
        cuts = np.sort(np.concatenate([cuts, sentinels, sentinels * (1 + 1e-6)]))
        cuts = cuts[np.append(True, np.diff(cuts) > 4 * NUDGE * cuts[1:])]
        used = network.covers((cuts[1:] + cuts[:-1]) / 2) | np.isin(
            cuts[:-1], sentinels
        )
        low, high = cuts[:-1][used] * (1 + NUDGE), cuts[1:][used] * (1 - NUDGE)
        offsets = features.flat[:, None] * np.minimum(SAMPLES, 1)
        offsets = offsets + features.finest[:, None] * SAMPLES
        near = features.centre[:, None] + np.hstack([-offsets, offsets])
        near = near[(features.low[:, None] < near) & (near < features.high[:, None])]
        broad = np.exp(np.arange(np.log(low[0]), np.log(high[-1]), 0.1))
        samples = np.unique(np.concatenate([low, high, near, broad]))
        run = np.searchsorted(low, samples, side="right") - 1
        samples = samples[(run >= 0) & (samples <= high[run])]
        density = features.density(samples)
        between = features.density((samples[1:] + samples[:-1]) / 2)
        simpson = np.diff(samples) * (density[1:] + 4 * between + density[:-1]) / 6
        first, last = np.searchsorted(samples, low), np.searchsorted(samples, high)
        simpson[last[:-1]] = 1  # From one run to the next.
        return cls(samples, density, np.append(0, simpson.cumsum()), first, last)

    def sizes(self, fineness: float, coldest: float) -> Indices:
        """[run]: nodes for about `fineness` in each Doppler width of a line's core."""
        length = fineness * (self.count[self.last] - self.count[self.first])
        # Past an edge of the background, J falls off as exp(-h nu / kT).
        folds = H / K / coldest * (self.samples[self.last] - self.samples[self.first])
        least = np.maximum(length, 0.45 * fineness * np.minimum(folds, 3))
        cells = np.ceil(least).astype(np.intp)
        result: Indices = cells + 1 + ((cells < 4) & (least > 0.15))
        return result

    def grid(self, sizes: Indices) -> SpectralGrid:
        start = self.count[self.first]
        length, cells = self.count[self.last] - start, sizes - 1
        run = np.arange(len(sizes)).repeat(sizes)
        number = np.arange(sizes.sum()) - (sizes.cumsum() - sizes)[run]
        count = start[run] + number * (length / cells)[run]
        at = np.clip(
            np.searchsorted(self.count, count) - 1, self.first[run], self.last[run] - 1
        )
        # Hermite's cubic, since a straight line would leave the spacing rough.
        span = self.count[at + 1] - self.count[at]
        t = (count - self.count[at]) / span
        rise = self.samples[at + 1] - self.samples[at]
        before = span / self.density[at] - rise
        after = span / self.density[at + 1] - rise
        nodes = self.samples[at] + t * (rise + (1 - t) * ((1 - t) * before - t * after))
        return SpectralGrid.through(nodes, sizes)
