"""The formal solution: the light and the rates that a source function gives."""

from dataclasses import dataclass, field
from functools import cached_property

from fullnlte.kernels._formal import sweep
from fullnlte.kernels._sections import rates_at_rest
from fullnlte.multilevel.gas.medium import Medium
from fullnlte.multilevel.transfer.flow import Shifts, through_flow
from fullnlte.multilevel.transfer.rays import Rays
from fullnlte.multilevel.transfer.source import Radiation, Source
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.elements import node_masses


@dataclass(frozen=True, eq=False)
class Transfer:
    medium: Medium
    rays: Rays
    paths: Array  # [element, 4]: the metres that each node stands for,
    steps: Array  # and those from each node to the next.
    tolerance: float  # Of the grids.
    _shifts: dict[float, Shifts] = field(default_factory=dict, init=False)

    @cached_property
    def masses(self) -> Array:
        """[depth]: the metres that each node stands for, in both its elements."""
        return node_masses(self.paths)

    def formal_solution(
        self, source: Source, gas_frame: bool, rays: Rays | None = None
    ) -> Radiation:
        """In a flow, J is at the frequencies of the rays unless `gas_frame`."""
        medium, rays = self.medium, rays or self.rays
        if medium.network.shear:
            shifts = self._shifts_for(gas_frame or source.factors is not None)
            masses = self.masses if gas_frame else None
            return through_flow(source, rays, self.paths, shifts, masses)
        along = rays.mu, rays.weights, rays.incident
        mean = sweep(self.paths, source.total, source.mean, *along)
        rates = rates_at_rest(medium.sections, mean, source.n, source.factors)
        return Radiation(mean, rates)

    def _shifts_for(self, interpolating: bool) -> Shifts:
        """Leaving the flow out of a wing alters a rate by the square of the shift over
        the distance from the centre, but the light of the gas's frame by that ratio."""
        ratio = min(self.tolerance**0.5, 1.25 * self.tolerance if interpolating else 1)
        if ratio not in self._shifts:
            self._shifts[ratio] = Shifts.of(self.medium, ratio, self.tolerance)
        return self._shifts[ratio]
