"""The approximate Jacobian: how the light and the populations answer a change.

Two streams carry the light, and atoms stay Maxwellian. A coherent wing scatters in
place and diffuses in frequency. Every photon is accounted for as in the true
equations, which is what matters when each scatters 1e8 times.

The light is eliminated exactly, frequency by frequency. What remains couples the
levels at all depths, and GMRES solves it.
"""

import numpy as np

from fullnlte.kernels._bands import Bands
from fullnlte.kernels._streams import Streams
from fullnlte.multilevel.constants import H
from fullnlte.multilevel.physics.steps import State, line_strengths
from fullnlte.multilevel.physics.transfer import Transfer
from fullnlte.numerics.arrays import Array, Indices
from fullnlte.numerics.elements import node_masses
from fullnlte.numerics.krylov import gmres

MOST_STEPS = 80
TOLERANCE = 0.05  # Of GMRES: the two streams are no more exact than this.


class Jacobian:
    def __init__(self, state: State, transfer: Transfer) -> None:
        medium = transfer.medium
        network, sampling, n = medium.network, medium.sampling, state.atoms.density
        lines, continua = sampling.lines, sampling.continua
        self._lower, self._upper = network.lower, network.upper
        self._bands = bands = Bands(
            np.append(lines.first, continua.first),
            np.append(lines.size, continua.size),
            lines.n,
        )
        per_photon = (4 * np.pi / H / network.centre).repeat(lines.size)
        self._counts = np.append(
            per_photon * sampling.line_weights, sampling.photon_weights
        )
        self._scattering = medium.scattering.copy()
        spreading = np.zeros_like(self._scattering)
        k = len(network.lines)
        energy, whole = H / (4 * np.pi) * network.centre, medium.profiles.whole
        absorbing, emitting = (energy * it for it in line_strengths(network, n))
        light = state.mean.take(lines.node, axis=1)
        stimulated = lines.scaled(
            whole, energy * network.b_ul * n[:, network.upper[:k]]
        )
        sink, emission = lines.scaled(whole, absorbing), lines.scaled(whole, emitting)
        by_upper = emission + stimulated * light
        if departures := state.departures:
            scale = np.broadcast_to(energy, absorbing.shape)
            emission += lines.scaled(
                medium.profiles.weighted(*departures.emission), scale
            )
            if departures.absorption is not None:
                sink += lines.scaled(
                    medium.profiles.weighted(*departures.absorption), scale
                )
        by_lower = by_upper - emission + sink * light
        if departures and departures.coherence.any():
            wing = np.maximum(whole - medium.profiles.core, 0)
            coherence = np.clip(
                energy * departures.coherence, 0, np.maximum(absorbing, 0)
            )
            lines.spread(wing, coherence, self._scattering)
            sink -= lines.scaled(wing, coherence)
            given_back = lines.scaled(wing, coherence * state.rates.light)
            by_upper -= given_back
            by_lower -= given_back
            wing *= wing / np.maximum(whole, 1e-300)
            lines.spread(wing, coherence * medium.conditions.width.T**2 / 2, spreading)
        light = state.mean.take(continua.node, axis=1)
        lower, upper = n[:, network.lower[k:]], n[:, network.upper[k:]]
        absorbed = continua.scaled(medium.continua.absorbing, lower)
        stimulated = continua.scaled(medium.continua.stimulated, upper)
        emission = continua.scaled(medium.continua.emitting, upper)
        self._sink = np.hstack([sink, absorbed - stimulated])
        self._by_lower = np.hstack([by_lower, absorbed * light])
        self._by_upper = np.hstack([by_upper, emission + stimulated * light])
        opacity = np.abs(state.source.opacity)
        loss = opacity - self._scattering
        hops, blocks = _hops(spreading, opacity, loss, transfer)
        self._streams = Streams(
            node_masses(transfer.paths), transfer.steps, opacity, loss, hops, blocks
        )
        count = network.n_levels
        levels = np.eye(count)
        self._gains = (
            levels[network.upper] - levels[network.lower]
        )  # [transition, level]
        flows = np.zeros((len(n), count, count))
        for member, collisions in zip(
            network.members, medium.conditions.collisions, strict=True
        ):
            flows[:, member.levels, member.levels] = (
                n[:, member.levels, None] * collisions
            )
        np.add.at(
            flows,
            (..., network.lower, network.upper),
            bands.project(self._by_lower, self._counts),
        )
        np.add.at(
            flows,
            (..., network.upper, network.lower),
            bands.project(self._by_upper, self._counts),
        )
        diagonal = np.arange(count)
        self._balance = -flows.transpose(0, 2, 1)
        self._balance[:, diagonal, diagonal] += flows.sum(axis=2)
        # One equation of each atom gives way to that for its total number.
        self._kept = np.ones_like(n)
        depths = np.arange(len(n))
        for member in network.members:
            own = n[:, member.levels]
            fullest = member.levels.start + own.argmax(axis=1)
            self._kept[depths, fullest] = 0
            self._balance[depths, fullest, member.levels] = own
        local = self._balance.copy()
        for level in range(count):
            source = self._source(np.broadcast_to(levels[level], n.shape))
            local[:, :, level] -= self._excitation(
                self._streams.solve(source, local=True)
            )
        scale = 1 / np.abs(local).max(axis=2)
        self._inverse = np.linalg.inv(local * scale[:, :, None]) * scale[:, None, :]

    def _source(self, change: Array) -> Array:
        """What relative changes[depth, level] add to the light."""
        source = np.zeros_like(self._scattering)
        self._bands.spread(self._by_upper, change[:, self._upper], source)
        self._bands.spread(self._by_lower, -change[:, self._lower], source)
        return source

    def _excitation(self, light: Array) -> Array:
        """What more light adds to each level, as [depth, level]."""
        absorbed = self._bands.project(self._sink, self._counts, light)
        result: Array = absorbed @ self._gains * self._kept
        return result

    def _apply(self, vector: Array) -> Array:
        change = vector.reshape(self._kept.shape)
        fed_back = self._excitation(self._streams.solve(self._source(change)))
        unbalanced = self._balance @ change[:, :, None] - fed_back[:, :, None]
        return (self._inverse @ unbalanced).ravel()

    def correction(self, residual: Array) -> tuple[Array, Array]:
        """The change in J that removes a residual, and the relative change in n."""
        light = residual + self._streams.solve(self._scattering * residual)
        due = (self._inverse @ self._excitation(light)[:, :, None]).ravel()
        if not (largest := np.abs(due).max()) > 1e-14:
            return light, due.reshape(self._kept.shape)
        change, _ = gmres(
            self._apply, due, TOLERANCE * largest, min(MOST_STEPS, due.size)
        )
        change = change.reshape(self._kept.shape)
        return light + self._streams.solve(self._source(change)), change


def _hops(
    spreading: Array, opacity: Array, loss: Array, transfer: Transfer
) -> tuple[Array | None, Indices]:
    """The rates to the frequencies on either side, and the runs where they matter."""
    if not spreading.any():
        return None, np.empty((0, 2), np.intp)
    grid, network = transfer.medium.sampling.grid, transfer.medium.network
    weights = grid.weights
    # The two nodes at a cut coincide.
    gaps = np.maximum(np.diff(grid.nodes), 0.1 * np.minimum(weights[1:], weights[:-1]))
    flow = np.sqrt(spreading[:, 1:] * spreading[:, :-1]) / gaps
    hops = np.zeros((2, *spreading.shape))
    hops[0, :, 1:], hops[1, :, :-1] = flow / weights[1:], flow / weights[:-1]
    thickness = transfer.steps[:, None] * (opacity[1:] + opacity[:-1]) / 2
    depth = np.vstack([0 * opacity[:1], thickness.cumsum(axis=0)])
    inside = np.minimum(depth, depth[-1] - depth)
    felt = (hops > 0.1 * (loss + opacity / (1 + 3 * inside**2))).any(axis=1)
    joined = felt[0, 1:] | felt[1, :-1]
    joined[np.searchsorted(grid.nodes, network.centre) - 1] = False
    ends = np.flatnonzero(np.diff(joined, prepend=False, append=False)).reshape(-1, 2)
    return hops, np.column_stack([ends[:, 0], ends[:, 1] - ends[:, 0] + 1])
