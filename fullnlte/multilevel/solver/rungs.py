"""The grids for an error, from the model and from the last solution of it."""

import math
from typing import NamedTuple

import numpy as np

from fullnlte.multilevel.constants import NM_HZ, H
from fullnlte.multilevel.physics.conditions import Conditions
from fullnlte.multilevel.physics.steps import line_strengths
from fullnlte.multilevel.solver.depths import DepthMap, following_gas, scale_for
from fullnlte.multilevel.solver.directions import rays_for
from fullnlte.multilevel.solver.discrete import Grids, OnGrid, Problem
from fullnlte.multilevel.solver.frequencies import (
    ORDER,
    FrequencyMap,
    Needs,
    features_of,
    peaks_of,
    sharp_kinks,
)
from fullnlte.numerics.arrays import Array, Indices
from fullnlte.numerics.elements import Elements, Scale

SKIN = 1.5  # S goes as tau log(tau) at a face: the first step, over the error allowed.
MOST_PARTS = 5  # That an element is split into at once.
MOST_SPOTS = 60  # Added at once.
# Where no transition lies, these stand for the background in the error estimate.
SENTINELS = NM_HZ / np.array([3e6, 1e5, 1600, 500, 230, 170, 140, 105])


class Outline(NamedTuple):
    """What the grids are built on: the layer in LTE, or as last solved."""

    problem: Problem
    conditions: Conditions
    depth: Array
    height: Array
    at_faces: Array  # [top or bottom, depth]: the opacity that each must resolve.
    needs: Needs

    @classmethod
    def in_lte(cls, problem: Problem) -> "Outline":
        rows = problem.atmosphere.rows
        conditions = problem.conditions(rows)
        n = conditions.density * np.exp(conditions.log_lte)
        return cls._of(problem, conditions, n, rows - rows[0], rows[-1] - rows)

    @classmethod
    def as_solved(cls, solved: OnGrid) -> "Outline":
        elements = solved.discrete.grids.depth
        mean, _, atoms, _, source = solved.state
        problem, conditions = solved.discrete.problem, solved.transfer.medium.conditions
        depth, height = elements.scale.distances(elements.nodes)
        depth[-1] = height[0] = elements.scale.total  # Against rounding.
        outline = cls._of(problem, conditions, atoms.density, depth, height)
        # A face needs no resolving where the light that enters is that inside it.
        jump = np.minimum(
            np.abs(solved.discrete.rays.mean_incident / mean[[0, -1]] - 1), 1
        )
        opacity = (np.abs(source.opacity) * jump[:, None]).max(axis=2)
        metres = problem.atmosphere.metres_per_unit(conditions.gas)
        needs = solved.discrete.grids.needs._replace(thickness=outline.needs.thickness)
        return outline._replace(at_faces=opacity * metres, needs=needs)

    @classmethod
    def _of(
        cls,
        problem: Problem,
        conditions: Conditions,
        n: Array,
        depth: Array,
        height: Array,
    ) -> "Outline":
        network = problem.network
        strength = (
            np.abs(line_strengths(network, n)[0]) * H / (4 * np.pi) * network.centre
        )
        widths = conditions.width * (math.sqrt(math.pi) + np.pi * conditions.damping)
        metres = problem.atmosphere.metres_per_unit(conditions.gas)
        opacity = strength / widths.T * metres[:, None]
        thickness = np.diff(depth) @ (opacity[1:] + opacity[:-1]) / 2
        greatest = np.tile(opacity.max(axis=1, initial=0), (2, 1))
        return cls(problem, conditions, depth, height, greatest, Needs(thickness))

    def scale(self, error: float) -> Scale:
        return scale_for(self.depth, self.height, self.at_faces, SKIN * error)

    def depth_map(self, error: float, scale: Scale | None = None) -> DepthMap:
        """What the gas alone calls for."""
        scale = scale or self.scale(error)
        problem, fineness = self.problem, (0.02 / error) ** 0.25
        return following_gas(scale, problem.atmosphere, problem.least_speed, fineness)

    def elements(
        self, error: float, last: Elements, rough: Array, least: float
    ) -> Elements:
        """Each last element, of error rough[element], in `least` parts or more."""
        depths = self.depth_map(error)
        if not self.problem.atmosphere.uniform:
            # A table's curves have kinks, past which errors fall more slowly.
            error *= min(error / 0.02, 1) ** 0.5
        parts = np.clip((rough / error) ** 0.25, least, MOST_PARTS)
        return depths.at_least(
            depths.scale.taking(last.edges, last.scale), parts
        ).elements()

    def grids(self, error: float, depth: Elements) -> Grids:
        """With the frequencies, directions and speeds for this error."""
        frequencies = self.frequencies(error)
        frequency = frequencies.grid(self.sizes(frequencies, error))
        n_mu, speeds = self.directions(error), self.speeds(error)
        return Grids(error, depth, frequency, n_mu, speeds, self.needs)

    def frequencies(self, error: float) -> FrequencyMap:
        network, background = self.problem.network, self.problem.physics.background
        # A kink between nodes costs the square of their spacing.
        kinks = sharp_kinks(network, 100 * error * self._fineness(error) ** 2)
        lit = (light.edges for light in self.problem.lights if light)
        return FrequencyMap.of(
            network,
            features_of(self.problem.physics, self.conditions, self.needs),
            np.concatenate([background.edges, kinks, *lit]),
            SENTINELS if background.source else SENTINELS[:0],
        )

    def sizes(self, frequencies: FrequencyMap, error: float) -> Indices:
        coldest = self.conditions.gas.temperature.min()
        return frequencies.sizes(self._fineness(error), coldest)

    def speeds(self, error: float) -> tuple[int, int]:
        # Without a damping wing, light escapes from further out in the core.
        fastest = 7 if self.conditions.damping.min(initial=1) < 1e-5 else 5
        return max(math.ceil(2 * (0.018 / error) ** 0.26), 2), fastest

    def with_spots(self, grids: Grids, wrong: Array) -> "Outline":
        """With more nodes where wrong[frequency] of these grids peaks above 1."""
        grid, peaks = grids.frequency, peaks_of(wrong, 1)
        peaks = peaks[np.argsort(-wrong[peaks])[:MOST_SPOTS]]
        spacing = np.maximum(
            grid.weights, np.gradient(grid.nodes).clip(max=2 * grid.weights)
        )
        finest = (
            spacing[peaks]
            * self._fineness(grids.error)
            / np.minimum(1.6 * wrong[peaks] ** 0.25, 5)
        )
        return self.plus(np.column_stack([grid.nodes[peaks], finest]))

    def plus(self, spots: Array) -> "Outline":
        """With these spots[spot, frequency or spacing] too."""
        spots = np.vstack([self.needs.spots, spots])
        return self._replace(needs=self.needs._replace(spots=spots))

    def _fineness(self, error: float) -> float:
        # J need only be integrated for complete redistribution, not interpolated.
        return float(
            (1.5 if self.problem.physics.maxwellian else 2) * (0.02 / error) ** ORDER
        )

    def directions(self, error: float) -> int:
        return rays_for(self.problem, np.median(self.conditions.width, axis=1), error)
