"""The light of a solved star, as a table that is smooth enough to stand in for it."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from fullnlte.multilevel.atmospheres.tabulated import Tabulated
from fullnlte.multilevel.constants import NM_HZ
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.monotone import MonotoneCubic

DISC_TITLE = "# the disc of a solved star"
SHORTEST, LONGEST = 1.0, 1e7  # nm
_DARK = 1e-200  # Stands for 0, whose logarithm is needed.
_FAINT = 1e-30  # W m-2 sr-1 Hz-1: below this, no accuracy is sought.
_JUMP = 1e-8  # Rows that are relatively closer than this stand either side of a jump.
_MOST_WAVELENGTHS = 40_000


class Disc(Tabulated):
    """ln I is a monotone cubic in ln(wavelength), and a polynomial in sqrt(mu)."""

    title = f"{DISC_TITLE}\n"
    mu_breaks = np.empty(0)

    def __call__(self, mu: Array, frequency: Array) -> Array:
        at_rows = self._curves(np.log(NM_HZ / frequency))  # [mu or 1, n, row]
        weights = _lagrange(np.sqrt(self.mu), np.sqrt(np.maximum(mu, self.mu[0])))
        return np.exp((at_rows @ weights[:, :, None])[..., 0])

    @cached_property
    def _curves(self) -> MonotoneCubic:
        logarithm = np.log(np.maximum(self.values.T, _DARK))
        return MonotoneCubic(np.log(self.wavelength), logarithm)

    @property
    def edges(self) -> Array:
        knots = self.knots
        close = np.diff(np.log(knots)) < _JUMP
        steep = np.abs(np.diff(np.log(self.values[-1, ::-1] + _FAINT))) > 1e-3
        return np.asarray((knots[1:] + knots[:-1])[close & steep] / 2)


def _lagrange(nodes: Array, points: Array) -> Array:
    """[point, node]: the weights of the polynomial through the nodes."""
    same = np.eye(len(nodes), dtype=bool)
    gaps = np.where(same, 1, nodes[:, None] - nodes)
    ratios = np.where(same, 1, (points[:, None, None] - nodes) / gaps)
    return np.asarray(ratios.prod(axis=-1))


def tabulate_disc(
    name: str, spectrum: Callable[[Array, Array], Array], seeds: Array, error: float
) -> Disc:
    """A table of spectrum(mu, wavelength), to this relative error.

    The wavelengths `seeds` must show every line. Rows are added between them until
    the table foretells the spectrum in the middle of every interval.
    """
    count = 12
    mu = np.sin(np.pi / 2 * np.arange(1, count + 1) / count) ** 4  # Chebyshev's nodes.
    wavelength = np.union1d(seeds, np.geomspace(SHORTEST, LONGEST, 57))
    table = Disc(name, wavelength, mu, spectrum(mu, wavelength))
    while len(table.wavelength) < _MOST_WAVELENGTHS:
        rows = table.wavelength
        middle = np.sqrt(rows[1:] * rows[:-1])[np.diff(np.log(rows)) > _JUMP]
        true = spectrum(mu, middle)
        miss = np.abs(table(mu, NM_HZ / middle[None]) - true) / (true + _FAINT)
        if not (wrong := miss.max(axis=0) > error).any():
            break
        rows = np.concatenate([rows, middle[wrong]])
        values, order = np.hstack([table.values, true[:, wrong]]), rows.argsort()
        table = Disc(name, rows[order], mu, values[:, order])
    return table
