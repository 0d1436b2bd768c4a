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
from fullnlte.multilevel.equations import Equations, Residual, Unknowns, residual
from fullnlte.multilevel.gas.charge import with_recombination
from fullnlte.multilevel.grids.goal import FAINTEST, counted_populations
from fullnlte.multilevel.grids.level import DIMMEST, RefinementLevel
from fullnlte.multilevel.scattering.law import RAREST, statistical_equilibrium
from fullnlte.multilevel.solver.jacobian import Jacobian
from fullnlte.multilevel.transfer.formal import Transfer
from fullnlte.numerics.arrays import TINY, Array, Indices

MEMORY = 6  # Steps that are mixed.
LINEAR = 0.7  # The change below which the equations are near enough linear for that.
SHORT = 0.1  # And that below which a step should all but reach the answer.
STALE = 0.4  # The change in the populations after which the Jacobian is made anew.
FASTEST = 0.25  # No step is trusted to leave less than this part of its change.
STALLED = 3  # Steps without a smaller change, after which Lambda steps take a share;
PATIENCE = 25  # and after which it gives up.


class Newton:
    """importance[depth, 1] is how much a change counts there, and `shortfall` is that
    of a like iteration."""

    def __init__(
        self,
        equations: Equations,
        transfer: Transfer,
        unknowns: Unknowns,
        importance: Array | float = 1.0,
        shortfall: float = 0.0,
    ) -> None:
        self.equations = equations
        self.level = RefinementLevel(equations, unknowns, (), math.inf, transfer)
        self.changes: list[float] = []
        self.left = math.inf  # The error, over the last change.
        # How far the populations have moved: in the last step; since the Jacobian.
        self.stride = self._moved = 0.0
        self._jacobian: Jacobian | None = None
        self._importance, self._mixer = importance, Anderson(MEMORY)
        self._last: Residual | None = None  # That of the last step.
        self._floor: Array | None = None
        # The most that a short step has proved to leave undone, over its own size.
        # Where the Jacobian is too stiff, small steps hide a large error.
        self.shortfall = shortfall
        self._short: list[list[float]] = []  # Each such step, and the way gone since.

    def solve(
        self, tolerance: float, going: Callable[[Unknowns, float], bool]
    ) -> RefinementLevel:
        """`going` is told each change, and says whether there is time for another."""
        while self.step(going) and self.level.iteration_error > tolerance:
            pass
        return self.level

    def step(self, going: Callable[[Unknowns, float], bool]) -> bool:
        """Take one, and say whether another may follow."""
        change = self._step()
        if finite := math.isfinite(change):
            rate = change / (self.changes[-1] + TINY) if self.changes else FASTEST
            self.left = min(max(2 * rate, FASTEST), 3)
            self.changes.append(change)
        error = change * self.left if finite else math.inf
        last = self._last.radiation if self._last else None
        unknowns = self.level.unknowns
        known = tuple(self.changes), error, self.level.transfer, last
        self.level = RefinementLevel(self.equations, unknowns, *known)
        return finite and going(unknowns, change) and self._stalled <= PATIENCE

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

    def release(self) -> None:
        """Free the Jacobian and the history, which take most of the memory."""
        self._jacobian, self._last, self._mixer = None, None, Anderson(MEMORY)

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
            conditions = equations.conditions(
                equations.grids.depth.nodes, unknowns.shares
            )
            transfer = equations.transfer(conditions)
        self.level = RefinementLevel(equations, unknowns, (), math.inf, transfer)

    def _step(self) -> float:
        """Take one, and return the largest relative change that was due.

        Far from the answer, Lambda steps come first: they know all that the Jacobian
        leaves out, and cannot overshoot.
        """
        stalled, self._last = max(self._stalled - STALLED, 0), None
        drifts = [
            self.lambda_step() for _ in range((self.stride > LINEAR) + 2 * stalled)
        ]
        (shares, mean), found = self.level.unknowns, self._residual()
        if self._jacobian is None or self._moved > STALE:
            self._jacobian, self._moved = None, 0.0  # The next needs the room.
            self._jacobian = Jacobian(found)
        self._last = found
        weight = self._importance * counted_populations(shares)
        step = self._jacobian.change(
            found.imbalance, found.radiation.mean - mean, weight
        )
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
        self._note(change, max(change, largest_size(step * weight[:atoms])))
        shares = shares * exp(step).reshape(shares.shape)
        shares = normalised(shares + RAREST, self.equations.network.firsts)
        self._take(Unknowns(shares, light))
        return change

    def _note(self, change: float, gone: float) -> None:
        for earlier in self._short:
            earlier[1] += gone
            self.shortfall = min(max(self.shortfall, earlier[1] / earlier[0]), PATIENCE)
        if 0 < change < SHORT:
            self._short.append([change, 0])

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
