"""A made-up gas as the compiled loops take it, and the same in plain NumPy."""

from types import SimpleNamespace

import numpy as np
from scipy.special import wofz

from fullnlte.kernels._sections import fill_continua, fill_lines, voigt_series
from fullnlte.numerics.elements import NODES, WEIGHTS
from fullnlte.numerics.spectral import SpectralGrid

FREQUENCY = 1000 + np.linspace(-16, 16, 64)
ATOMS = np.array([0, 4, 6], np.intp)  # The second has collisions alone.
# The first node, the one past the last, and the two levels. No band is whole vectors.
LINES, CONTINUA = [(3, 38, 0, 1), (26, 61, 1, 2)], [(10, 63, 0, 3)]
CENTRES = np.array([993.0, 1006.0])
GRID = SpectralGrid.through(FREQUENCY, np.array([3, 23, 12, 23, 3]))


def layer(edges):
    """The nodes' depths, as [depth, 1], and their paths."""
    half = np.diff(edges)[:, None] / 2
    depth = np.append(edges[:-1, None] + half * (1 + NODES[:-1]), edges[-1])
    return depth[:, None], half * WEIGHTS


def _bands(lines, continua):
    rows, sigma, start = [], [], 0
    for first, end, lower, upper in lines + continua:
        nodes = np.arange(first // 8 * 8, -(-end // 8) * 8)
        rows.append((nodes[0], start, len(nodes), lower, upper))
        sigma += list((first <= nodes) & (nodes < end))
        start += len(nodes)
    sigma = np.array(sigma or [0], float)
    sigma[sum(row[2] for row in rows[: len(lines)]) :] *= 0.3
    return SimpleNamespace(
        frequency=FREQUENCY,
        grid=GRID,
        nodes=np.array(lines + continua, np.intp).reshape(-1, 4).T[:2].copy(),
        node=None,
        flux_weights=np.cos(np.arange(len(sigma))) * (sigma > 0),
        table=np.array([*rows, (0, start, 0, 0, 0)], np.intp),
        columns=np.array([sigma, 0.5 * (sigma > 0), np.full_like(sigma, 3)]),
        ratio=np.linspace(0.4, 0.6, len(rows) + 1),
        n_lines=len(lines),
        n_levels=6,
    )


class Gas:
    """It serves as a `medium`. Unless `rough`, only the flow changes with depth."""

    def __init__(self, beta, rough=True, lines=LINES, continua=CONTINUA):
        random, depths, count = np.random.default_rng(1), len(beta), len(lines)

        def about(value, *shape):
            return value * (1 + 0.2 * rough * random.uniform(-1, 1, shape))

        self.beta, self.bands, self.grid = beta, _bands(lines, continua), GRID
        self.tilt = about(30, depths, 64) * beta[:, None]
        self.n = about(np.array([3, 1, 0.3, 0.2, 0.5, 2]), depths, 6)
        self.continuum = about(0.5, 2, depths, 64)
        self.damping, self.log_lte = about(0.1, count, depths), about(1, depths, 6)
        self.coldness = about(2e-3, depths)
        self.profiles = SimpleNamespace(
            centre=CENTRES[:count],
            per_width=about(0.8, count, depths),
            peak=about(1, count, depths),
            central=about(0.7, count, depths),
            series=voigt_series(self.damping),
        )
        line_entries = self.bands.table[count, 1]
        self.factors = about(0.03, 4, depths, line_entries)
        self.sections = SimpleNamespace(
            bands=self.bands,
            section=np.full((depths, self.bands.columns.shape[1]), np.nan),
            core=np.full((depths, line_entries), np.nan),
        )
        fill_lines(self.sections, self.profiles, False)
        fill_continua(self.sections, self.log_lte, self.coldness)

    def unpacked(self, packed, transition):
        """A transition's part of packed[..., entry], as [..., frequency]."""
        first, start, size = self.bands.table[transition, :3]
        result = np.zeros((*packed.shape[:-1], 64))
        result[..., first : first + size] = packed[..., start : start + size]
        return result

    def line(self, line, mu=0):
        """Its cross-section and that of its core, along a ray: [depth, frequency]."""
        own = self.profiles
        centre = own.centre[line] / (1 - mu * self.beta[:, None])
        x = (FREQUENCY - centre) * own.per_width[line, :, None]
        peak = own.peak[line, :, None] * self.unpacked(self.bands.columns[0], line)
        whole = peak * wofz(x + 1j * self.damping[line, :, None]).real
        return whole, peak * own.central[line, :, None] * np.exp(-x * x)

    def corrections(self, line, factors, mu=0):
        """What the factors add to a line's opacity, and to its emission."""
        whole, core = self.line(line, mu)
        four = np.zeros((4, *whole.shape))
        if factors is not None:
            four[: len(factors)] = self.unpacked(factors, line)
        return (four[::2] * core + four[1::2] * (whole - core))[::-1]

    def pair(self, transition):
        """The cross-sections of its lower and its upper level."""
        if transition < self.bands.n_lines:
            whole = self.line(transition)[0]
            return whole, whole * self.bands.ratio[transition]
        lower, upper = self.log_lte.T[self.bands.table[transition, 3:], :, None]
        sigma = self.unpacked(self.bands.columns[0], transition)
        boltzmann = np.exp(lower - upper - np.outer(self.coldness, FREQUENCY))
        return sigma + 0 * boltzmann, sigma * boltzmann

    def source(self, mu, factors=None):
        """The continuum and the lines: [opacity or emission, depth, frequency]."""
        source = self.continuum.copy()
        source[1] *= 1 + mu * self.tilt
        for line in range(self.bands.n_lines):
            lower, upper = self.n.T[self.bands.table[line, 3:], :, None]
            whole, upper = self.line(line, mu)[0], upper * self.bands.ratio[line]
            source += np.array([lower - upper, 3 * upper]) * whole
            source += self.corrections(line, factors, mu)
        return source


def streams_matrix(mass, steps, opacity, scattering, hops=None, blocks=()):
    """The equations of `Streams`, for j[depth x frequency]."""
    index = np.arange(opacity.size).reshape(opacity.shape)
    matrix = np.diag((opacity - scattering).ravel())

    def join(these, others, rate):
        matrix[these, these] += rate
        matrix[these, others] -= rate

    links = (1 / opacity[1:] + 1 / opacity[:-1]) / (6 * steps[:, None])
    join(index[1:], index[:-1], links / mass[1:, None])
    join(index[:-1], index[1:], links / mass[:-1, None])
    for face in (0, -1):
        matrix[index[face], index[face]] += 1 / (3**0.5 * mass[face])
    for first, size, top, end in blocks:
        low = np.s_[top:end, first : first + size - 1]
        high = np.s_[top:end, first + 1 : first + size]
        join(index[high], index[low], hops[0][high])
        join(index[low], index[high], hops[1][low])
    return matrix
