"""Newton steps on the mean intensity, mixed by Anderson's method."""

from collections.abc import Callable

import numpy as np

from fullnlte.kernels._elementary import exp, log
from fullnlte.multilevel.atmospheres.gas import planck
from fullnlte.multilevel.physics import steps
from fullnlte.multilevel.solver.discrete import DIMMEST, Discrete, OnGrid, Unknowns
from fullnlte.multilevel.solver.ionisation import ionisation_of, ionising
from fullnlte.multilevel.solver.newton import Jacobian
from fullnlte.multilevel.solver.pace import Pace
from fullnlte.numerics.arrays import Array

STALE = 0.3  # The change in the populations after which the Jacobian is made anew.


def iterate(
    discrete: Discrete,
    start: Unknowns | None,
    pace: Pace,
    report: Callable[[float], None] = lambda _: None,
) -> OnGrid:
    """Iterate from `start`, or from LTE, for as long as `pace` allows."""
    mean, ionisation = start or (None, None)
    transfer = discrete.transfer(ionisation)
    gas = transfer.medium.conditions.gas
    if discrete.problem.atmosphere.has_pressure and ionisation is None:
        ionisation = ionisation_of(gas)
    if mean is None:
        mean = (
            planck(gas.temperature[:, None], discrete.grids.frequency.nodes) + DIMMEST
        )
        mean = transfer.radiation_field(steps.cycle(mean, transfer.medium)) + DIMMEST
    state, moved = steps.cycle(mean, transfer.medium), np.inf
    while pace.going:
        plain, formal = state, transfer.radiation_field(state)
        for _ in range(pace.plain_steps):
            plain = steps.cycle(formal + DIMMEST, transfer.medium)
            formal = transfer.radiation_field(plain)
        try:
            if moved > STALE:
                jacobian, moved = Jacobian(plain, formal, transfer), 0.0
            stepped, in_levels = jacobian.step(plain.mean, formal)
        except np.linalg.LinAlgError:
            stepped, in_levels = np.nan * formal, np.zeros(1)
        point, step = log(state.mean), log(stepped / state.mean + 1e-30)
        weight = _weight(np.maximum(state.mean, stepped))
        if ionisation is not None:
            n = plain.atoms.density * np.exp(in_levels)
            point, weight = (
                np.append(point, ionisation),
                np.append(weight, 0 * ionisation + 1),
            )
            step = np.append(step, ionising(ionisation, n, discrete.problem.network))
        due = float(np.abs(in_levels).max())
        found = pace.advance(point.ravel(), step.ravel(), weight.ravel(), due)
        if found is None:
            break
        report(pace.changes[-1])
        moved += due
        if ionisation is not None:
            ionisation = found[mean.size :]
            transfer = discrete.transfer(ionisation)
        mean = exp(found[: mean.size]).reshape(mean.shape) + DIMMEST
        state = steps.cycle(mean, transfer.medium)
    return OnGrid(discrete, transfer, state, ionisation, tuple(pace.changes), pace.left)


def _weight(mean: Array) -> Array:
    """How much a change in ln J counts: fully, unless J is faint beside its like."""
    scale = mean + (1e-4 * mean[0] + 1e-13 * mean.max(axis=0) + 1e-25 * mean.max())
    scale[1:] += 1e-2 * mean[:-1]
    scale[:-1] += 1e-2 * mean[1:]
    return np.asarray(mean / scale)
