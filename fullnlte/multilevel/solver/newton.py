"""The iteration on one set of grids: Newton's steps, mixed by Anderson's method."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from fullnlte.kernels._anderson import Anderson
from fullnlte.kernels._balance import normalised
from fullnlte.kernels._elementary import exp, log
from fullnlte.kernels._gmres import largest_size
from fullnlte.kernels._stepping import brighten, step_of_light
from fullnlte.multilevel.equations import Residual, Unknowns, residual
from fullnlte.multilevel.gas.charge import with_recombination
from fullnlte.multilevel.grids.goal import FAINTEST
from fullnlte.multilevel.grids.level import (
    DIMMEST,
    RefinementLevel,
    counted_populations,
)
from fullnlte.multilevel.scattering.law import RAREST, statistical_equilibrium
from fullnlte.multilevel.solver.jacobian import Jacobian
from fullnlte.numerics.arrays import TINY, Array, Indices

MEMORY = 6  # Steps that are mixed.
LINEAR = 0.7  # The change below which the equations are near enough linear for that.
SHORT = 0.1  # And that below which a step should all but reach the answer.
FASTEST, SLOWEST = 1 / 3, 0.9  # What a step is taken to leave of its change.
STALLED = 3  # Steps without a smaller change, after which Lambda steps take a share;
PATIENCE = 25  # and after which it gives up.
# It is shown each step, and says whether there is time for another.
Going = Callable[[RefinementLevel], bool]


class Newton:
    """importance[depth, 1] is how much a change counts there, and `slowest` is that of
    a like iteration."""

    def __init__(
        self, level: RefinementLevel, importance: Array | float = 1, slowest: float = 0
    ) -> None:
        self.equations, self.level = level.equations, level
        self.changes: list[float] = []
        # The most that a short step has left of the one before. Where the Jacobian is
        # too stiff, small steps hide a large error.
        self.slowest = slowest
        self.left = math.inf  # The error, over the last change.
        # How far the populations have moved: in the last step; since the Jacobian.
        self.stride = self._moved = 0.0
        self._jacobian: Jacobian | None = None
        self._importance, self._mixer = importance, Anderson(MEMORY)
        self._last: Residual | None = None  # That of the last step.
        self._floor: Array | None = None

    def solve(self, tolerance: float, going: Going = bool) -> RefinementLevel:
        while self.step(going) and self.level.iteration_error > tolerance:
            pass
        return self.level

    def step(self, going: Going) -> bool:
        """Take one, and say whether another may follow."""
        change, rate, self.left = self._step(), 0.0, math.inf
        if finite := math.isfinite(change):
            if self.changes:
                rate = change / (self.changes[-1] + TINY)
                self.slowest = max(self.slowest, rate * (self.changes[-1] < SHORT))
            rate = min(max(rate, self.slowest, FASTEST), SLOWEST)
            self.left = rate / (1 - rate)
            self.changes.append(change)
        error = change * self.left if finite else math.inf
        before = self._last.radiation if self._last else None
        known = self.level.transfer, before, tuple(self.changes), error
        self.level = RefinementLevel(self.equations, self.level.unknowns, *known)
        return finite and going(self.level) and self._stalled <= PATIENCE

    def lambda_step(self) -> Array:
        """Go to the populations that the present light would keep in balance.

        It returns which way each went, as [depth, level].
        """
        (mean, rates), medium = self._residual().radiation, self.level.transfer.medium
        before = self.level.unknowns.shares
        shares = statistical_equilibrium(medium.network, medium.conditions, rates)
        self._take(Unknowns(shares, mean + DIMMEST))
        return np.sign(shares - before)

    def linearised(self) -> tuple[Residual, Jacobian]:
        """About the present unknowns, or near them."""
        found = self._last or self._residual()
        return found, self._jacobian or Jacobian(found)

    @property
    def _stalled(self) -> int:
        """The steps since the least change."""
        return self.changes[::-1].index(min(self.changes)) if self.changes else 0

    def _residual(self) -> Residual:
        level, self.level = self.level, replace(self.level)  # That frees its source.
        return residual(level.steps, self.equations.law, level.transfer)

    def _take(self, unknowns: Unknowns) -> None:
        """A step that has overflowed is not taken, so the last answer stays finite."""
        if not math.isfinite(unknowns.shares.sum() + unknowns.mean.sum()):
            return
        equations, transfer = self.equations, self.level.transfer
        if equations.problem.ionising:
            transfer = equations.transfer_for(unknowns.shares)
        self.level = RefinementLevel(equations, unknowns, transfer)

    def _step(self) -> float:
        """Take one, and return the largest relative change that was due.

        Far from the answer, Lambda steps come first: they know all that the Jacobian
        leaves out, and cannot overshoot.
        """
        stalled, self._last = max(self._stalled - STALLED, 0), None
        count = (self.stride > LINEAR) + 2 * stalled
        drifts = [self.lambda_step() for _ in range(count)]
        shares, found = self.level.unknowns.shares, self._residual()
        if self._jacobian is None or self._moved > LINEAR:
            self._jacobian, self._moved = None, 0.0  # The next needs the room.
            self._jacobian = Jacobian(found)
        self._last = found
        weight = self._importance * counted_populations(shares)
        step = self._jacobian.change(found.imbalance, found.lag, weight)
        self.stride = largest_size((step * weight).ravel())
        self._moved += self.stride
        if stalled and self.stride > LINEAR and np.vdot(drifts[-1], step) < 0:
            return self.stride  # In a runaway, Newton's step leads back to its start.
        light = self._jacobian.light(found.radiation.mean, step)
        atmosphere, network = self.equations.problem.atmosphere, self.equations.network
        if atmosphere.electron_density is None:
            step = with_recombination(network, shares, step, atmosphere.has_pressure)
        return self._advance(step, weight, light)

    def _advance(self, step: Array, weight: Array, light: Array) -> float:
        """Towards a step in ln n and the next J, mixed with the steps before."""
        (shares, mean), remembered = self.level.unknowns, self._remembered
        atoms, size = shares.size, shares.size + len(mean) * remembered.size
        vectors = np.empty((3, size))
        vectors[:, :atoms] = log(shares).ravel(), step.ravel(), weight.ravel()
        point, step, weight = vectors
        if remembered.size:
            if self._floor is None:
                self._floor = _faint_light(np.maximum(mean, light).take(remembered, 1))
            step_of_light(
                mean, light, remembered, self._floor, point[atoms:], step[atoms:]
            )
            weight[atoms:].reshape(len(mean), -1)[:] = self._importance
        change = largest_size(step * weight)
        if change < LINEAR:
            # Points that count for nothing have no say here, and must not run wild.
            extra = self._mixer.correction(point, step, weight, LINEAR)
        elif math.isfinite(change):
            extra = self._mixer.shortening(step, weight)
            self._floor = None
        else:
            return change
        if remembered.size:
            brighten(light, remembered, extra[atoms:])
        step = step[:atoms] + extra[:atoms]
        shares = shares * exp(step).reshape(shares.shape)
        shares = normalised(shares + RAREST, self.equations.network.firsts)
        self._take(Unknowns(shares, light))
        return change

    @cached_property
    def _remembered(self) -> Indices:
        """The frequencies at which J shapes a line's profiles."""
        network, nodes = self.equations.network, self.equations.grids.frequency.nodes
        lines = self.equations.law.corrected_lines(network)
        return np.flatnonzero(network.covers(nodes, lines) if lines else [])


def _faint_light(mean: Array) -> Array:
    """[depth, frequency]: the J below which a change counts less, beside its like."""
    floor = np.zeros_like(mean)
    floor[1:] += mean[:-1]
    floor[:-1] += mean[1:]
    floor[:, 1:] += mean[:, :-1]
    floor[:, :-1] += mean[:, 1:]
    brightest = 1e-13 * mean.max(axis=0) + 1e-25 * mean.max()
    return np.asarray(1e-2 * floor + (FAINTEST * mean[0] + brightest))
