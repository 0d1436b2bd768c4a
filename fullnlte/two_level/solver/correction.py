"""The approximate Lambda operator: two streams, with depths and frequencies coupled.

It is right where plain iteration is slowest, in the diffusion of photons through
depth and frequency. Its time goes as the depths, and as the cube of the frequencies
that it couples: so it joins those that are alike, and parts those that hardly meet.
"""

import math
from itertools import pairwise

import numpy as np

from fullnlte.kernels._diffusion import Diffusion
from fullnlte.numerics.arrays import Array, Indices
from fullnlte.two_level.physics.gas import Rates
from fullnlte.two_level.physics.redistribution import Redistribution
from fullnlte.two_level.physics.scattering import Mixture
from fullnlte.two_level.physics.streaming import Paths
from fullnlte.two_level.physics.transfer import Transfer

THIN = 0.03  # Frequencies at which the layer is thinner than this trap no photons.
# The frequencies of a group differ by at most this factor in opacity, and this in x.
GROUP_RATIO, GROUP_WIDTH = 3.4, 0.6
BLOCK = 24  # The groups that are coupled at least.
WING = 4.0  # No frequency below this x is parted from the others.


class EddingtonCorrection:
    def __init__(
        self,
        transfer: Transfer,
        x: Array,
        redistribution: Redistribution,
        rates: Rates,
    ) -> None:
        opacity, absorbed = transfer.opacity, transfer.continuum_share
        depth = transfer.depth
        thickness = opacity * depth.points.tau[-1]
        flat = redistribution.undisturbed is redistribution.complete
        groups = _groups(transfer, x, 1e30 if flat else GROUP_WIDTH)
        blocks = [groups]
        if groups.size > BLOCK + 4 and not flat:
            loss = np.min(rates.eps) + absorbed + 1 / (1 + thickness) ** 2
            blocks = _blocks(groups, x, loss, redistribution.undisturbed)
            redistribution = _reflected(redistribution, blocks, x)
        steps = math.sqrt(3) * depth.steps
        eps = np.full(steps.size + 1, np.ravel(rates.eps))
        mixture = Mixture.of(redistribution, rates)
        scattering = mixture.matrices, mixture.weights
        phi = redistribution.complete[:, 0].copy()
        self._blocks = [
            Diffusion(steps, opacity, absorbed, eps, *scattering, bounds, phi)
            for bounds in blocks
        ]

    def __call__(self, residual: Array) -> Array:
        """The change in S that would remove a residual, were the streams exact."""
        change = self._blocks[0].correct(residual)
        for block in self._blocks[1:]:
            change += block.correct(residual) - residual
        return change


class StreamingCorrection:
    """The same, with two streams of excited atoms for each group of frequencies.

    They are the atoms that will emit in that group. Between their excitation and that,
    they fly 1 + zeta times, which spreads them as one flight sqrt(1 + zeta) as long.
    """

    def __init__(
        self,
        transfer: Transfer,
        x: Array,
        redistribution: Redistribution,
        rates: Rates,
        paths: Paths,
    ) -> None:
        n, photons = x.size, _groups(transfer, x, GROUP_WIDTH)
        self._atoms = atoms = np.union1d(photons, [n])
        zeta = np.full(paths.steps.size + 1, np.ravel(rates.zeta))
        speeds = np.sqrt(1.5 + (x * x - 0.5) / (1 + zeta.mean()))
        flights = paths.steps / np.sqrt(1 + (zeta[1:] + zeta[:-1]) / 2)
        # The kernel destroys at each of the two turns, into an atom and back.
        eps = np.full(zeta.size, np.ravel(rates.eps))
        eps = eps / (1 + np.sqrt(1 - eps))
        self._kept = 1 - eps[:, None]
        mixture = Mixture.of(redistribution, rates)
        matrices = np.zeros((len(mixture.matrices), 2 * n, 2 * n))
        matrices[:, n:, :n], matrices[:, :n, n:] = mixture.matrices, np.eye(n)
        phi = np.abs(redistribution.complete[:, 0]) + 1e-300
        self._shares = phi / np.add.reduceat(phi, atoms[:-1]).repeat(np.diff(atoms))
        self._diffusion = Diffusion(
            math.sqrt(3) * transfer.depth.steps,
            np.append(1 / speeds, transfer.opacity),
            np.append(0 * x, transfer.continuum_share),
            eps,
            matrices,
            mixture.weights,
            np.append(atoms[:-1], n + photons),
            np.tile(phi, 2),
            atoms.size - 1,
            math.sqrt(3) * flights,
            *paths.medium.reflects,
        )

    def __call__(self, residual: Array) -> Array:
        both = self._diffusion.correct(np.hstack([0 * residual, residual]))
        excited, change = np.hsplit(both, 2)
        # A group's atoms move as one, but keep the profile that they were given.
        means = np.add.reduceat(excited * self._shares, self._atoms[:-1], axis=1)
        profile = excited - means.repeat(np.diff(self._atoms), axis=1)
        return np.asarray(change + self._kept * profile)


def _groups(transfer: Transfer, x: Array, width: float) -> Indices:
    """The first frequency of each group that traps photons, and one past the last."""
    opacity = transfer.opacity
    thick = opacity * transfer.depth.points.tau[-1] > THIN
    trapping = np.count_nonzero(thick & (transfer.continuum_share < 1 - THIN))
    x = x[: max(trapping, 1)]
    bounds, least, farthest = [], math.inf, 0.0
    for index, (place, kappa) in enumerate(
        zip(x.tolist(), opacity.tolist(), strict=False)
    ):
        if kappa < least or place > farthest:
            bounds.append(index)
            least, farthest = kappa / GROUP_RATIO, place + width
    return np.array([*bounds, x.size], np.intp)


def _blocks(groups: Indices, x: Array, loss: Array, matrix: Array) -> list[Indices]:
    """The groups, parted where a photon is lost before it can drift far in x."""
    starts = [0]
    for number, (first, end) in enumerate(pairwise(groups[:-4].tolist())):
        if number >= starts[-1] + BLOCK and x[first] > WING + 1:
            drift = 1 - matrix[first:end, first:end].sum() / (end - first)
            # A longer block takes longer to drift across.
            if loss[first] > 0.3 * drift * (BLOCK / (number - starts[-1])) ** 3:
                starts.append(number)
    return [groups[a : b + 1] for a, b in pairwise([*starts, groups.size - 1])]


def _reflected(
    matrices: Redistribution, blocks: list[Indices], x: Array
) -> Redistribution:
    """With the photons that would drift between blocks left at their own frequency."""
    block = np.searchsorted(
        [bounds[0] for bounds in blocks], np.arange(x.size), "right"
    )
    across = (block[:, None] != block) & (x[:, None] > WING) & (x > WING)
    drifting = matrices.undisturbed * across
    kept = matrices.undisturbed - drifting + np.diag(drifting.sum(axis=0))
    return matrices._replace(undisturbed=kept)
