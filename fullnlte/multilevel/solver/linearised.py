"""How each transition answers small changes in the populations and in the light.

Atoms are taken to stay Maxwellian. A coherent wing scatters in place, and diffuses in
frequency. Every photon is accounted for as in the true equations, which is what
matters when each scatters 1e8 times.

The light is that of the formal solution, and not the J that gave the populations. In
an opaque line it equals S however far off those are, as it must if the few photons
that escape are to be seen.
"""

from typing import NamedTuple

import numpy as np

from fullnlte.multilevel.constants import H
from fullnlte.multilevel.model.gas import vacuum
from fullnlte.multilevel.physics.medium import Medium
from fullnlte.multilevel.physics.steps import State, line_strengths
from fullnlte.multilevel.physics.transfer import Transfer
from fullnlte.numerics.arrays import TINY, Array, Indices

WIDEST = 300  # Frequencies that are solved together, at the cost of their cube.


class Response(NamedTuple):
    """Each is [depth, packed]. Emission less absorption changes by

    by_upper dn_u / n_u - by_lower dn_l / n_l - sink dJ
    """

    by_upper: Array
    by_lower: Array
    sink: Array


class Wings(NamedTuple):
    """Each is [depth, frequency]."""

    scattering: Array  # The opacity that gives the light back, the background's too.
    spreading: Array | None  # The coefficient of its diffusion in frequency.


def of_transitions(
    state: State, formal: Array, medium: Medium
) -> tuple[Response, Wings]:
    """Of the lines and then the continua."""
    lines, wings = _of_lines(state, formal, medium)
    parts = list(zip(lines, _of_continua(state, formal, medium), strict=True))
    del lines  # These are the largest arrays of a solve, so each is freed once joined.
    return Response(*(np.hstack(parts.pop(0)) for _ in Response._fields)), wings


def _of_continua(state: State, formal: Array, medium: Medium) -> Response:
    network, continua, n = medium.network, medium.continua, state.atoms.density
    bands, (lower, upper) = continua.bands, network.of_continua(n)
    light = formal.take(bands.node, axis=1)
    absorbed = bands.scaled(continua.absorbing, lower)
    stimulated = bands.scaled(continua.stimulated, upper)
    spontaneous = vacuum(medium.sampling.grid.nodes[bands.node])
    return Response(
        stimulated * (spontaneous + light), absorbed * light, absorbed - stimulated
    )


def _of_lines(state: State, formal: Array, medium: Medium) -> tuple[Response, Wings]:
    network, profiles, n = medium.network, medium.profiles, state.atoms.density
    bands, whole, core = profiles
    energy = np.broadcast_to(H / (4 * np.pi) * network.centre, state.rates.light.shape)
    absorbing, emitting = (energy * it for it in line_strengths(network, n))
    light = formal.take(bands.node, axis=1)
    sink, emitted = bands.scaled(whole, absorbing), bands.scaled(whole, emitting)
    by_upper = (
        bands.scaled(whole, energy * network.b_ul * network.of_lines(n)[1]) * light
    )
    by_upper += emitted
    if departures := state.departures:
        emitted += bands.scaled(profiles.weighted(*departures.emission), energy)
        if departures.absorption is not None:
            sink += bands.scaled(profiles.weighted(*departures.absorption), energy)
    by_lower = by_upper - emitted + sink * light
    response = Response(by_upper, by_lower, sink)
    if not departures or core is None or not departures.coherence.any():
        return response, Wings(medium.scattering, None)
    # What a wing gives straight back never reaches the upper level.
    wing = np.maximum(whole - core, 0)
    coherent = np.clip(energy * departures.coherence, 0, np.maximum(absorbing, 0))
    given_back = bands.scaled(wing, coherent * state.rates.light)
    by_upper -= given_back
    by_lower -= given_back
    sink -= bands.scaled(wing, coherent)
    scattering, spreading = medium.scattering.copy(), np.zeros_like(medium.scattering)
    bands.spread(wing, coherent, scattering)
    wing *= wing / np.maximum(whole, TINY)
    bands.spread(wing, coherent * medium.conditions.width.T**2 / 2, spreading)
    return response, Wings(scattering, spreading)


def hops(
    spreading: Array | None, opacity: Array, loss: Array, transfer: Transfer
) -> tuple[Array | None, Indices]:
    """The rates to the frequencies on either side, and the runs where they matter."""
    if spreading is None:
        return None, np.empty((0, 2), np.intp)
    grid, network = transfer.medium.sampling.grid, transfer.medium.network
    weights = grid.weights
    # The two nodes at a cut coincide.
    gaps = np.maximum(np.diff(grid.nodes), 0.1 * np.minimum(weights[1:], weights[:-1]))
    flow = np.sqrt(spreading[:, 1:] * spreading[:, :-1]) / gaps
    rates = np.zeros((2, *spreading.shape))
    rates[0, :, 1:], rates[1, :, :-1] = flow / weights[1:], flow / weights[:-1]
    thickness = transfer.steps[:, None] * (opacity[1:] + opacity[:-1]) / 2
    depth = np.vstack([0 * opacity[:1], thickness.cumsum(axis=0)])
    inside = np.minimum(depth, depth[-1] - depth)
    felt = (rates > 0.1 * (loss + opacity / (1 + 3 * inside**2))).any(axis=1)
    joined = felt[0, 1:] | felt[1, :-1]
    # The core absorbs whatever reaches it, so the two wings are solved apart.
    joined[np.searchsorted(grid.nodes, network.centre) - 1] = False
    first, last = np.flatnonzero(np.diff(joined, prepend=0, append=0)).reshape(-1, 2).T
    blocks = [
        (part[0], len(part))
        for nodes in map(np.arange, first, last + 1)
        for part in np.array_split(nodes, -(-len(nodes) // WIDEST))
    ]
    return rates, np.array(blocks, np.intp).reshape(-1, 2)
