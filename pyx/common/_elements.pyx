"""Interpolation by cubics: on elements of four Lobatto nodes, and between knots."""

import numpy as np

from libc.math cimport INFINITY, NAN

from checks cimport need_shape
from vector cimport OutRow, Row, vectorised

cdef double INNER = 5 ** -0.5  # The nodes lie at +-this and +-1.


cdef inline Py_ssize_t _knot_before(
    const double* knots, Py_ssize_t last, double at
) noexcept nogil:
    """Or at it; the first, if there is none."""
    cdef Py_ssize_t first = 0, middle
    while first < last:
        middle = (first + last + 1) // 2
        first, last = (middle, last) if knots[middle] <= at else (first, middle - 1)
    return first


cdef vectorised _cubic(
    Row values, Py_ssize_t n, double t, double overshoot, OutRow out
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double inner = 0.625 * (t * t - 0.2), outer = 0.625 / INNER * (t * t - 1)
    cdef double a, b, c, d, value, ceiling
    for i in range(n):
        a, b, c, d = values[i], values[n + i], values[2 * n + i], values[3 * n + i]
        value = inner * ((1 - t) * a + (1 + t) * d) + outer * (
            (t - INNER) * b - (t + INNER) * c
        )
        ceiling = max(max(a, b), max(c, d)) + overshoot
        out[i] = ceiling if ceiling < value else value


def interpolated(
    const double[::1] edges not None,
    const double[:, ::1] values not None,
    const double[::1] points not None,
    double overshoot=INFINITY,
):
    """values[node, n] at other points, between rising edges[element + 1].

    None is more than `overshoot` above the greatest of its element.
    """
    cdef Py_ssize_t i, e, last = edges.shape[0] - 2, n = values.shape[1]
    if last < 0 or values.shape[0] != 3 * last + 4:
        raise ValueError("values must have a row for each node of the elements")
    result = np.empty((points.shape[0], n))
    cdef double[:, ::1] out = result
    with nogil:
        for i in range(points.shape[0] if n else 0):
            e = _knot_before(&edges[0], last, points[i])
            e -= e > 0 and points[i] == edges[e]
            _cubic(
                &values[3 * e, 0], n,
                2 * (points[i] - edges[e]) / (edges[e + 1] - edges[e]) - 1, overshoot,
                &out[i, 0],
            )
    return result


def between_knots(
    const double[::1] knots not None,
    const double[:, :, ::1] pieces not None,
    const double[::1] points not None,
):
    """[point, curve]: the cubics of pieces[knot, 6, curve], constant beyond the knots.

    Each has four coefficients in the fraction of its width, and its least and its most.
    """
    cdef Py_ssize_t i, j, k, last = knots.shape[0] - 1, curves = pieces.shape[2]
    cdef double t, value
    need_shape("knots", knots, (pieces.shape[0],))
    if pieces.shape[1] != 6:
        raise ValueError("pieces must have six rows for each knot")
    result = np.empty((points.shape[0], curves))
    cdef double[:, ::1] out = result
    for i in range(points.shape[0]):
        k = _knot_before(&knots[0], last, points[i])
        t = 0 if points[i] == points[i] else NAN
        if k < last and points[i] > knots[k]:
            t = (points[i] - knots[k]) / (knots[k + 1] - knots[k])
        for j in range(curves):
            value = pieces[k, 2, j] + t * pieces[k, 3, j]
            value = pieces[k, 0, j] + t * (pieces[k, 1, j] + t * value)
            # Rounding must not take a curve past its knots: below zero, say.
            value = pieces[k, 4, j] if value < pieces[k, 4, j] else value
            out[i, j] = pieces[k, 5, j] if value > pieces[k, 5, j] else value
    return result
