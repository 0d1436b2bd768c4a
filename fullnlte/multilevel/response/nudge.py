"""A level's gas, with one quantity changed a little at each node."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from fullnlte.multilevel.equations import Equations, Unknowns
from fullnlte.multilevel.gas.charge import ionised_share
from fullnlte.multilevel.gas.conditions import Conditions
from fullnlte.multilevel.gas.medium import Medium
from fullnlte.multilevel.grids.level import RefinementLevel
from fullnlte.multilevel.model.atmosphere import Atmosphere
from fullnlte.multilevel.model.gas import Gas
from fullnlte.multilevel.model.illumination import BlackBody
from fullnlte.multilevel.model.quantities import SPEEDS
from fullnlte.multilevel.transfer.formal import Transfer
from fullnlte.numerics.arrays import Array

# Differences of this relative size give the derivatives of the equations. Rounding
# still leaves a few digits where a photon scatters 1e8 times.
STEP = 1e-5
SPEED_STEP = 10 * STEP  # km/s


@dataclass(frozen=True, eq=False)
class _Between(Medium):
    """A medium whose background lies `change` of the way between those of two others.

    To mix them costs far less than to sum the sources of opacity again.
    """

    ends: tuple[Medium, Medium] | None = None
    change: Array | float = 0.0  # [depth, 1]
    keeps_all = True  # The same frequencies are asked for at every step.

    @cached_property
    def coefficients(self) -> tuple[Array, Array, Array]:
        if not self.ends:
            return super().coefficients
        pairs = zip(*(it.coefficients for it in self.ends), strict=True)
        absorption, scattering, emission = (a + self.change * (b - a) for a, b in pairs)
        return absorption, scattering, emission

    def _made_at(self, frequency: Array) -> Self:
        ends = self.ends and (self.ends[0].at(frequency), self.ends[1].at(frequency))
        return replace(super()._made_at(frequency), ends=ends)

    @classmethod
    def like(
        cls, medium: Medium, ends: tuple[Medium, Medium] | None, change: Array
    ) -> _Between:
        own = {it.name: getattr(medium, it.name) for it in fields(medium) if it.init}
        return cls(**own, ends=ends, change=change[:, None])


@dataclass(frozen=True, eq=False)
class Nudge:
    """A `change` is [node + 1], in steps: at each node, and lastly at the floor."""

    about: RefinementLevel
    quantity: str
    hot_floor: bool  # Whether the light from below is B at the last row's temperature.

    def level(self, change: Array, unknowns: Unknowns) -> RefinementLevel:
        """The gas so changed, with these atoms and this light."""
        equations = self._equations
        if self.hot_floor and self.quantity == "temperature" and change[-1]:
            equations = _with_warmer_floor(equations, STEP * change[-1])
        if self.follows_atoms:
            (before, after), ends = self._gases(unknowns), None
        else:
            (before, after), ends = self._ends
        transfer = self._transfer(equations, before + change[:-1] * (after - before))
        medium = _Between.like(transfer.medium, ends, change[:-1])
        return RefinementLevel(
            equations, unknowns, known=replace(transfer, medium=medium)
        )

    @property
    def follows_atoms(self) -> bool:
        """Whether the gas depends on the unknowns too."""
        return self.about.equations.problem.ionising

    @cached_property
    def _equations(self) -> Equations:
        """A flow spares the wings that it shifts by less than the grids' tolerance.
        That would be all of them, for a change as small as ours."""
        equations, network = self.about.equations, self.about.network
        if self.quantity == "velocity":
            network = replace(network, shear=network.shear + 1e3 * SPEED_STEP)
        grids = equations.grids._replace(tolerance=1e-20)
        return replace(equations, network=network, grids=grids)

    @cached_property
    def _stepped(self) -> Atmosphere:
        """Every row one step higher, and so the whole curve through them."""
        atmosphere = self.about.equations.problem.atmosphere
        values = getattr(atmosphere, self.quantity)
        changed: dict[str, Any]
        if self.quantity in SPEEDS:
            changed = {self.quantity: SPEED_STEP + (0 if values is None else values)}
        else:
            changed = {self.quantity: values * (1 + STEP)}
        if self.quantity == "temperature" and atmosphere.t_max:
            changed["t_max"] = atmosphere.t_max * (1 + STEP)  # It keeps the same rows.
        return replace(atmosphere, **changed)

    @cached_property
    def _ends(self) -> tuple[Array, tuple[Medium, Medium]]:
        gases = self._gases(self.about.unknowns)
        before, after = (
            _Between.like(self._transfer(self._equations, it).medium, None, 0 * it[0])
            for it in gases
        )
        return gases, (before, after)

    @staticmethod
    def _transfer(equations: Equations, gas: Array) -> Transfer:
        network, q_v = equations.network, equations.problem.q_v
        return equations.transfer(Conditions.of(network, Gas(*gas), q_v))

    def _gases(self, unknowns: Unknowns) -> Array:
        """Before and after a step at all nodes, as [2, field, node]."""
        equations, ionised = self.about.equations, None
        if self.follows_atoms:
            ionised = ionised_share(equations.network, unknowns.shares)
        depths = equations.depths(equations.grids.depth.nodes)
        both = equations.problem.atmosphere, self._stepped
        gases = [atmosphere.gas_at(depths, ionised) for atmosphere in both]
        return np.array([[getattr(it, f.name) for f in fields(it)] for it in gases])


def _with_warmer_floor(equations: Equations, rise: float) -> Equations:
    top, floor = equations.problem.lights
    assert isinstance(floor, BlackBody)
    lights = top, BlackBody(floor.temperature * (1 + rise))
    return replace(equations, problem=replace(equations.problem, lights=lights))
