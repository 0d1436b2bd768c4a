"""The accelerated iteration: GMRES on the cycle, with an approximate inverse."""

from collections.abc import Callable
from itertools import count
from typing import NamedTuple, Protocol

import numpy as np

from fullnlte.kernels._gmres import gmres, largest_size
from fullnlte.numerics.arrays import Array

RESTART = 25
MOST_RESTARTS = 12
NUDGE = 1e-4  # Of the differences that stand for a non-linear cycle's derivative.

Correct = Callable[[Array], Array]


class Equations(Protocol):
    @property
    def linear(self) -> bool: ...

    def residual(self, source: Array) -> tuple[Array, Array]:
        """What one cycle adds to S, and J - S."""

    def magnitude(self, source: Array) -> Array:
        """What a change in S is measured against."""


class Iterated(NamedTuple):
    source: Array  # S as [depth, x], or by direction.
    mean: Array  # J, or I by direction.
    changes: list[float]  # The largest relative correction still due, each iteration.


class _Response:
    """How much of the correction due at one S a relative step from there takes away."""

    def __init__(self, equations: Equations, correct: Correct, source: Array) -> None:
        self._equations, self._correct, self._source = equations, correct, source
        self._residual, self.excess = equations.residual(source)
        self.scale = equations.magnitude(source)
        self.due = (correct(self._residual) / self.scale).ravel()
        self._stride = self.scale if equations.linear else NUDGE * self.scale
        self.excesses: list[Array] = []  # J - S after each step that was tried.

    def __call__(self, step: Array) -> Array:
        moved = self._source + step.reshape(self.scale.shape) * self._stride
        residual, excess = self._equations.residual(moved)
        self.excesses.append(excess)
        return (self._correct(self._residual - residual) / self._stride).ravel()


def iterate(
    equations: Equations, correct: Correct, source: Array, tolerance: float, most: int
) -> Iterated:
    """Iterate until S is within `tolerance`, stops improving, or has had `most` goes.

    The corrected residual estimates the error itself, not merely the next change.
    """
    changes: list[float] = []
    before = np.inf
    for restart in count():
        response = _Response(equations, correct, source)
        excess = response.excess
        # After a restart, this measures what GMRES had only foretold.
        changes[-1:] = [largest_size(response.due)]
        left = most - len(changes) - 1  # One is kept for that.
        if not tolerance < changes[-1] < before / 2 or left < 1:
            break
        if restart == MOST_RESTARTS:
            break
        # A start that is out by orders of magnitude is no scale to judge progress on.
        before = changes[-1] if changes[-1] < 0.1 else np.inf
        step, weights, residuals = gmres(
            response, response.due, 0.7 * tolerance, min(left, RESTART)
        )
        largest, step = largest_size(step), step.reshape(source.shape)
        changes += residuals
        if not equations.linear:  # Newton's step may overshoot: keep S positive.
            source = source + np.maximum(step, -0.9) * response.scale
            continue
        source = source + step * response.scale
        # While the scale stands, so does GMRES's residual; and J is linear in S.
        if changes[-1] <= tolerance * (1 - largest):
            excess *= 1 - sum(weights.tolist())
            for weight, tried in zip(weights.tolist(), response.excesses, strict=True):
                excess += weight * tried
            break
    return Iterated(source, source + excess, changes)
