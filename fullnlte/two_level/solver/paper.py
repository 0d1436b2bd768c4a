"""`method='paper'`: the published grids, quadratures, iteration and stopping rules."""

import math
from collections.abc import Callable

import numpy as np

from fullnlte.numerics.arrays import TINY, Array
from fullnlte.numerics.depths import DepthGrid, Depths
from fullnlte.numerics.frequencies import UniformGrid
from fullnlte.numerics.quadrature import gauss
from fullnlte.two_level.physics.gas import Rates
from fullnlte.two_level.physics.medium import Medium
from fullnlte.two_level.physics.scattering import (
    STANDARD_KINDS,
    FiveSteps,
    Scatterer,
    StandardForm,
)
from fullnlte.two_level.physics.steps import Cycle
from fullnlte.two_level.physics.transfer import Directions, Radiation, Transfer
from fullnlte.two_level.physics.velocities import PaperVelocities
from fullnlte.two_level.solver.frequency_grid import ONE_FREQUENCY
from fullnlte.two_level.solver.on_grid import OnGrid
from fullnlte.two_level.solver.options import Options

PER_DECADE, TAU_FIRST, N_MU, N_PHI, DX = 5.0, 0.01, 6, 10, 0.1
SLAB_GROWTH = 1.96  # Of the steps, in the paper's slab of 33 points.
CRD_TOLERANCE = 1e-4


def depth_points(medium: Medium, options: Options) -> Depths:
    total = medium.tau_max
    first = options.tau_first or min(TAU_FIRST, total / 100)
    if not medium.slab:
        decades = math.log10(total / first)
        n = options.n_tau or round(decades * (options.per_decade or PER_DECADE)) + 2
        tau = np.append(0, np.geomspace(first, total, max(n, 3) - 1))
        return Depths.below_top(tau, total)
    # Steps that grow geometrically from each face to the middle.
    growth = 10 ** (1 / options.per_decade) if options.per_decade else SLAB_GROWTH
    half = round(math.log(1 + (growth - 1) * total / 2 / first, growth))
    number = np.arange(options.n_tau - 1 if options.n_tau else 2 * max(half, 2))
    power = np.minimum(number, number[::-1])
    low, high = -30.0 / power.max(), 80.0 / power.max()
    for _ in range(70):  # Bisection on the logarithm of the growth.
        rate = (low + high) / 2
        steps = first * np.exp(rate * power)
        low, high = (rate, high) if steps.sum() < total else (low, rate)
    tau = np.append(0, np.cumsum(steps))
    tau[-1] = total
    return Depths(np.minimum(tau, total), np.minimum(tau[::-1], total))


def frequency_points(medium: Medium, options: Options) -> UniformGrid:
    if medium.scattering == "monochromatic":
        return ONE_FREQUENCY
    dx = options.dx or DX
    return UniformGrid(dx, math.ceil(options.reach(medium) / dx - 1e-9) + 1)


class Scheme:
    """The paper's discrete problem."""

    def __init__(self, medium: Medium, options: Options, cycle: Cycle) -> None:
        self.medium = medium
        self.depth = DepthGrid.through(depth_points(medium, options), 2)
        self.frequencies = grid = frequency_points(medium, options)
        self.directions = rays = Directions(*gauss(options.n_mu or N_MU))
        n_x = grid.nodes.size
        options.require_room(160.0 * self.depth.steps.size * (n_x + 8) * rays.mu.size)
        self.rates = Rates.at(medium, self.depth.points.tau)
        self.transfer = Transfer(medium, self.depth, grid.nodes, rays)
        self.scatterer: Scatterer = (
            FiveSteps(PaperVelocities(grid, rays, options.n_phi or N_PHI), cycle)
            if medium.scattering == "full"
            else StandardForm(STANDARD_KINDS[medium.scattering](grid, medium.line))
        )

    def radiation(self, source: Array) -> Radiation:
        intensity = self.transfer.intensity(source)
        mean = self.directions.weights / 2 @ intensity.sum(axis=1)
        return Radiation(mean, intensity)

    def plain_cycle(self, source: Array) -> Array:
        return self.scatterer.source(self.radiation(source), self.rates)

    def crd_by_ali(self, most: int) -> tuple[Array, list[float]]:
        """The start: CRD, iterated from S = B with the diagonal of Lambda."""
        rates, transfer = self.rates, self.transfer
        weights = self.medium.line.mean_weights(self.frequencies)
        local = (transfer.rays.diagonal() * (1 - transfer.continuum_share)) @ weights
        escape = np.maximum(1 - (1 - rates.eps) * local, 1e-14)

        def step(source: Array) -> Array:
            excess = transfer.mean_excess(source) @ weights
            due = rates.eps * (rates.planck - source) + (1 - rates.eps) * excess
            return np.asarray(source + due / escape)

        start = rates.planck * np.ones((len(local), len(weights)))
        return _until_settled(step, start, CRD_TOLERANCE, most)


def _until_settled(
    step: Callable[[Array], Array], source: Array, tolerance: float, most: int
) -> tuple[Array, list[float]]:
    changes = []
    for _ in range(most):
        source, before = step(source), source
        size = np.maximum(np.abs(source), 1e-15 * source.max() + TINY)
        changes.append(float((np.abs(source - before) / size).max()))
        if not changes[-1] > tolerance:
            break
    return source, changes


def solve_as_published(
    medium: Medium, options: Options, cycle: Cycle
) -> tuple[OnGrid, bool]:
    """The solution, and whether both of its stopping rules were met."""
    scheme = Scheme(medium, options, cycle)
    most = options.max_iterations
    start, crd_changes = scheme.crd_by_ali(most)
    source, changes = _until_settled(scheme.plain_cycle, start, options.tolerance, most)
    if medium.flat_source:  # The start did all the work.
        changes = crd_changes + changes
    solved = OnGrid(
        medium,
        scheme.depth,
        scheme.frequencies,
        scheme.directions,
        scheme.scatterer,
        source,
        scheme.radiation(source),
        tuple(changes),
    )
    return solved, crd_changes[-1] <= CRD_TOLERANCE and changes[-1] <= options.tolerance
