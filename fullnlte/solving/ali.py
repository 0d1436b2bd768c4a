"""`method='ali'`: solve, measure the error against a coarser solve, and refine."""

from typing import NamedTuple

from fullnlte.ground.depths import DepthGrid
from fullnlte.ground.frequencies import FrequencyGrid
from fullnlte.physics.gas import Rates
from fullnlte.physics.medium import Medium
from fullnlte.physics.scattering import (
    STANDARD_KINDS,
    FiveSteps,
    Scatterer,
    StandardForm,
)
from fullnlte.physics.transfer import GrazingDirections, Radiation, Transfer
from fullnlte.physics.velocities import PanelVelocities
from fullnlte.solving.depth_grid import automatic_stretch
from fullnlte.solving.equations import EddingtonCorrection, Equations
from fullnlte.solving.estimate import difference
from fullnlte.solving.frequency_grid import frequency_grid
from fullnlte.solving.iteration import iterate
from fullnlte.solving.on_grid import OnGrid
from fullnlte.solving.resolution import Resolution
from fullnlte.steps import Cycle


class Grids(NamedTuple):
    depth: DepthGrid
    frequencies: FrequencyGrid
    n_mu: int

    @classmethod
    def automatic(cls, medium: Medium, resolution: Resolution) -> "Grids":
        return cls(
            automatic_stretch(medium, resolution).grid(resolution.spacing),
            frequency_grid(medium, resolution),
            resolution.n_mu,
        )


def solve_on(
    grids: Grids,
    medium: Medium,
    cycle: Cycle,
    tolerance: float,
    most: int,
    start: OnGrid | None = None,
) -> OnGrid:
    depth, frequencies, n_mu = grids
    x = frequencies.nodes
    scatterer: Scatterer
    if medium.scattering == "full":
        velocities = PanelVelocities(frequencies, medium.line)
        scatterer, matrices = FiveSteps(velocities, cycle), velocities.redistribution
    else:
        matrices = STANDARD_KINDS[medium.scattering](frequencies, medium.line)
        scatterer = StandardForm(matrices)
    rates = Rates.at(medium, depth.points.tau)
    transfer = Transfer(medium, depth, x, GrazingDirections.of(n_mu))
    guess = None
    if start is not None:
        guess = start.emission_at(depth.points).source @ start.frequencies.interpolation(x)
    source, mean, changes = iterate(
        Equations(transfer, scatterer, rates, (depth.steps.size + 1, x.size)),
        EddingtonCorrection(transfer, depth, matrices, rates),
        tolerance,
        most,
        guess,
    )
    return OnGrid(
        medium, depth, frequencies, scatterer, source, Radiation(mean), tuple(changes)
    )
