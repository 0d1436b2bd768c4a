"""The light of a solved star, as a table that is smooth enough to stand in for it."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fullnlte.multilevel.atmospheres.tabulated import Tabulated
from fullnlte.multilevel.constants import NM_HZ
from fullnlte.numerics.arrays import Array, Indices

TITLE = "the disc of a solved star: I (W/m2/sr/Hz) at each wavelength (nm) and mu"
SHORTEST, LONGEST = 1.0, 1e7  # nm
JUMP = 5e-7  # The two sides of a jump are relatively closer than this.
_GRAZING = 0.003  # Down to about this mu, I is a smooth function of ln mu.
_FAINT, _DARK = 1e-30, 1e-60  # No accuracy is sought below one; the other stands for 0.
_MOST_ROUNDS, _MOST_WAVELENGTHS = 30, 20_000


class Disc(Tabulated):
    """ln I is a polynomial in ln(mu + 0.003), and between jumps a cubic in ln(nm)."""

    title = f"# {TITLE}\n"
    mu_breaks = np.empty(0)

    def __call__(self, mu: Array, frequency: Array) -> Array:
        nodes = np.log(self.mu + _GRAZING)
        by_mu = _lagrange(nodes, np.log(np.maximum(mu, self.mu[0]) + _GRAZING))
        columns = by_mu @ self._logarithm  # [mu, row]
        rows, weights = self._stencils(np.log(NM_HZ / frequency))  # [mu or 1, n, 4]
        near = columns[np.arange(len(mu))[:, None, None], rows]
        return np.asarray(np.exp((near * weights).sum(axis=-1)))

    @property
    def edges(self) -> Array:
        sides = self.wavelength[self.jumps] * self.wavelength[self.jumps + 1]
        return NM_HZ / np.sqrt(sides[::-1])

    @cached_property
    def jumps(self) -> Indices:
        """The row before each: the next is close, and far steeper than those about."""
        width = np.diff(np.log(self.wavelength))
        rise = np.abs(np.diff(np.log(self.values + _FAINT))).max(axis=0)
        slope = np.pad(rise / width, 1)
        steep = slope[1:-1] > 5 * np.maximum(slope[:-2], slope[2:])
        return np.flatnonzero((width < JUMP) & steep & (rise > 1e-5))

    def columns(self) -> dict[str, Array]:
        names = (f"mu={mu!r}" for mu in self.mu.tolist())
        return {"wavelength": self.wavelength} | dict(
            zip(names, self.values, strict=True)
        )

    @cached_property
    def _logarithm(self) -> Array:
        return np.log(np.maximum(self.values, _DARK))

    def _stencils(self, at: Array) -> tuple[Indices, Array]:
        """The four rows about each point, on its side of a jump, and their weights."""
        knots = np.log(self.wavelength)
        at = np.clip(at, knots[0], knots[-1])
        stretch = np.searchsorted((knots[self.jumps] + knots[self.jumps + 1]) / 2, at)
        bounds = np.concatenate([[0], self.jumps + 1, [len(knots)]])
        first, end = bounds[stretch], bounds[stretch + 1]
        start = np.maximum(np.minimum(knots.searchsorted(at) - 2, end - 4), first)
        rows = start[..., None] + np.arange(4)
        used, rows = rows < end[..., None], np.minimum(rows, len(knots) - 1)
        return rows, _lagrange(knots[rows], at, used)


def _lagrange(nodes: Array, at: Array, used: NDArray[np.bool_] | bool = True) -> Array:
    """[..., node]: the weights of the polynomial through the nodes that are used."""
    weights = np.ones(np.broadcast_shapes(nodes.shape, (*at.shape, 1))) * used
    for k in range(nodes.shape[-1]):
        gaps = nodes - nodes[..., k, None]
        counts = (gaps != 0) & np.broadcast_to(used, weights.shape)[..., k, None]
        offset = at[..., None] - nodes[..., k, None]
        weights *= np.divide(offset, gaps, np.ones_like(weights), where=counts)
    return weights


def tabulate_disc(
    spectrum: Callable[[Array, Array], Array], seeds: Array, error: float
) -> Disc:
    """A table of spectrum(mu, wavelength), to this relative error.

    The wavelengths `seeds` must show every line. Rows are added between them until
    the table foretells the spectrum in the middle of every interval.
    """
    count = round(3 - 5 * np.log10(error))  # Each five directions gain a digit.
    chebyshev = np.sin(np.pi / 2 * np.arange(1, count + 1) / count) ** 2
    mu = _rounded(_GRAZING * np.expm1(chebyshev * np.log1p(1 / _GRAZING)), 4)
    known: dict[float, Array] = {}

    def light(wavelength: Array) -> Array:
        if new := [each for each in wavelength.tolist() if each not in known]:
            found = _rounded(np.maximum(spectrum(mu, np.array(new)), _DARK), 7)
            known.update(zip(new, found.T, strict=True))
        return np.array([known[each] for each in wavelength.tolist()]).T

    # The thin ring of the limb counts for little, and is the roughest part.
    weight = np.minimum(mu / 0.05, 1)[:, None]
    rows = np.unique(
        _rounded(np.append(seeds, np.geomspace(SHORTEST, LONGEST, 57)), 12)
    )
    for _ in range(_MOST_ROUNDS):
        table = Disc("lit_by", rows, mu, light(rows))
        wide = np.diff(np.log(rows)) > JUMP / 2
        wide[table.jumps] = False
        middle = _rounded(np.sqrt(rows[1:] * rows[:-1])[wide], 12)
        true = light(middle)
        miss = weight * np.abs(table(mu, NM_HZ / middle[None]) - true) / (true + _FAINT)
        wrong = miss.max(axis=0) > error / 2
        if not wrong.any() or len(rows) > _MOST_WAVELENGTHS:
            break
        rows = np.union1d(rows, middle[wrong])
    return table


def _rounded(values: Array, digits: int) -> Array:
    """So that the table's copy is short, and yet reads back exactly."""
    text = f"%.{digits - 1}e " * values.size % tuple(values.ravel().tolist())
    return np.array(text.split(), float).reshape(values.shape)
