"""Where cross-redistribution copies a detail of the spectrum into another line's wing.

Light absorbed at some detuning from one line comes back at the same detuning from
another. So a line that lies in the wing of the first has an echo in that of the second,
which no grid would find by chance.
"""

from itertools import permutations

import numpy as np

from fullnlte.kernels._elements import leave
from fullnlte.multilevel.constants import H
from fullnlte.multilevel.physics.emergent import incident_light
from fullnlte.multilevel.solver.discrete import OnGrid
from fullnlte.multilevel.solver.estimate import faint_light
from fullnlte.multilevel.solver.frequencies import NO_SPOTS, ORDER, peaks_of
from fullnlte.numerics.arrays import Array, Indices

PROBE_MU = np.array([-1, -0.01, 0.01, 1])
CORE = 8  # Doppler widths, within which every line's own nodes serve.
MOST = 60


def echoes(solved: OnGrid, least: float) -> Array:
    """[echo, frequency or spacing], for those above `least` of the emergent light."""
    medium, state = solved.transfer.medium, solved.state
    pairs = [it for lines in medium.network.multiplets for it in permutations(lines, 2)]
    if medium.physics.scattering != "full" or not pairs:
        return NO_SPOTS
    grid, paths = medium.sampling.grid, solved.transfer.paths
    source = state.source.without_gain(state.mean)
    incident = incident_light(solved.discrete.problem.lights, PROBE_MU, grid.nodes, 0)
    light = leave(paths, *source, PROBE_MU, incident)
    light = np.maximum(light, faint_light(light, grid))
    narrowest, found = medium.conditions.width.min(axis=1), []
    for m, k in pairs:
        at, near, emission = _missed(solved, m, k)
        opacity, dark = source.opacity.take(near, 1), np.zeros((len(PROBE_MU), len(at)))
        seen = leave(paths, opacity, emission, PROBE_MU, dark) / light[:, near]
        size, width = seen.max(axis=0), 1.5 * np.hypot(*narrowest[[m, k]])
        found += [(size[i], at[i], width) for i in peaks_of(size, least)]
    spots: list[tuple[float, float]] = []
    for strength, frequency, width in sorted(found, reverse=True):
        spacing = width * min(strength, 1) ** -ORDER
        if all(abs(frequency - other) > spacing for other, _ in spots):
            spots.append((frequency, spacing))
    return np.reshape(spots[:MOST], (-1, 2))


def _missed(solved: OnGrid, m: int, k: int) -> tuple[Array, Indices, Array]:
    """What line m's nodes miss of the light that line k hands it.

    Returns where k's nodes fall in m, a node of m beside each, and the emission there.
    """
    medium, (mean, _, _, departures, _) = solved.transfer.medium, solved.state
    assert departures is not None
    network, grid = medium.network, medium.sampling.grid
    (first, size, centre), (start, count, origin) = medium.band(m), medium.band(k)
    own, given = grid.nodes[first : first + size], mean[:, start : start + count]
    detuning = grid.nodes[start : start + count] - origin
    held = grid.resample(given, own - centre + origin, start)
    missed = np.abs(grid.resample(held, centre + detuning, first) - given)
    missed *= np.abs(detuning) > CORE * medium.conditions.width[[m, k]].max()
    near = np.searchsorted(own, centre + detuning).clip(max=size - 1)
    profile = medium.profiles.whole[:, medium.packed(m)].take(near, axis=1)
    rate = departures.coherence[:, [k]] * network.a[m] / network.a[k]
    return (
        centre + detuning,
        first + near,
        H * centre / (4 * np.pi) * rate * profile * missed,
    )
