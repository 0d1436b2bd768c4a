"""Newton steps on the mean intensity, mixed by Anderson's method."""

from collections.abc import Callable
from functools import partial

import numpy as np

from fullnlte.multilevel.atmospheres.gas import planck
from fullnlte.multilevel.physics import steps
from fullnlte.multilevel.solver.discrete import DIMMEST, Discrete, OnGrid, Unknowns
from fullnlte.multilevel.solver.ionisation import ionisation_of, ionising
from fullnlte.multilevel.solver.newton import Jacobian
from fullnlte.numerics.anderson import Anderson
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.threads import together

MEMORY = 6  # Steps that are mixed, once they are below a change of 1.
STALE = 0.2  # The change in the populations after which the Jacobian is made anew.
STRIDE = 10.0  # J moves by this factor at most, or else as a plain step would move it.
FASTEST = 0.25  # No step is trusted to leave less than this part of its change.
PATIENCE = 25  # Steps without a smaller change, after which it gives up.


def iterate(
    discrete: Discrete,
    start: Unknowns | None,
    tolerance: float,
    most: int,
    report: Callable[[float], None] = lambda _: None,
) -> OnGrid:
    """Iterate from `start`, or from LTE, until within `tolerance` or out of steps."""
    mean, ionisation = start or (None, None)
    transfer = discrete.transfer(ionisation)
    gas = transfer.medium.conditions.gas
    if discrete.problem.atmosphere.has_pressure and ionisation is None:
        ionisation = ionisation_of(gas)
    if mean is None:
        mean = planck(gas.temperature[:, None], discrete.grids.frequency.nodes)
        mean = transfer.radiation_field(steps.cycle(mean, transfer.medium))
        mean = np.maximum(mean, DIMMEST)
    changes: list[float] = []
    mixer, moved, left = Anderson(MEMORY), np.inf, np.inf
    while True:
        state = steps.cycle(mean, transfer.medium)
        stuck = len(changes) - np.argmin([np.inf, *changes]) > PATIENCE
        if left <= tolerance or len(changes) >= most or stuck:
            break
        if moved > STALE:
            formal, jacobian = together(
                partial(transfer.radiation_field, state),
                partial(Jacobian, state, transfer),
            )
            moved = 0.0
        else:
            formal = transfer.radiation_field(state)
        due, in_levels = jacobian.correction(formal - mean)
        point, step, scale = (
            mean.ravel(),
            np.maximum(due, -mean).ravel(),
            _scale(mean).ravel(),
        )
        if ionisation is not None:
            n = state.atoms.density * np.exp(np.clip(in_levels, -1, 1))
            point = np.append(point, ionisation)
            step = np.append(step, ionising(ionisation, n, discrete.problem.network))
            scale = np.append(scale, np.ones_like(ionisation))
        change = float(np.maximum(np.abs(step / scale).max(), np.abs(in_levels).max()))
        if not np.isfinite(change):
            left = np.inf
            break
        # What a step leaves is judged by how the last one did.
        rate = 2 * change / (changes[-1] + 1e-300) if changes else 0.5
        left = change * min(max(rate, FASTEST), 3)
        changes.append(change)
        report(change)
        moved += float(np.abs(in_levels).max())
        if change > 1:
            mixer.forget()
        light, rest = np.split(mixer.mixed(point, step, scale), [mean.size])
        low = np.maximum(np.minimum(mean / STRIDE, formal), DIMMEST)
        mean = np.clip(
            light.reshape(mean.shape), low, np.maximum(STRIDE * mean, formal)
        )
        if ionisation is not None:
            ionisation = np.clip(rest, ionisation - 2, ionisation + 2)
            transfer = discrete.transfer(ionisation)
    return OnGrid(discrete, transfer, state, ionisation, tuple(changes), left)


def _scale(mean: Array) -> Array:
    """What a change in J is measured against: J, unless it is faint beside its like."""
    scale = mean + (1e-4 * mean[0] + 1e-13 * mean.max(axis=0) + 1e-25 * mean.max())
    scale[1:] += 1e-2 * mean[:-1]
    scale[:-1] += 1e-2 * mean[1:]
    return np.asarray(scale)
