"""The formal solution: the light and the rates that a source function gives."""

from dataclasses import dataclass

from fullnlte.kernels._formal import sweep_at_rest
from fullnlte.kernels._sections import rates_at_rest
from fullnlte.multilevel.gas.medium import Medium
from fullnlte.multilevel.transfer.flow import through_flow
from fullnlte.multilevel.transfer.rays import Rays
from fullnlte.multilevel.transfer.source import Radiation, Source
from fullnlte.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Transfer:
    medium: Medium
    rays: Rays
    paths: Array  # [element, 4]: the metres that each node stands for,
    steps: Array  # and those from each node to the next.
    tolerance: float  # Of the grids.

    def formal_solution(self, source: Source, gas_frame: bool) -> Radiation:
        """In a flow, J is at the frequencies of the rays unless `gas_frame`."""
        medium, rays = self.medium, self.rays
        if medium.network.shear:
            return through_flow(source, rays, self.paths, self.tolerance, gas_frame)
        mean = sweep_at_rest(
            self.paths, source.total, source.mean, rays.mu, rays.weights, rays.incident
        )
        return Radiation(
            mean, rates_at_rest(medium.sections, mean, source.n, source.factors)
        )
