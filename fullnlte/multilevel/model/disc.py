"""The light of a solved star, as a table that is smooth enough to stand in for it."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from fullnlte.multilevel.constants import NM_HZ
from fullnlte.multilevel.model.tabulated import Tabulated
from fullnlte.numerics.arrays import Array, Indices
from fullnlte.numerics.given import allowing_underflow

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
        ends, cubics = self._pieces
        at = np.clip(np.log(NM_HZ / frequency), ends[0], ends[-1])
        piece = ends[1:-1].searchsorted(at)
        t = (at - ends[piece]) / np.diff(ends)[piece]
        if len(frequency) == 1:
            c0, c1, c2, c3 = cubics.take(piece[0], axis=2)
            return np.asarray(np.exp(by_mu @ (c0 + t * (c1 + t * (c2 + t * c3)))))
        piece += cubics.shape[2] * np.arange(len(mu))[:, None]
        c0, c1, c2, c3 = (by_mu @ cubics).reshape(4, -1).take(piece, axis=1)
        return np.asarray(np.exp(c0 + t * (c1 + t * (c2 + t * c3))))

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
    def _pieces(self) -> tuple[Array, Array]:
        """Their ends in ln(nm), and the cubics [power, mu, piece] in t from 0 to 1.

        Each passes through the four nearest rows on its side of any jump.
        """
        knots = np.log(self.wavelength)
        cuts = (knots[self.jumps] + knots[self.jumps + 1]) / 2
        ends = np.union1d(knots, cuts)
        stretch = cuts.searchsorted(ends[1:])
        bounds = np.concatenate([[0], self.jumps + 1, [len(knots)]])
        first, last = bounds[stretch], bounds[stretch + 1] - 1
        start = np.maximum(
            np.minimum(knots.searchsorted(ends[1:]) - 2, last - 3), first
        )
        rows = np.minimum(start[:, None] + np.arange(4), last[:, None])
        t = np.linspace(0, 1, 4)
        nodes = (knots[rows] - ends[:-1, None]) / np.diff(ends)[:, None]
        weights = np.linalg.inv(np.vander(t, increasing=True)) @ _lagrange(nodes, t)
        logarithm = np.log(np.maximum(self.values, _DARK))[:, rows]
        return ends, np.einsum("pkr,mpr->kmp", weights, logarithm, order="C")


def _lagrange(nodes: Array, at: Array) -> Array:
    """[..., point, node]: the weights of the polynomial through nodes[..., node].

    The nodes rise, and one that repeats the one before is left out.
    """
    used = np.diff(nodes, prepend=-np.inf) > 0
    gaps = (nodes[..., :, None] - nodes[..., None, :])[..., None, :, :]
    offsets = at[:, None, None] - nodes[..., None, None, :]
    counts = (gaps != 0) & used[..., None, None, :]
    ratios = np.where(counts, offsets / np.where(counts, gaps, 1), 1)
    return np.asarray(ratios.prod(axis=-1) * used[..., None, :])


@allowing_underflow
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
        with np.errstate(all="ignore"):  # An early, sparse table may be far out.
            miss = weight * np.abs(table(mu, NM_HZ / middle[None]) - true)
            miss /= true + _FAINT
        wrong = miss.max(axis=0) > error / 2
        if not wrong.any() or len(rows) > _MOST_WAVELENGTHS:
            break
        rows = np.union1d(rows, middle[wrong])
    return table


def _rounded(values: Array, digits: int) -> Array:
    """So that the table's copy is short, and yet reads back exactly."""
    text = f"%.{digits - 1}e " * values.size % tuple(values.ravel().tolist())
    return np.array(text.split(), float).reshape(values.shape)
