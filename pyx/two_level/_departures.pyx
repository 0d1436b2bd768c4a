"""The arithmetic about a linear cycle that keeps its digits: see `Equations`."""

import numpy as np

from libc.math cimport fabs

from checks cimport need_table
from vector cimport OutRow, Row, vectorised


cdef vectorised _combine(
    Row first, double factor, Row source, double sign, double level, Py_ssize_t n,
    OutRow out,
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = factor * first[i] + sign * (source[i] - source[0]) + level


def departure(
    const double[:, ::1] excess not None, const double[:, ::1] source not None
):
    """J less the line-centre S, as [depth, x], from J - S and S."""
    cdef Py_ssize_t k, n = source.shape[1]
    need_table("excess", excess, source.shape[0], n)
    result = np.empty((source.shape[0], n))
    cdef double[:, ::1] out = result
    for k in range(source.shape[0]):
        _combine(&excess[k, 0], 1, &source[k, 0], 1, 0, n, &out[k, 0])
    return result


def gain(
    const double[:, ::1] scattered not None,
    const double[:, ::1] source not None,
    const double[:, ::1] rates not None,
):
    """What a cycle adds to S[depth, x], given what it scatters of `departure`.

    rates[depth] holds eps and B.
    """
    cdef Py_ssize_t k, n = source.shape[1]
    cdef double eps
    need_table("scattered", scattered, source.shape[0], n)
    need_table("rates", rates, source.shape[0], 2)
    result = np.empty((source.shape[0], n))
    cdef double[:, ::1] out = result
    for k in range(source.shape[0]):
        eps = rates[k, 0]
        _combine(
            &scattered[k, 0], 1 - eps, &source[k, 0], -1,
            eps * (rates[k, 1] - source[k, 0]), n, &out[k, 0],
        )
    return result


def magnitude(
    const double[:, ::1] source not None,
    const double[:, ::1] phi not None,
    double floor,
):
    """|S|, but at least floor * |S| @ phi[x, 1], and 1e-15 of the largest."""
    cdef Py_ssize_t i, k, n = source.shape[1]
    cdef double least = 1e-300, level
    need_table("phi", phi, n, 1)
    result = np.empty((source.shape[0], n))
    cdef double[:, ::1] out = result
    for k in range(source.shape[0]):
        for i in range(n):
            least = max(least, 1e-15 * fabs(source[k, i]))
    for k in range(source.shape[0]):
        level = 0
        for i in range(n):
            level += fabs(source[k, i]) * phi[i, 0]
        level = max(floor * level, least)
        for i in range(n):
            out[k, i] = max(fabs(source[k, i]), level)
    return result
