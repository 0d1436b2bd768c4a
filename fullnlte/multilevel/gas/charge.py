"""The electrons that solved hydrogen gives a gas whose n_e is not given."""

import numpy as np

from fullnlte.multilevel.model.gas import METAL_ELECTRONS, NUCLEI
from fullnlte.multilevel.model.network import Network
from fullnlte.numerics.arrays import Array, Indices

MOST_IONISED = 1 - 1e-11  # Past this, rounding leaves no neutral atoms.


def hydrogen_levels(network: Network) -> tuple[Indices, Indices]:
    """The levels of its atom, and those of its ion."""
    atom, levels, _ = next(it for it in network.members if it.atom.symbol == "H")
    bare = np.array([level.stage > 0 for level in atom.levels])
    return levels.start + np.flatnonzero(~bare), levels.start + np.flatnonzero(bare)


def ionised_share(network: Network, shares: Array) -> Array:
    """n_p / n_H as [depth], from shares[depth, level] of each element."""
    ions = hydrogen_levels(network)[1]
    return np.asarray(shares[:, ions].sum(axis=1).clip(max=MOST_IONISED))


def with_recombination(
    network: Network, shares: Array, change: Array, pressed: bool
) -> Array:
    """A change in ln n that was found at a fixed n_e, as it is when n_e follows.

    The rates answer to n_p n_e, so the protons need supply only their part of it. If
    the gas is `pressed`, each new electron also makes it expand.
    """
    atoms, ions = hydrogen_levels(network)
    x = ionised_share(network, shares)
    electrons = x * (1 - x) / (x + METAL_ELECTRONS) / (1 + pressed * x / NUCLEI)
    neutral = (shares[:, atoms] * change[:, atoms]).sum(axis=1)
    neutral /= shares[:, atoms].sum(axis=1)
    result, share = change.copy(), electrons / (1 + electrons)
    result[:, ions] -= (change[:, ions] - neutral[:, None]) * share[:, None]
    return result
