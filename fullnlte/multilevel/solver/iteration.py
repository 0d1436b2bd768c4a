"""Newton steps on the mean intensity, mixed by Anderson's method."""

from collections.abc import Callable

import numpy as np

from fullnlte.kernels._elementary import exp, log
from fullnlte.multilevel.model.gas import planck
from fullnlte.multilevel.physics import steps
from fullnlte.multilevel.physics.transfer import Transfer
from fullnlte.multilevel.solver.discrete import (
    DIMMEST,
    Discrete,
    Field,
    OnGrid,
)
from fullnlte.multilevel.solver.ionisation import ionisation_of, ionising
from fullnlte.multilevel.solver.newton import Jacobian
from fullnlte.multilevel.solver.pace import Pace
from fullnlte.numerics.arrays import Array

STALE = 0.3  # The change in the populations after which the Jacobian is made anew.


def iterate(
    discrete: Discrete,
    start: Field | None,
    pace: Pace,
    report: Callable[[float], None] = lambda _: None,
) -> OnGrid:
    """Iterate from `start`, or from LTE, for as long as `pace` allows."""
    has_pressure = discrete.problem.atmosphere.has_pressure
    mean = start.mean if start else None
    ionisation = start.ionisation if start and has_pressure else None
    transfer = discrete.transfer(ionisation)
    gas = transfer.medium.conditions.gas
    if has_pressure and ionisation is None:
        ionisation = ionisation_of(gas)
    if mean is None:
        mean = (
            planck(gas.temperature[:, None], discrete.grids.frequency.nodes) + DIMMEST
        )
        mean = transfer.radiation_field(steps.cycle(mean, transfer.medium)) + DIMMEST
    stepper = _Stepper()
    while pace.going:
        stepped, change, n = stepper.step(mean, transfer, pace.plain_steps)
        point, step = log(mean), log(stepped / mean + 1e-30)
        weight = _weight(
            np.maximum(mean, stepped), bool(discrete.problem.network.shear)
        )
        if ionisation is not None:
            point = np.append(point, ionisation)
            weight = np.append(weight, np.ones_like(ionisation))
            step = np.append(step, ionising(ionisation, n, discrete.problem.network))
        found = pace.advance(point.ravel(), step.ravel(), weight.ravel(), change)
        if found is None:
            break
        report(pace.changes[-1])
        if ionisation is not None:
            ionisation = found[mean.size :]
            transfer = discrete.transfer(ionisation)
        mean = exp(found[: mean.size]).reshape(mean.shape) + DIMMEST
        del stepped, point, step, weight, found  # The next step needs the room.
    field = Field(discrete.grids, mean, gas.temperature, ionisation)
    return OnGrid(discrete, field, tuple(pace.changes), pace.left, transfer)


class _Stepper:
    """Newton's steps, with a Jacobian that is kept while it serves."""

    def __init__(self) -> None:
        self._jacobian: Jacobian | None = None
        self._moved = 0.0

    def step(
        self, mean: Array, transfer: Transfer, plain_steps: int
    ) -> tuple[Array, float, Array]:
        """The next J, the largest change in ln n, and the next n."""
        passed = []
        for _ in range(1 + plain_steps):
            state = steps.cycle(mean, transfer.medium)
            passed.append(state.atoms.density)
            mean = transfer.radiation_field(state) + DIMMEST
        if self._moved > STALE:
            self._jacobian, self._moved = None, 0.0
        try:
            self._jacobian = self._jacobian or Jacobian(state, mean, transfer)
            stepped, in_levels = self._jacobian.step(state.mean, mean)
        except np.linalg.LinAlgError:
            stepped, in_levels = np.nan * mean, np.zeros(1)
        change = float(np.abs(in_levels).max())
        self._moved += change
        if change > 1 and plain_steps:
            # In a runaway, as of ionisation, Newton's step leads back to its start.
            drift = log(passed[-1]) - log(passed[-2])
            if np.sum(np.sign(drift) * in_levels) < 0:
                return mean, change, state.atoms.density
        return stepped, change, state.atoms.density * np.exp(in_levels)


def _weight(mean: Array, sheared: bool) -> Array:
    """How much a change in ln J counts: fully, unless J is faint beside its like."""
    scale = mean + (1e-4 * mean[0] + 1e-13 * mean.max(axis=0) + 1e-25 * mean.max())
    scale[1:] += 1e-2 * mean[:-1]
    scale[:-1] += 1e-2 * mean[1:]
    for apart in (1, 2, 3) if sheared else ():  # Then it is interpolated in frequency.
        scale[:, apart:] += 0.1 ** (1 + apart) * mean[:, :-apart]
        scale[:, :-apart] += 0.1 ** (1 + apart) * mean[:, apart:]
    return np.asarray(mean / scale)
