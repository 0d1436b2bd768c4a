"""`method='ali'` on one set of grids."""

from dataclasses import replace
from typing import NamedTuple

from fullnlte.numerics.arrays import Array
from fullnlte.numerics.depths import DepthGrid
from fullnlte.numerics.frequencies import FrequencyGrid, Panels
from fullnlte.two_level.physics import steps
from fullnlte.two_level.physics.gas import Rates
from fullnlte.two_level.physics.medium import Field, Medium, Varying
from fullnlte.two_level.physics.scattering import (
    STANDARD_KINDS,
    FiveSteps,
    Mixture,
    Scatterer,
    StandardForm,
)
from fullnlte.two_level.physics.transfer import GrazingDirections, Radiation, Transfer
from fullnlte.two_level.physics.velocities import PanelVelocities
from fullnlte.two_level.solver.correction import EddingtonCorrection
from fullnlte.two_level.solver.equations import Equations, FlatEquations, OwnEquations
from fullnlte.two_level.solver.iteration import iterate
from fullnlte.two_level.solver.on_grid import OnGrid


class Grids(NamedTuple):
    depth: DepthGrid
    frequencies: FrequencyGrid
    directions: GrazingDirections
    fine: Panels | None = None  # For incident light that is too rough for the others.

    @property
    def shape(self) -> tuple[int, int]:
        return self.depth.steps.size + 1, self.frequencies.nodes.size

    @property
    def n_bytes(self) -> float:
        """The rays' weights, the iteration's vectors and, at most, its operator."""
        n_depth, n_x = self.shape
        columns = min(n_x, 150) + 2 * self.directions.mu.size + 50
        return 8.0 * (n_x + 8) * (n_depth * columns + 12 * n_x)

    def incident(self, light: Field, x: Array) -> Array:
        """The light that enters, as [mu, x]; if rough, as much as S can feel of it."""
        if self.fine is None or not isinstance(light, Varying):
            return self.directions.incident(light, x)
        assert isinstance(self.frequencies, Panels)
        rough = self.directions.incident(light, self.fine.nodes)
        return self.frequencies.projection(self.fine, rough)


def solve_on(
    grids: Grids,
    medium: Medium,
    cycle: steps.Cycle,
    tolerance: float,
    most: int,
    start: OnGrid | None = None,
) -> OnGrid:
    """Iterate to `tolerance`, from the two-stream solution or from `start`."""
    depth, frequencies, directions, fine = grids
    x = frequencies.nodes
    scatterer: Scatterer
    if medium.scattering == "full":
        velocities = PanelVelocities(frequencies, medium.line)
        scatterer, matrices = FiveSteps(velocities, cycle), velocities.redistribution
    else:
        matrices = STANDARD_KINDS[medium.scattering](frequencies, medium.line)
        scatterer = StandardForm(matrices)
    rates = Rates.at(medium, depth.points.tau)
    transfer = Transfer(medium, depth, x, directions, grids.incident)
    phi = matrices.complete[:, :1].copy()
    kind = FlatEquations if medium.flat_source else Equations
    scatter = Mixture.of(matrices, rates)
    equations = kind(transfer, scatter, rates, phi)
    correct = EddingtonCorrection(transfer, x, matrices, rates)
    # Zero gives no scale for a relative step.
    if start is None or not start.source.any():
        source = equations.flat_start()
        source += correct(equations.residual(source)[0])
    elif medium.flat_source:
        source = start.depth.interpolate(start.source[:, :1], depth.points)
    else:
        source = start.source @ start.frequencies.interpolation(x)
        source = start.depth.interpolate(source, depth.points)
    if medium.scattering == "full" and cycle is not steps.cycle:

        def emit(mean: Array) -> Array:
            return scatterer.source(Radiation(mean), rates)

        own = OwnEquations(transfer, emit, rates, phi, source)
        if not own.agree_with(lambda mean: rates.excitation(scatter(mean))):
            losses = replace(rates, eps=own.eps)
            equations, correct = own, EddingtonCorrection(transfer, x, matrices, losses)
    source, mean, changes = iterate(equations, correct, source, tolerance, most)
    return OnGrid(
        medium,
        depth,
        frequencies,
        directions,
        scatterer,
        source.repeat(x.size, axis=1) if medium.flat_source else source,
        Radiation(mean),
        tuple(changes),
        fine,
    )
