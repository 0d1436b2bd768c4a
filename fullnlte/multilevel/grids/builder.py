"""The grids for a tolerance, from the problem and from its last solution.

A tolerance is the error that the grids would leave in a typical model. The numbers here
set only how soon an accuracy is reached: whether it is, the solver measures.
"""

import math
from typing import NamedTuple

import numpy as np

from fullnlte.multilevel.constants import C, H
from fullnlte.multilevel.equations import Grids
from fullnlte.multilevel.gas.conditions import Conditions
from fullnlte.multilevel.grids import depth, frequency
from fullnlte.multilevel.grids.angle import directions_for, rays_for
from fullnlte.multilevel.grids.goal import Goal
from fullnlte.multilevel.grids.indicators import Marks
from fullnlte.multilevel.grids.level import RefinementLevel
from fullnlte.multilevel.model.gas import Gas
from fullnlte.multilevel.model.network import Network
from fullnlte.multilevel.model.problem import Problem
from fullnlte.multilevel.scattering.law import Scattering
from fullnlte.multilevel.scattering.laws import law_for
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.elements import Elements, Scale, node_masses
from fullnlte.numerics.spectral import SpectralGrid

COARSEST = 0.15  # The tolerance of the grids that take the first steps from LTE.
USUAL = 0.02  # The tolerance at which the next three hold.
FINENESS = {"all": 1.3, "spectrum": 0.9}  # Frequencies in a Doppler width of a core.
INTERPOLATED = 1.35  # A line needs so many more if its J is interpolated.
SPEEDS = 2  # In a Doppler speed.
FINER = 1.5  # Every element is split at least so far, if two levels are to be compared;
COARSER = 0.6  # else it may grow;
MOST_PARTS = 5  # and none is split further than its marks can see.
NO_NODES = np.empty(0)


class _Lines(NamedTuple):
    """What the frequencies of the lines must suit."""

    gas: Gas
    conditions: Conditions
    thickness: Array  # [line]: optical, at the centre.


class GridBuilder:
    def __init__(self, problem: Problem, network: Network, goal: Goal) -> None:
        self._problem, self._network, self._goal = problem, network, goal
        self._law = law_for(problem.scattering, network)
        self._rows = problem.atmosphere.below_top
        self._gas = problem.atmosphere.gas_at(problem.atmosphere.rows)
        self._kinks = frequency.kinks_of(network)
        self._spots = frequency.NO_FEATURES  # Those that the solutions have shown.

    def first(self, tolerance: float) -> Grids:
        """For complete redistribution, from the gas in LTE."""
        rows, conditions = self._rows, self._conditions(self._gas)
        opacity = self._centre_opacity(conditions, np.exp(conditions.log_lte))
        at_faces = np.outer([1, self._problem.slab], opacity.max(axis=1, initial=0))
        scale = depth.scale_for(rows, rows[-1] - rows, at_faces, self._skin(tolerance))
        structure = depth.structure(self._gas, self._network)
        elements = depth.first_elements(scale, rows, structure)
        thickness = np.diff(rows) @ (opacity[1:] + opacity[:-1]) / 2
        lines = _Lines(self._gas, conditions, thickness)
        return self._grids(tolerance, elements, lines, Scattering, 2 + self._goal.whole)

    def coarsened(self, last: Grids, shares: Array, tolerance: float) -> Grids:
        """From the grids of a like problem, and its shares[depth, level] on them."""
        atmosphere = self._problem.atmosphere
        elements = last.depth.stretched_to(self._rows[-1])
        depths = atmosphere.depth_at(elements.scale.distances(elements.nodes)[0])
        conditions = self._conditions(atmosphere.gas_at(depths))
        thickness = self._thickness(elements, conditions, shares)
        lines = _Lines(self._gas, conditions, thickness)
        parts = np.full(len(elements.widths), (last.tolerance / tolerance) ** 0.25)
        elements = depth.divided(elements.scale, elements.edges, parts)
        rays = max(round(last.directions.number * parts[0] ** 0.6), 3)
        return self._grids(tolerance, elements, lines, self._law, rays)

    def refined(
        self, level: RefinementLevel, marks: Marks, tolerance: float, everywhere: bool
    ) -> Grids:
        """Where the marks are above the tolerance, and perhaps `everywhere`."""
        last, enough = level.grids.depth, self._enough(tolerance)
        self._add_spots(level, marks, enough)
        s = np.append(last.nodes, last.scale.of(self._rows))
        if not self._goal.whole:  # Gas that cannot alter the light needs no nodes.
            s = s[~(marks.importance[last.holding(s)] < tolerance)]
        gas = self._problem.atmosphere.gas_at(level.equations.depths(s))
        thickness = self._thickness(last, level.conditions, level.unknowns.shares)
        wrong = marks.angle / min(enough, self._goal.accuracy)
        rays = rays_for(
            level.grids.directions.number, wrong, USUAL / enough, everywhere
        )
        elements = self.elements(level, marks, tolerance, everywhere)
        lines = _Lines(gas, level.conditions, thickness)
        coarser = level.grids.frequency.nodes if everywhere else NO_NODES
        return self._grids(tolerance, elements, lines, self._law, rays, coarser)

    def elements(
        self, level: RefinementLevel, marks: Marks, tolerance: float, everywhere: bool
    ) -> Elements:
        """The same for the depths alone."""
        last, scale = level.grids.depth, self._scale(level, tolerance)
        edges = scale.taking(last.edges, last.scale)
        edges[[0, -1]] = scale.ends
        # The marks of a grid that is still far off say less than is wrong with it.
        enough = self._enough(tolerance)
        smooth, kinked = np.fmax([marks.depth, marks.gas], 0) / enough
        caution = 1.3 if everywhere else 3.5
        parts = np.maximum((caution * smooth) ** 0.25, (6 * kinked) ** 0.4)
        parts = parts.clip(FINER if everywhere else COARSER, MOST_PARTS)
        return depth.divided(scale, edges, parts)

    def _enough(self, tolerance: float) -> float:
        """Marks well within the accuracy call for nothing, however fine the level."""
        return max(tolerance, 0.4 * self._goal.accuracy)

    def _grids(
        self,
        tolerance: float,
        elements: Elements,
        lines: _Lines,
        law: type[Scattering],
        rays: int,
        coarser: Array = NO_NODES,
    ) -> Grids:
        # Without a damping wing, light escapes from further out in the core.
        fastest = 7 if lines.conditions.damping.min(initial=1) < 1e-5 else 5
        speeds = math.ceil(SPEEDS * max(USUAL / tolerance, 1) ** 0.25), fastest
        grid = self._frequencies(tolerance, law, lines, coarser)
        directions = directions_for(rays)
        return Grids(
            tolerance, elements, grid, self._network.limits, directions, speeds
        )

    def _frequencies(
        self, tolerance: float, law: type[Scattering], lines: _Lines, coarser: Array
    ) -> SpectralGrid:
        problem, network, wanted = self._problem, self._network, self._goal.frequency
        fineness, coldest = self._fineness(tolerance), lines.gas.temperature.min()
        detail = np.ones(len(network.lines))
        detail[law.corrected_lines(network)] = INTERPOLATED
        features = [
            *frequency.features_of_lines(network, *lines, detail),
            frequency.edge_features(network, coldest),
            self._spots,
        ]
        widths = lines.conditions.width.min(axis=1)
        if law.velocities and self._goal.whole:
            features += [
                frequency.centre_features(network, widths, light, self._goal.accuracy)
                for light in problem.lights
                if light and light.knots.size
            ]
        if law.crosses:
            features.append(
                frequency.cross_redistribution_nodes(network, widths, wanted)
            )
        # A kink between nodes costs the square of their spacing.
        kinks = self._kinks[0, self._kinks[1] > 100 * tolerance * fineness**2]
        jumps = [
            problem.background.edges,
            kinks,
            *(it.edges for it in problem.lights if it),
        ]
        sentinels = frequency.sentinels(
            network, bool(problem.background.source), wanted
        )
        low, high = frequency.runs_of(network, np.concatenate(jumps), sentinels)
        return frequency.frequency_grid(
            np.concatenate(features), low, high, fineness, coldest, coarser
        )

    def _fineness(self, tolerance: float) -> float:
        whole = self._goal.whole and tolerance < COARSEST  # Those only find the depths.
        usual = FINENESS["all" if whole else "spectrum"]
        return float(usual * (USUAL / tolerance) ** 0.225)

    def _add_spots(
        self, level: RefinementLevel, marks: Marks, tolerance: float
    ) -> None:
        """From now on, give more nodes where the marks are above the tolerance."""
        (before, _, grid, *_), wrong = level.grids, marks.frequency > tolerance
        unseen = marks.light > min(tolerance, self._goal.accuracy) / 2
        if not (wrong.any() or unseen.any()):
            return
        nodes = grid.nodes
        spacing = np.gradient(nodes).clip(grid.weights, 2 * grid.weights)
        parts = ((marks.frequency / before) ** 0.25).clip(1e-3, MOST_PARTS)
        finest = spacing * self._fineness(before) / parts
        width = (level.conditions.width.T / self._network.centre).min() * nodes
        # The layer beside a jump is a few Doppler widths thick, or a flow's shift.
        at_jump = (grid.ends == nodes).any(axis=0)
        layer = 3 * (width + self._network.shear / C * nodes)
        finest = np.where(at_jump, np.minimum(finest, layer), finest)
        bounds = np.where(at_jump, grid.ends, [nodes / 2, 2 * nodes])
        spots = frequency.plain_features(nodes, finest, *bounds)
        flat = spots[unseen]
        flat[:, 1], flat[:, 2] = spacing[unseen] / 2, 1.5 * width[unseen]
        self._spots = np.vstack([self._spots, spots[wrong & ~unseen], flat])

    def _skin(self, tolerance: float) -> float:
        """The optical depth within which the tau ln(tau) of S at a face is not seen."""
        mu = 0 if self._goal.mu is None else float(self._goal.mu.min())
        return max(tolerance, mu * math.sqrt(tolerance))

    def _scale(self, level: RefinementLevel, tolerance: float) -> Scale:
        elements, source = level.grids.depth, level.source
        below, above = elements.scale.distances(elements.nodes)
        below[-1] = above[0] = elements.scale.total  # Against rounding.
        # A face needs no resolving where the light that enters is that inside it.
        entering = level.transfer.rays.mean_incident
        jump = np.abs(entering / source.mean[[0, -1]] - 1).clip(max=1)
        jump[1] *= self._problem.slab or self._goal.whole
        metres = self._problem.atmosphere.metres_per_unit(level.conditions.gas)
        at_faces = (np.abs(source.total[0]) * jump[:, None]).max(axis=2) * metres
        return depth.scale_for(below, above, at_faces, self._skin(tolerance))

    def _conditions(self, gas: Gas) -> Conditions:
        return Conditions.of(self._network, gas, self._problem.q_v)

    def _thickness(
        self, elements: Elements, conditions: Conditions, shares: Array
    ) -> Array:
        masses = node_masses(elements.lengths(np.ones(len(shares)))[0])
        return np.asarray(masses @ self._centre_opacity(conditions, shares))

    def _centre_opacity(self, conditions: Conditions, shares: Array) -> Array:
        """[depth, line], for a unit of the atmosphere's depth."""
        network = self._network
        lower, upper = network.of_lines(shares * conditions.density)
        strength = np.abs(lower * network.b_lu - upper * network.b_ul) * network.centre
        widths = conditions.width * (math.sqrt(math.pi) + np.pi * conditions.damping)
        metres = self._problem.atmosphere.metres_per_unit(conditions.gas)
        return np.asarray(H / (4 * np.pi) * strength / widths.T * metres[:, None])
