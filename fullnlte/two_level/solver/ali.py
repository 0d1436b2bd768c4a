"""`method='ali'` on one set of grids."""

from typing import NamedTuple

import numpy as np

from fullnlte.errors import InputError
from fullnlte.numerics.depths import DepthGrid
from fullnlte.numerics.frequencies import FrequencyGrid
from fullnlte.two_level.physics import steps
from fullnlte.two_level.physics.gas import Rates
from fullnlte.two_level.physics.medium import Medium
from fullnlte.two_level.physics.scattering import (
    STANDARD_KINDS,
    FiveSteps,
    Scatterer,
    StandardForm,
)
from fullnlte.two_level.physics.transfer import GrazingDirections, Radiation, Transfer
from fullnlte.two_level.physics.velocities import PanelVelocities
from fullnlte.two_level.solver.equations import EddingtonCorrection, Equations
from fullnlte.two_level.solver.iteration import iterate
from fullnlte.two_level.solver.on_grid import OnGrid


class Grids(NamedTuple):
    depth: DepthGrid
    frequencies: FrequencyGrid
    directions: GrazingDirections

    @property
    def shape(self) -> tuple[int, int]:
        return self.depth.steps.size + 1, self.frequencies.nodes.size

    @property
    def n_bytes(self) -> float:
        """The approximate inverse, the rays' weights and the iteration's vectors."""
        n_depth, n_x = self.shape
        return 8.0 * n_depth * (n_x + 8) * (n_x + 2 * self.directions.mu.size + 50)


def solve_on(
    grids: Grids,
    medium: Medium,
    cycle: steps.Cycle,
    tolerance: float,
    most: int,
    start: OnGrid | None = None,
) -> OnGrid:
    """Iterate to `tolerance`, from the two-stream solution or from `start`."""
    depth, frequencies, directions = grids
    x = frequencies.nodes
    scatterer: Scatterer
    if medium.scattering == "full":
        velocities = PanelVelocities(frequencies, medium.line)
        scatterer, matrices = FiveSteps(velocities, cycle), velocities.redistribution
    else:
        matrices = STANDARD_KINDS[medium.scattering](frequencies, medium.line)
        scatterer = StandardForm(matrices)
    rates = Rates.at(medium, depth.points.tau)
    transfer = Transfer(medium, depth, x, directions)
    own_cycle = cycle is not steps.cycle
    guess = None
    if start is not None:
        guess = start.depth.interpolate(start.source, depth.points)
        guess = guess @ start.frequencies.interpolation(x)
    source, mean, changes = iterate(
        Equations(transfer, scatterer, rates, grids.shape, own_cycle),
        EddingtonCorrection(transfer, depth, matrices, rates),
        tolerance,
        most,
        guess,
    )
    if own_cycle and changes[-1] <= tolerance:
        moved = np.abs(scatterer.source(Radiation(mean), rates) - source).max()
        if moved > 10 * tolerance * source.max():
            raise InputError(
                "this cycle is not linear in the radiation field, as method='ali' "
                "needs; method='paper' can iterate any cycle"
            )
    return OnGrid(
        medium,
        depth,
        frequencies,
        directions,
        scatterer,
        source,
        Radiation(mean),
        tuple(changes),
    )
