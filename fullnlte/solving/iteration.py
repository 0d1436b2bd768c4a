"""The accelerated iteration: GMRES on the cycle, with an approximate inverse."""

from collections.abc import Callable
from itertools import count
from typing import NamedTuple

import numpy as np

from fullnlte.ground.arrays import FLOOR, TINY, Array
from fullnlte.ground.krylov import gmres
from fullnlte.solving.equations import Equations

RESTART = 25
MOST_RESTARTS = 12


class Iterated(NamedTuple):
    source: Array  # S as [depth, x].
    mean: Array  # J as [depth, x].
    changes: list[float]  # The largest relative correction still due, each iteration.


def _magnitude(source: Array) -> Array:
    """What a change in S is measured against: S itself, but for its far tails."""
    size = np.abs(source)
    floor = np.maximum(FLOOR * size[:, :1], 1e-15 * size.max() + TINY)
    return np.maximum(size, floor)


def iterate(
    equations: Equations,
    correct: Callable[[Array], Array],
    tolerance: float,
    most: int,
    start: Array | None = None,
) -> Iterated:
    """Iterate until S is within `tolerance`, stops improving, or has had `most` goes.

    The corrected residual estimates the error itself, not merely the next change.
    """
    forcing = equations.residual(np.zeros(equations.shape))[0]
    source = correct(forcing) if start is None else start
    changes: list[float] = []
    before = np.inf
    for restart in count():
        residual, excess = equations.residual(source)
        scale = _magnitude(source)
        due = (correct(residual) / scale).ravel()
        changes.append(float(np.abs(due).max()))
        left = most - len(changes) - 1
        if not tolerance < changes[-1] < before / 2 or left < 1 or restart == MOST_RESTARTS:
            break
        # A start that is out by orders of magnitude gives no scale to judge progress on.
        before = changes[-1] if changes[-1] < 0.1 else np.inf

        def apply(vector: Array, scale: Array = scale) -> Array:
            trial = equations.residual(vector.reshape(scale.shape) * scale)[0]
            return (correct(forcing - trial) / scale).ravel()

        step, residuals = gmres(apply, due, 0.7 * tolerance, min(left, RESTART))
        source = source + step.reshape(scale.shape) * scale
        changes += residuals
    return Iterated(source, source + excess, changes)
