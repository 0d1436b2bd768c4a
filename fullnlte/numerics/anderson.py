"""Anderson's (1965) mixing, which speeds a fixed-point iteration by its own history."""

from collections import deque

import numpy as np

from fullnlte.numerics.arrays import Array


class Anderson:
    """Each method gives what to add to point + step, for the least step * weight."""

    def __init__(self, memory: int) -> None:
        self._past: deque[tuple[Array, Array]] = deque(maxlen=memory)
        self._long: Array | None = None

    def correction(self, point: Array, step: Array, weight: Array) -> Array:
        target, extra, self._long = point + step, np.zeros_like(step), None
        if self._past:
            changes = np.array([(step - earlier) * weight for _, earlier in self._past])
            gram = changes @ changes.T
            gram[np.diag_indices(len(gram))] = gram.diagonal() * (1 + 1e-8) + 1e-200
            shares = np.linalg.solve(gram, changes @ (step * weight))
            for share, (earlier, _) in zip(shares, self._past, strict=True):
                extra += share * (earlier - target)
        self._past.append((target, step))
        return extra

    def shortening(self, step: Array, weight: Array) -> Array:
        """For a step too long to mix, which ends the history. If it turns back on the
        last such step, the secant between the two says where to stop."""
        last, self._long = self._long, step * weight
        self._past.clear()
        if last is None:
            return np.zeros_like(step)
        turned = max(-float(self._long @ last), 0)
        return -turned / (turned + float(last @ last)) * step
