"""`method='ali'` with directional emission: S is a table [mu, depth, x]."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fullnlte.errors import InputError
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.frequencies import Panels
from fullnlte.two_level.physics import steps
from fullnlte.two_level.physics.beams import beam_moments
from fullnlte.two_level.physics.directed import DirectedVelocities
from fullnlte.two_level.physics.gas import Gas, Rates
from fullnlte.two_level.physics.medium import Medium
from fullnlte.two_level.physics.scattering import FiveSteps, Mixture
from fullnlte.two_level.physics.series import Series, at_depths, mixed, polynomials
from fullnlte.two_level.physics.streaming import Paths, Streaming
from fullnlte.two_level.physics.transfer import Radiation, Transfer
from fullnlte.two_level.physics.velocities import PanelVelocities
from fullnlte.two_level.solver.correction import (
    EddingtonCorrection,
    StreamingCorrection,
)
from fullnlte.two_level.solver.directed_grid import DirectedOnGrid
from fullnlte.two_level.solver.equations import Equations, OwnEquations
from fullnlte.two_level.solver.grids import Grids
from fullnlte.two_level.solver.iteration import iterate
from fullnlte.two_level.solver.on_grid import OnGrid

Excess = Callable[[Array], Array]


class DirectedEquations:
    """The five steps, on tables with a first axis of directions."""

    linear = True

    def __init__(
        self,
        averaged: Equations,
        trace: Excess,
        velocities: DirectedVelocities,
        rates: Rates,
        streamed: Excess | None,
        beams: Array | None,
    ) -> None:
        """`trace` takes S to I - S, and `streamed` is what streaming adds to g."""
        self._averaged, self.trace, self._streamed = averaged, trace, streamed
        self._velocities, self._rates, self._beams = velocities, rates, beams

    def magnitude(self, source: Array) -> Array:
        size = self._averaged.magnitude(self._velocities.rays.mean(source))
        return np.broadcast_to(size, source.shape)

    def light(self, intensity: Array) -> Radiation:
        return self._velocities.rays.light(intensity, self._beams)

    def gas(self, level: Array | float = 0.0) -> Gas:
        """The gas, with every intensity measured from level[depth, 1]."""
        gas = Gas.of(self._rates, self._velocities)
        gas = replace(gas, planck=gas.planck - level)
        if (streamed := self._streamed) is None:
            return gas
        return replace(gas, stream=lambda vdf: vdf + streamed(vdf + level))

    def residual(self, source: Array) -> tuple[Array, Array]:
        # As in `Equations`, the cycle is given only departures from the line centre.
        excess, level = self.trace(source), source[0, :, :1]
        departure = source - level
        emitted = steps.cycle(self.light(departure + excess), self.gas(level))[1]
        return emitted - departure, excess


class OwnDirectedEquations:
    """The same for a user's cycle, which `averaged` has judged on isotropic light."""

    def __init__(
        self, standard: DirectedEquations, cycle: steps.Cycle, averaged: OwnEquations
    ) -> None:
        self._standard, self._cycle, self._lost = standard, cycle, averaged.lost
        self.linear, self.magnitude = averaged.linear, standard.magnitude

    def residual(self, source: Array) -> tuple[Array, Array]:
        excess, level = self._standard.trace(source), self.linear * source[0, :, :1]
        departure = source - level
        light = self._standard.light(departure + excess)
        emitted = self._cycle(light, self._standard.gas())[1]
        return emitted - departure - self._lost * level, excess


def _is_edited(
    own: FiveSteps, equations: DirectedEquations, intensity: Array, streams: bool
) -> bool:
    """Whether a user's cycle differs from the five steps; an error if it cannot run."""

    def alike(first: tuple[Array, Array], second: tuple[Array, Array]) -> bool:
        return all(
            np.allclose(one, two, 1e-10, 1e-13 * np.abs(two).max())
            for one, two in zip(first, second, strict=True)
        )

    gas, light = equations.gas(), equations.light(intensity)
    assert isinstance(gas.velocities, DirectedVelocities)
    try:
        if alike(own.cycle(light, gas), steps.cycle(light, gas)):
            return False
        # Isotropic light must give what it gives without the axis of directions.
        isotropic = Radiation(light.mean, np.broadcast_to(light.mean, intensity.shape))
        averaged = own.cycle(Radiation(light.mean), own.gas(gas))
        others = gas.velocities.towards(np.linspace(-1, 1, len(intensity) + 1))
        turned = replace(gas, velocities=others)
        works = not streams and alike(own.cycle(isotropic, turned), averaged)
    except AttributeError, IndexError, TypeError, ValueError:
        works = False
    if works:
        return True
    raise InputError(
        "your cycle differs from the five steps, and with streaming step 3 joins all "
        "depths, so that f2 and the emergent light are found without it; remove "
        "streaming, or the edit"
        if streams
        else "your cycle does not work with emission='directional', where J12, f2 and "
        "S have a first axis of directions: index them from the end, as j12[..., 0], "
        "and take the light through the steps",
        "cycle",
    )


def solve_directed(
    grids: Grids,
    medium: Medium,
    cycle: steps.Cycle,
    tolerance: float,
    most: int,
    start: OnGrid | None,
) -> DirectedOnGrid:
    depth, frequencies, directions, fine, orders = grids
    assert isinstance(frequencies, Panels)
    x, rays = frequencies.nodes, Series(directions, orders)
    rates = Rates.at(medium, depth.points.tau)
    transfer = Transfer(medium, depth, x, directions, grids.incident)
    averaged = PanelVelocities(frequencies, medium.line)
    atoms = Series(directions.for_atoms(medium), orders)
    velocities = DirectedVelocities(averaged, frequencies, medium.line, rays, atoms)
    matrices, phi = averaged.redistribution, averaged.profile_weights
    isotropic = Equations(transfer, Mixture.of(matrices, rates), rates, phi)
    correct: Excess
    streamed = None
    if medium.streaming:
        paths = Paths(medium, depth)
        streamed = Streaming(paths, velocities, x, rates).excess
        correct = StreamingCorrection(transfer, x, matrices, rates, paths)
    else:
        correct = EddingtonCorrection(transfer, x, matrices, rates)
    trace = transfer.excess_each_way if medium.line.damping else transfer.met_excess
    beams = beam_moments(medium, rays, depth.points, x)
    standard = DirectedEquations(isotropic, trace, velocities, rates, streamed, beams)

    def correct_mean(residual: Array) -> Array:
        """Only the first moment is slow to converge."""
        mean = rays.mean(residual)
        return residual + (correct(mean) - mean)

    if isinstance(start, DirectedOnGrid) and start.source.any():
        moments = start.moments @ start.frequencies.interpolation(x)
        series = polynomials(start.velocities.rays.orders, rays.mu)
        source = mixed(series, at_depths(moments, start.depth, depth.points))
    else:
        source = np.repeat(isotropic.flat_start()[None], rays.mu.size, axis=0)
        source += correct_mean(standard.residual(source)[0])
    equations: DirectedEquations | OwnDirectedEquations = standard
    own = FiveSteps(averaged, cycle)
    if cycle is not steps.cycle:
        trial = np.abs(source + trace(source)) * (1.5 + rays.mu**2)[:, None, None]
        if _is_edited(own, standard, trial, bool(medium.streaming)):
            judged = OwnEquations(
                transfer,
                lambda mean: own.source(Radiation(mean), rates),
                rates,
                phi,
                rays.mean(source),
            )
            equations = OwnDirectedEquations(standard, cycle, judged)
            losses = replace(rates, eps=judged.eps)
            correct = EddingtonCorrection(transfer, x, matrices, losses)
        else:
            cycle = steps.cycle
    source, intensity, changes = iterate(
        equations, correct_mean, source, tolerance, most
    )
    # One more cycle, towards directions that keep every moment of S.
    light, exact = standard.light(intensity), rays.exact()
    gas = replace(standard.gas(), velocities=velocities.towards(exact.mu))
    vdf, emitted = cycle(light, gas)
    emitted = np.broadcast_to(emitted, (exact.mu.size, *light.mean.shape))
    moments = mixed(exact.analysis, emitted)
    return DirectedOnGrid(
        medium=medium,
        depth=depth,
        frequencies=frequencies,
        directions=directions,
        scatterer=FiveSteps(averaged, cycle),
        source=moments[0],
        radiation=Radiation(light.mean),
        changes=tuple(changes),
        fine=fine,
        velocities=velocities,
        light=light,
        moments=moments,
        n2=velocities.mean(vdf),
        tolerance=2 * tolerance,
    )
