"""Interpolation on cubic elements, each with four Lobatto nodes."""

import numpy as np

from libc.math cimport INFINITY

from vector cimport OutRow, Row, vectorised

cdef double INNER = 5 ** -0.5  # The nodes lie at +-this and +-1.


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
    cdef Py_ssize_t i, e = 0, last = edges.shape[0] - 2, n = values.shape[1]
    if last < 0 or values.shape[0] != 3 * last + 4:
        raise ValueError("values must have a row for each node of the elements")
    result = np.empty((points.shape[0], n))
    cdef double[:, ::1] out = result
    with nogil:
        for i in range(points.shape[0] if n else 0):
            while e < last and points[i] > edges[e + 1]:
                e += 1
            while e > 0 and points[i] <= edges[e]:
                e -= 1
            _cubic(
                &values[3 * e, 0], n,
                2 * (points[i] - edges[e]) / (edges[e + 1] - edges[e]) - 1, overshoot,
                &out[i, 0],
            )
    return result
