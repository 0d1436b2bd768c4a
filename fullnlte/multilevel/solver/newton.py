"""The approximate Jacobian, in which two streams carry the light.

The light is eliminated exactly, frequency by frequency. What remains couples the
levels at all depths, and GMRES solves it with the help of each depth's own block.
The cost is in proportion to the depths and to the frequencies.
"""

import numpy as np

from fullnlte.kernels._elementary import exp
from fullnlte.kernels._streams import Streams
from fullnlte.multilevel.physics.steps import State
from fullnlte.multilevel.physics.transfer import Transfer
from fullnlte.multilevel.solver import linearised
from fullnlte.numerics.arrays import TINY, Array
from fullnlte.numerics.elements import node_masses
from fullnlte.numerics.krylov import gmres

STRIDE = 2.3  # The greatest change in any ln n.
MOST_STEPS = 80
TOLERANCE = 0.05  # Of GMRES: the two streams are no more exact than this.


class Jacobian:
    """Changes in the populations are relative, and [depth, level]."""

    def __init__(self, state: State, formal: Array, transfer: Transfer) -> None:
        medium = transfer.medium
        self._network = network = medium.network
        self._bands, self._counts = medium.sampling.transitions
        self._response, (self._scattering, spreading) = linearised.of_transitions(
            state, formal, medium
        )
        opacity = np.maximum(state.source.opacity, 0)
        loss = opacity - self._scattering
        hops = linearised.hops(spreading, opacity, loss, transfer)
        masses = node_masses(transfer.paths)
        self._streams = Streams(masses, transfer.steps, opacity, loss, *hops)
        levels = np.eye(network.n_levels)
        self._gains = levels[network.upper] - levels[network.lower]
        self._balance, self._kept = self._rate_equations(
            state, medium.conditions.collisions
        )
        local = self._balance.copy()
        for level, alone in enumerate(levels):
            source = self._source(np.broadcast_to(alone, self._kept.shape))
            local[:, :, level] -= self._excitation(
                self._streams.solve(source, local=True)
            )
        scale = 1 / np.abs(local).max(axis=2)
        self._inverse = np.linalg.inv(local * scale[:, :, None]) * scale[:, None, :]

    def step(self, mean: Array, formal: Array) -> tuple[Array, Array]:
        """The next J, from the last and its formal solution; and the change in ln n.

        The step is taken in ln n. Round a loop of opaque lines the source functions
        then stay consistent, however long it is.
        """
        scattered = self._streams.solve(self._scattering * (formal - mean))
        due = self._excitation(formal - mean + scattered)
        due = np.ravel(self._inverse @ due[:, :, None])
        if (largest := np.abs(due).max()) > 1e-14:
            tolerance = TOLERANCE * min(largest, 1 + 1e-6 * largest)
            due, _ = gmres(self._apply, due, tolerance, min(MOST_STEPS, due.size))
        due = due.reshape(self._kept.shape)
        # ln(1 + due), but for a fall of 100% or more, which a linear step may ask for.
        fall = np.minimum(due, 0)
        change = np.log1p(due - fall) + fall * (1 + np.minimum(-fall, 1) / 2)
        change = change.clip(-STRIDE, STRIDE)
        light = np.maximum(formal + scattered, formal / 10) + TINY
        rise = self._streams.solve(self._source(change)) / light
        within = rise.clip(-2 * STRIDE, STRIDE)
        return light * exp(within) * (
            1 + np.maximum(rise - within, 0) * np.exp(-STRIDE)
        ), change

    def _rate_equations(
        self, state: State, collisions: tuple[Array, ...]
    ) -> tuple[Array, Array]:
        """What changes take from each level at a fixed J, as [depth, level, changed].

        One equation of each atom gives way to that for its total number, and is 0 in
        the second array.
        """
        n, response = state.atoms.density, self._response
        up, down = (self._bands.project(it, self._counts) for it in response[1::-1])
        flows = self._network.between(up, down)
        for (_, levels, _), rates in zip(
            self._network.members, collisions, strict=True
        ):
            flows[:, levels, levels] += n[:, levels, None] * rates
        balance = flows.sum(axis=2)[:, :, None] * np.eye(n.shape[1]) - flows.transpose(
            0, 2, 1
        )
        kept, depths = np.ones_like(n), np.arange(len(n))
        for _, levels, _ in self._network.members:
            fullest = levels.start + n[:, levels].argmax(axis=1)
            kept[depths, fullest], balance[depths, fullest, levels] = 0, n[:, levels]
        return balance, kept

    def _source(self, change: Array) -> Array:
        """What changes add to the light, as [depth, frequency]."""
        source, network = np.zeros_like(self._scattering), self._network
        self._bands.spread(
            self._response.by_upper, change.take(network.upper, 1), source
        )
        self._bands.spread(
            self._response.by_lower, -change.take(network.lower, 1), source
        )
        return source

    def _excitation(self, light: Array) -> Array:
        """What more light adds to each level."""
        absorbed = self._bands.project(self._response.sink, self._counts, light)
        result: Array = absorbed @ self._gains * self._kept
        return result

    def _apply(self, vector: Array) -> Array:
        change = vector.reshape(self._kept.shape)
        fed_back = self._excitation(self._streams.solve(self._source(change)))
        unbalanced = self._balance @ change[:, :, None] - fed_back[:, :, None]
        return np.ravel(self._inverse @ unbalanced)
