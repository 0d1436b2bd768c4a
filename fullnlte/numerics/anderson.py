"""Anderson's (1965) mixing, which speeds a fixed-point iteration by its own history."""

from collections import deque

import numpy as np

from fullnlte.numerics.arrays import Array


class Anderson:
    def __init__(self, memory: int) -> None:
        self._past: deque[tuple[Array, Array]] = deque(maxlen=memory)

    def forget(self) -> None:
        self._past.clear()

    def mixed(self, point: Array, step: Array, weight: Array) -> Array:
        """point + step, mixed with earlier ones to leave the least step * weight."""
        target = mixed = point + step
        if self._past:
            changes = np.array([(step - earlier) * weight for _, earlier in self._past])
            gram = changes @ changes.T
            gram[np.diag_indices(len(gram))] = gram.diagonal() * (1 + 1e-8) + 1e-200
            weights = np.linalg.solve(gram, changes @ (step * weight))
            for weight, (earlier, _) in zip(weights, self._past, strict=True):
                mixed = mixed + weight * (earlier - target)
        self._past.append((target, step))
        return mixed
