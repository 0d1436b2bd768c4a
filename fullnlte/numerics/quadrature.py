"""Quadrature rules on the interval from 0 to 1."""

from functools import cache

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
def grazing(n: int, power: int = 3) -> tuple[Array, Array]:
    """Gauss-Legendre in this root of mu, which resolves grazing rays."""
    root, weights = gauss(n)
    weights = weights * root ** (power - 1)
    return _frozen(np.maximum(root**power, LEAST_MU)), _frozen(weights / weights.sum())


@cache
def grazing_projection(n: int, n_dense: int, power: int) -> Array:
    """[n, n_dense]: takes f(mu) from the nodes of one grazing rule to a smaller one's.

    It keeps the integrals of f against smooth functions, however rough f is.
    """
    legendre = np.polynomial.legendre.legvander
    (root, _), (dense, weights) = gauss(n), gauss(n_dense)
    series = legendre(2 * root - 1, n - 1) * np.arange(1, 2 * n, 2)
    moments = legendre(2 * dense - 1, n - 1).T * weights * dense ** (power - 1)
    return _frozen(series @ moments / root[:, None] ** (power - 1))
