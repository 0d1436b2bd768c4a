"""Quadrature rules on the interval from 0 to 1."""

from functools import cache, lru_cache

import numpy as np

from fullnlte.numerics.arrays import Array

LEAST_MU = 1e-20  # The kernels take no less.


def _frozen(array: Array) -> Array:
    array.flags.writeable = False
    return array


def _jacobi_matrix(off_diagonal: Array) -> Array:
    return np.diag(off_diagonal, -1)  # eigh reads the lower triangle alone.


@cache
def gauss(n: int) -> tuple[Array, Array]:
    """The nodes and weights of the n-point Gauss-Legendre rule."""
    # Golub and Welsch's method: importing numpy.polynomial takes longer than a solve.
    k = np.arange(1.0, n)
    roots, vectors = np.linalg.eigh(_jacobi_matrix(k / np.sqrt(4 * k**2 - 1)))
    weights = vectors[0] ** 2
    return _frozen((roots + 1) / 2), _frozen(weights / weights.sum())


@cache
def lobatto_nodes(degree: int) -> Array:
    """The degree + 1 Gauss-Lobatto nodes, which include both ends."""
    k = np.arange(1.0, degree - 1)
    matrix = _jacobi_matrix(np.sqrt(k * (k + 2) / ((2 * k + 1) * (2 * k + 3))))
    return _frozen(np.concatenate([[0], (np.linalg.eigvalsh(matrix) + 1) / 2, [1]]))


@cache
def grazing(n: int, power: float = 3) -> tuple[Array, Array]:
    """Gauss-Legendre in this root of mu, which resolves grazing rays."""
    root, weights = gauss(n)
    weights = weights * root ** (power - 1)
    return _frozen(np.maximum(root**power, LEAST_MU)), _frozen(weights / weights.sum())


def legendre(n: int, x: Array) -> Array:
    """The first n of Legendre's polynomials, as [order, *x]."""
    table = np.ones((n + 1, *x.shape))
    table[1] = x
    for k in range(2, n):
        table[k] = (2 - 1 / k) * x * table[k - 1] - (1 - 1 / k) * table[k - 2]
    return table[:n]


def _grazing_moments(n: int, cuts: Array) -> tuple[Array, Array]:
    """The points of a dense rule that is cut at `cuts`, and weights[n, point].

    These integrate against each Lagrange polynomial of the n-point Gauss rule, over
    the weight of its node.
    """
    # Pieces that each hold a wave of the last polynomial.
    waves = np.sin(np.linspace(0, np.pi / 2, n // 2 + 2)) ** 2
    cuts, (nodes, weights) = np.sort(np.append(cuts, waves)), gauss(12)
    widths = np.diff(cuts)[:, None]
    points = (cuts[:-1, None] + widths * nodes).ravel()
    series = legendre(n, 2 * gauss(n)[0] - 1).T * np.arange(1, 2 * n, 2)
    return points, series @ (legendre(n, 2 * points - 1) * (widths * weights).ravel())


@lru_cache(maxsize=32)
def grazing_projection(
    n: int, power: int, breaks: tuple[float, ...]
) -> tuple[Array, Array]:
    """Many mu, and the matrix that takes f(mu) from those to a grazing rule's nodes.

    It keeps the integrals of f against smooth functions, though f jump at `breaks`.
    """
    cuts = np.append(np.linspace(0, 1, n // 2 + 8), breaks) ** (1 / power)
    root, moments = _grazing_moments(n, cuts)
    matrix = moments * (root / gauss(n)[0][:, None]) ** (power - 1)
    return _frozen(np.clip(root**power, LEAST_MU, 1)), _frozen(matrix)


@lru_cache(maxsize=32)
def grazing_series(n: int, power: int, orders: range) -> Array:
    """[l, n]: from f(mu) at a grazing rule's nodes to its terms in P_l(mu).

    Each term is that of f continued to mu < 0 with the parity of P_l.
    """
    waves = np.sin(np.linspace(0, np.pi / 2, orders.stop // 4 + 2))  # Of the last P_l.
    root, moments = _grazing_moments(n, waves ** (1 / power))
    terms = legendre(orders.stop, root**power)[:: orders.step]
    norms = 2 * np.array(orders)[:, None] + 1
    return _frozen(norms * (terms @ moments.T) * grazing(n, power)[1])
