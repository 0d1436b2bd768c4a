"""Choosing frequencies: a smooth spacing of nodes, cut where the spectrum jumps."""

from itertools import chain, permutations

import numpy as np

from fullnlte.kernels._spacing import line_features, march, spread_nodes
from fullnlte.multilevel.constants import NM_HZ, C, H, K
from fullnlte.multilevel.gas.conditions import Conditions
from fullnlte.multilevel.model.equilibrium import doppler_speed
from fullnlte.multilevel.model.gas import Gas
from fullnlte.multilevel.model.illumination import Light
from fullnlte.multilevel.model.network import Network
from fullnlte.numerics.arrays import TINY, Array
from fullnlte.numerics.spectral import VECTOR, SpectralGrid

NUDGE = 1e-11  # A run's ends lie this far inside its cuts, and so on one side of each.
WING_GROWTH = 0.8  # The spacing in a wing, over the distance from the core.
SMOOTH = 0.5  # The spacing in a continuum, over the frequency.
MOST_KINKS = 100  # That the grid is cut at.
# Where no transition lies, these stand for the background in the error estimate.
SENTINELS = NM_HZ / np.array([500, 3e6, 1e5, 1600, 230, 170, 140, 105])
# A table of features is as `march` takes it, for a fineness of 1.
NO_FEATURES = np.empty((0, 7))


def features_of_lines(
    network: Network, gas: Gas, conditions: Conditions, thickness: Array, detail: Array
) -> list[Array]:
    """thickness[line] is optical, at the centre; detail[line] divides its spacing."""
    limits, flow = network.limits[:, : len(detail)], (gas.velocity - network.drift) / C
    table = np.array([network.centre, *limits, thickness, detail])
    return [
        line_features(
            table[:, lines].copy(),
            conditions.damping[lines],
            doppler_speed(atom, gas) / C,
            flow,
        )
        for atom, _, lines in network.members
        if lines.start < lines.stop
    ]


def plain_features(centre: Array, finest: Array, low: Array, high: Array) -> Array:
    flat = 0 * centre
    return np.array([centre, flat, finest, flat + WING_GROWTH, finest, low, high]).T


def edge_features(network: Network, coldest: float) -> Array:
    """Recombination falls off beyond an edge as exp(-h nu / kT)."""
    edges, limits = network.limits[:, len(network.lines) :]
    finest = 0 * edges + 1.5 * K / H * coldest
    return plain_features(edges, finest, edges, limits)


def cross_redistribution_nodes(
    network: Network, widths: Array, wanted: Array | None
) -> Array:
    """Features for the lines that lie in one line's wing, where another copies them.

    Light absorbed at some detuning from one line comes back at the same detuning from
    another of its upper level. widths[line] is each one's narrowest Doppler width.
    They hardly alter a rate, so only those near any `wanted` frequencies are kept.
    """
    found, centre = [NO_FEATURES], network.centre
    pairs = (permutations(lines, 2) for lines in network.lines_by_upper_level)
    for m, k in chain.from_iterable(pairs):
        low, high = network.limits[:, k]
        others = (low < centre) & (centre < high) & (centre != centre[k])
        at = centre[m] + centre[others] - centre[k]
        ends = (np.full_like(at, end) for end in network.limits[:, m])
        found.append(plain_features(at, 2 * np.hypot(widths[others], widths[m]), *ends))
    features = np.vstack(found)
    if wanted is None:
        return features
    nearest = np.abs(features[:, :1] - wanted).min(axis=1)
    return np.asarray(features[nearest < 30 * features[:, 2]])


def centre_features(
    network: Network, widths: Array, light: Light, tolerance: float
) -> Array:
    """Slow atoms see a table of light at their line's very centre, kinks and all."""
    found = [NO_FEATURES]
    for centre, width in zip(network.centre, widths, strict=True):
        first, last = light.knots.searchsorted([centre - width, centre + width])
        knots = light.knots[max(first - 1, 0) : last + 1]
        seen = light(np.ones(1), knots[None])[0]
        kink = np.abs(np.diff(seen, 2)).max(initial=0) / 2
        if kink > tolerance * seen.max(initial=0):
            finest = max(np.ptp(knots) / len(knots) / 3, width / 100)
            found.append(plain_features(*np.array([[centre, finest, 0, np.inf]]).T))
    return np.concatenate(found)


def sentinels(network: Network, background: bool, wanted: Array | None) -> Array:
    """Frequencies that need a node even if no transition lies there."""
    if wanted is not None:
        return wanted[:: len(wanted) // len(SENTINELS) + 1]
    return np.asarray(SENTINELS[: None if background else not network.lower.size])


def kinks_of(network: Network) -> Array:
    """[frequency or size, kink]: the greatest jumps in the slope of a cross-section.

    The size is in ln(frequency), and relative. Those within a line are left out, as its
    nodes are close.
    """
    found = [np.empty((2, 0))]
    for continuum in (it for it in network.continua if it.kinks.size):
        at = np.concatenate([[continuum.edge], continuum.kinks, [continuum.limit]])
        sigma = continuum.cross_section(at)
        slopes = (sigma[1:] - sigma[:-1]) / (np.log(at[1:] / at[:-1]) + NUDGE)
        jumps = np.abs(slopes[1:] - slopes[:-1]) / (sigma.sum() / len(at) + TINY)
        found.append(np.array([at[1:-1], jumps]))
    kinks = np.concatenate(found, axis=1)
    kinks = kinks[:, ~network.in_lines(kinks[0])]
    return np.asarray(kinks[:, np.argsort(-kinks[1])[:MOST_KINKS]])


def runs_of(network: Network, edges: Array, extra: Array) -> tuple[Array, Array]:
    """The two ends of each. `edges` are jumps other than the transitions' own, and each
    `extra` frequency gets a tiny run if it has none.
    """
    extra = extra[~network.covers(extra)]
    cuts = np.concatenate([network.limits.ravel(), edges, extra, extra * (1 + 1e-6)])
    cuts.sort()
    cuts = cuts[np.append(True, np.diff(cuts) > 4 * NUDGE * cuts[1:])]
    used = network.covers((cuts[1:] + cuts[:-1]) / 2)
    used |= (cuts[:-1, None] == extra).any(axis=1)
    return cuts[:-1][used] * (1 + NUDGE), cuts[1:][used] * (1 - NUDGE)


def frequency_grid(
    features: Array,
    low: Array,
    high: Array,
    fineness: float,
    coldest: float,
    coarser: Array,
) -> SpectralGrid:
    """With `fineness` nodes in each spacing that the features ask for, and in each run
    more than it holds of the `coarser` nodes."""
    features = np.ascontiguousarray(features)
    samples, last = march(features, low, high, WING_GROWTH, SMOOTH)
    # Past an edge of the background, J falls off as exp(-h nu / kT).
    folds = np.minimum(H / K / coldest * (high - low), 3)
    before = coarser.searchsorted(high, "right") - coarser.searchsorted(low) - 1.0
    nodes, sizes = spread_nodes(samples, last, 0.45 * folds, before, fineness)
    # A tiny run beyond the last fills the last vector. Were those nodes put to use, a
    # small grid might be no finer than the one before.
    spare = -(len(nodes) + 2) % VECTOR + 2
    filling = high[-1] * (1 + 1e-7 * (1 + np.arange(spare) / (spare - 1)))
    return SpectralGrid.through(np.append(nodes, filling), np.append(sizes, spare))
