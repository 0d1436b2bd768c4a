"""Choosing frequencies: a smooth spacing of nodes, cut where the spectrum jumps."""

import math

import numpy as np

from fullnlte.kernels._spacing import march, spread_nodes
from fullnlte.multilevel.constants import NM_HZ, H, K
from fullnlte.multilevel.gas.conditions import Conditions
from fullnlte.multilevel.grids import features
from fullnlte.multilevel.grids.goal import Goal
from fullnlte.multilevel.grids.indicators import Marks
from fullnlte.multilevel.grids.level import RefinementLevel
from fullnlte.multilevel.grids.schedule import COARSEST, FINER, fineness
from fullnlte.multilevel.model.gas import Gas
from fullnlte.multilevel.model.network import Network
from fullnlte.multilevel.model.problem import Problem
from fullnlte.multilevel.scattering.laws import law_for
from fullnlte.numerics.arrays import TINY, Array
from fullnlte.numerics.spectral import VECTOR, SpectralGrid

NUDGE = 1e-11  # A run's ends lie this far inside its cuts, and so on one side of each.
SLIVER = 1e-6  # The relative width of a run that stands for one frequency.
# Spacings. With fewer, more nodes cost little; and the error at one core's steep edge,
# which swings with their number, might be the same on two levels.
FEW = 300
SPEEDS = 2.5  # In a Doppler width, for each frequency there.
MORE_SPEEDS = 4 / 3  # On a finer level. They cost as their cube.
MOST_KINKS = 100  # That the grid is cut at.
# The greatest u; and that for a damping so slight that light escapes from further out.
FASTEST, FASTEST_IF_SHARP, SHARP = 5, 7, 1e-5
# Where no transition lies, these stand for the background in the error estimate.
SENTINELS = NM_HZ / np.array([500, 3e6, 1e5, 1600, 230, 170, 140, 105])


class FrequencyBuilder:
    def __init__(self, problem: Problem, conditions: Conditions, goal: Goal) -> None:
        """The `conditions` are those at the atmosphere's rows."""
        self._problem, self._conditions, self._goal = problem, conditions, goal
        network, empty = conditions.network, not conditions.network.lower.size
        self._kinks = kinks_of(network)
        self._spare = 0.0  # How many times finer it can afford to be, once known.
        self._spots, self._coarser, self._speeds = features.NONE, np.empty(0), 0
        sentinels = SENTINELS[: None if problem.background.source else empty]
        if goal.frequency is not None:
            sentinels = goal.frequency[:: len(goal.frequency) // len(SENTINELS) + 1]
        self._sentinels = sentinels[~network.covers(sentinels)]

    def follow(
        self, level: RefinementLevel, marks: Marks, enough: float, finer: bool
    ) -> None:
        """From now on, give more nodes where the marks are above `enough`. If the next
        grid is to be `finer`, each run gets more than it has, as do the speeds."""
        fine = self._fineness(level.grids.tolerance)
        spots = features.at_marks(level, marks, fine, enough, self._goal.accuracy)
        self._spots = np.vstack([self._spots, spots])
        self._coarser = level.grids.frequency.nodes[: None if finer else 0]
        self._speeds = finer * math.ceil(MORE_SPEEDS * level.grids.speeds[0])

    def grid(self, tolerance: float, gas: Gas, thickness: Array) -> SpectralGrid:
        """For this gas, and the optical thickness[line] at each centre."""
        problem, conditions, goal = self._problem, self._conditions, self._goal
        kind = problem.scattering if tolerance < COARSEST else "crd"
        law = law_for(kind, conditions.network)
        # Past an edge, J falls off as exp(-h nu / kT).
        fall = FINER * K / H * gas.temperature.min()
        found = features.of_transitions(conditions, law, gas, thickness, fall)
        if law.velocities and goal.whole:
            found += features.at_centres(conditions, problem.lights, goal.accuracy)
        if law.crosses:
            found += features.of_echoes(conditions, goal.frequency)
        low, high = self._runs(tolerance)
        table = np.ascontiguousarray(np.concatenate([*found, self._spots]))
        samples, last = march(table, low, high, features.GROWTH, features.GROWTH)
        self._spare = self._spare or max(math.sqrt(FEW / max(samples[2, -1], 1)), 1)
        first, end = self._coarser.searchsorted([low, np.nextafter(high, np.inf)])
        fewest, fine = np.minimum((high - low) / fall, 1), self._fineness(tolerance)
        nodes, sizes = spread_nodes(samples, last, fewest, end - first - 1.0, fine)
        # A sliver beyond the last run fills the last vector. Were those nodes put to
        # use, a small grid might be no finer than the one before.
        spare = -(len(nodes) + 2) % VECTOR + 2
        filling = high[-1] * (1 + SLIVER * np.linspace(1 / 2, 1, spare))
        return SpectralGrid.through(np.append(nodes, filling), np.append(sizes, spare))

    def speeds(self, tolerance: float) -> tuple[int, int]:
        """How many in a unit of u, which is also a Doppler width; and the greatest."""
        fine = fineness(tolerance) * min(self._spare, FINER)
        sharp = self._conditions.damping.min(initial=1) < SHARP
        count = self._speeds or max(round(SPEEDS * fine), 2)
        return count, FASTEST_IF_SHARP if sharp else FASTEST

    def _fineness(self, tolerance: float) -> float:
        needed = FINER if self._goal.exacting(tolerance) else 1
        return fineness(tolerance) * max(needed, self._spare)

    def _runs(self, tolerance: float) -> tuple[Array, Array]:
        """The two ends of each."""
        problem, network = self._problem, self._conditions.network
        # A kink between nodes costs the square of their spacing.
        kinks = self._kinks[0, self._kinks[1] > 2 / fineness(tolerance) ** 2]
        jumps = [problem.background.edges, *(it.edges for it in problem.lights if it)]
        slivers = np.outer([1, 1 + SLIVER], self._sentinels)
        cuts = np.sort(np.concatenate([*network.limits, kinks, *jumps, *slivers]))
        cuts = cuts[np.append(True, np.diff(cuts) > 4 * NUDGE * cuts[1:])]
        used = network.covers((cuts[1:] + cuts[:-1]) / 2)
        used |= (cuts[:-1, None] == self._sentinels).any(axis=1)
        return cuts[:-1][used] * (1 + NUDGE), cuts[1:][used] * (1 - NUDGE)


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
