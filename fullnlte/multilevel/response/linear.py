"""The equations, linearised about a solution, and solved for many right-hand sides.

The exact Jacobian is applied as a difference of residuals. The solver's two-stream
Jacobian, inverted once, is the preconditioner, and gains about a digit at each step.
"""

from collections.abc import Iterator
from dataclasses import replace
from threading import Lock
from typing import NamedTuple

import numpy as np

from fullnlte.kernels._anderson import Anderson
from fullnlte.kernels._balance import normalised
from fullnlte.kernels._gmres import gmres, largest_size
from fullnlte.multilevel.equations import Residual, Unknowns, residual
from fullnlte.multilevel.gas.charge import with_recombination
from fullnlte.multilevel.grids.goal import FAINTEST
from fullnlte.multilevel.grids.level import RefinementLevel, counted_populations
from fullnlte.multilevel.response.nudge import Nudge
from fullnlte.multilevel.solver.jacobian import Jacobian
from fullnlte.numerics.arrays import Array

LARGEST = 1500  # Depths times levels, up to which the inverse is cheaper than GMRES.
MOST_STEPS = 40
MEMORY = 12  # Steps that are mixed.


class Defect(NamedTuple):
    imbalance: Array  # [depth, level]: the atoms that enter, less those that leave.
    lag: Array  # [depth, frequency]: the formal solution, less the J that it came from.


def defect(level: RefinementLevel) -> Defect:
    found = residual(level.steps, level.equations.law, level.transfer)
    return Defect(found.imbalance, found.lag)


class InvertedJacobian(Jacobian):
    """One row's change is a spike with a faint halo, which may matter as much to the
    spectrum. So the two-stream equations are solved in full, not to Newton's 2%."""

    def __init__(self, found: Residual) -> None:
        super().__init__(found)
        self._lock = Lock()
        self._inverse: Array | None = None
        if (size := found.imbalance.size) <= LARGEST:
            columns = [self._linear.apply(unit) for unit in np.eye(size)]
            self._inverse = np.asarray(np.linalg.inv(columns), float)

    def solve(self, mean: Array, defect: Defect) -> tuple[Array, Array]:
        """The change in ln n, and the J that follows `mean`."""
        with self._lock:  # The compiled part holds one step's light, for all threads.
            change = self._change(*defect)
            return change, self.light(mean + defect.lag, change)

    def _change(self, imbalance: Array, lag: Array) -> Array:
        due = self._linear.local_step(imbalance, lag, self._scattering)
        if self._inverse is not None:
            due = due @ self._inverse
        elif largest := largest_size(due):
            due, *_ = gmres(self._linear.apply, due, 1e-4 * largest, min(200, due.size))
        return due.reshape(imbalance.shape)


class Linearisation:
    def __init__(self, level: RefinementLevel) -> None:
        self.level, (shares, mean) = level, level.unknowns
        law, network = level.equations.law, level.network
        self._jacobian = InvertedJacobian(residual(level.steps, law, level.transfer))
        nodes = level.grids.frequency.nodes
        self._mixed = np.flatnonzero(
            network.covers(nodes, law.corrected_lines(network))
        )
        light = mean[:, self._mixed]
        light = light + FAINTEST * light[0] + 1e-13 * light.max(axis=0)
        self._weight = np.append(counted_populations(shares) / shares, 1 / light)

    def approach(
        self, nudge: Nudge, change: Array, before: Defect
    ) -> Iterator[RefinementLevel]:
        """The changed gas: with the atoms as they were, and then ever nearer balance.

        What was left `before` the change is no part of the answer, and is taken off.
        """
        level, mixer = nudge.level(change, self.level.unknowns), Anderson(MEMORY)
        for _ in range(MOST_STEPS):
            yield level
            imbalance, lag = defect(level)
            due = Defect(imbalance - before.imbalance, lag - before.lag)
            unknowns = self._mixed_with(self._step(level.unknowns, due), level, mixer)
            if nudge.follows_atoms:
                level = nudge.level(change, unknowns)
            else:
                level = replace(level, unknowns=unknowns)

    def _step(self, now: Unknowns, due: Defect) -> Unknowns:
        step, light = self._jacobian.solve(now.mean, due)
        atmosphere, network = (
            self.level.equations.problem.atmosphere,
            self.level.network,
        )
        if atmosphere.electron_density is None:
            step = with_recombination(
                network, now.shares, step, atmosphere.has_pressure
            )
        return Unknowns(now.shares * (1 + step), light)

    def _mixed_with(
        self, target: Unknowns, level: RefinementLevel, mixer: Anderson
    ) -> Unknowns:
        point, aim = (
            np.append(it.shares, it.mean[:, self._mixed])
            for it in (level.unknowns, target)
        )
        mixed = aim + mixer.correction(point, aim - point, self._weight)
        # Only atoms and light too faint to count can change by so much.
        mixed = np.maximum(mixed, point / 2)
        shares, mean = target
        mean[:, self._mixed] = mixed[shares.size :].reshape(len(mean), -1)
        shares = mixed[: shares.size].reshape(shares.shape)
        return Unknowns(normalised(shares, self.level.network.firsts), mean)
