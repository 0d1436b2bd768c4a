"""The accelerated iteration: GMRES on the cycle, with an approximate inverse."""

from collections.abc import Callable
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from fullnlte.numerics.arrays import Array
from fullnlte.numerics.krylov import gmres
from fullnlte.two_level.solver.equations import Equations

RESTART = 25
MOST_RESTARTS = 12


class Iterated(NamedTuple):
    source: Array  # S as [depth, x].
    mean: Array  # J as [depth, x].
    changes: list[float]  # The largest relative correction still due, each iteration.


def _response(
    equations: Equations,
    correct: Callable[[Array], Array],
    source: Array,
    residual: Array,
    scale: Array,
    step: Array,
) -> Array:
    """How much of the correction due a relative step in S takes away."""
    after = equations.residual(source + step.reshape(scale.shape) * scale)[0]
    return (correct(residual - after) / scale).ravel()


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
    source = start
    if source is None or not source.any():  # Zero gives no scale for a relative step.
        source = equations.flat_start()
        source += correct(equations.residual(source)[0])
    changes: list[float] = []
    before = np.inf
    for restart in count():
        residual, excess = equations.residual(source)
        scale = equations.magnitude(source)
        due = (correct(residual) / scale).ravel()
        changes.append(float(np.abs(due).max()))
        left = most - len(changes) - 1
        if (
            not tolerance < changes[-1] < before / 2
            or left < 1
            or restart == MOST_RESTARTS
        ):
            break
        # A start that is out by orders of magnitude is no scale to judge progress on.
        before = changes[-1] if changes[-1] < 0.1 else np.inf
        response = partial(_response, equations, correct, source, residual, scale)
        step, residuals = gmres(response, due, 0.7 * tolerance, min(left, RESTART))
        source = source + step.reshape(scale.shape) * scale
        changes += residuals
    return Iterated(source, source + excess, changes)
