"""`method='ali'` on one set of grids."""

from dataclasses import replace

from fullnlte.numerics.arrays import Array
from fullnlte.two_level.physics import steps
from fullnlte.two_level.physics.gas import Rates
from fullnlte.two_level.physics.medium import Medium
from fullnlte.two_level.physics.scattering import (
    STANDARD_KINDS,
    FiveSteps,
    Mixture,
    Scatterer,
    StandardForm,
)
from fullnlte.two_level.physics.transfer import Radiation, Transfer
from fullnlte.two_level.physics.velocities import PanelVelocities
from fullnlte.two_level.solver.correction import EddingtonCorrection
from fullnlte.two_level.solver.directed_ali import solve_directed
from fullnlte.two_level.solver.equations import Equations, FlatEquations, OwnEquations
from fullnlte.two_level.solver.grids import Grids
from fullnlte.two_level.solver.iteration import iterate
from fullnlte.two_level.solver.on_grid import OnGrid


def solve_on(
    grids: Grids,
    medium: Medium,
    cycle: steps.Cycle,
    tolerance: float,
    most: int,
    start: OnGrid | None = None,
) -> OnGrid:
    """Iterate to `tolerance`, from the two-stream solution or from `start`."""
    if medium.directional:
        return solve_directed(grids, medium, cycle, tolerance, most, start)
    depth, frequencies, directions, fine, _ = grids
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
