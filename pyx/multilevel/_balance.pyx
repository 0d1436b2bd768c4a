"""The rate equations at each speed, solved without a subtraction.

Rates span twenty decades, so each pivot is rebuilt as a sum of the rates out of
its level (Grassmann, Taksar & Heyman 1985). Speed is the inner, contiguous index.
"""

import numpy as np

from libc.string cimport memset

from checks cimport allow_interrupt, need_shape
from vector cimport OutRow, Row, vectorised

cdef double LEAST = 1e-200  # A rate of mixing that only picks out the steady state.


cdef inline void _add_product(Row a, Row b, Py_ssize_t n, OutRow out) noexcept nogil:
    cdef Py_ssize_t u
    for u in range(n):
        out[u] += a[u] * b[u]


cdef vectorised _eliminate(
    double* rates, Py_ssize_t levels, Py_ssize_t n, double mixing, double* leak
) noexcept nogil:
    """Factorise rates[from, to, n] in place. The diagonal gets 1 / pivot."""
    cdef Py_ssize_t i, j, k, u
    cdef double* row
    cdef double* pivot
    for u in range(levels * n):
        leak[u] = mixing
    for k in range(levels):
        row = rates + k * levels * n
        pivot = row + k * n
        for u in range(n):
            pivot[u] = leak[k * n + u]
        for j in range(k + 1, levels):
            for u in range(n):
                pivot[u] += row[j * n + u]
        for u in range(n):
            pivot[u] = 1 / pivot[u]
            leak[k * n + u] *= pivot[u]
        for j in range(k + 1, levels):
            for u in range(n):
                row[j * n + u] *= pivot[u]
        for i in range(k + 1, levels):
            pivot = rates + (i * levels + k) * n
            _add_product(pivot, leak + k * n, n, leak + i * n)
            for j in range(k + 1, levels):
                _add_product(pivot, row + j * n, n, rates + (i * levels + j) * n)


cdef vectorised _substitute(
    Row rates, Py_ssize_t levels, Py_ssize_t n, Py_ssize_t first, double* g
) noexcept nogil:
    """Turn what is fed into each level, g[level, n], into what stays there."""
    cdef Py_ssize_t i, k, u
    for k in range(first, levels):
        for i in range(k + 1, levels):
            _add_product(rates + (k * levels + i) * n, g + k * n, n, g + i * n)
    for k in range(levels - 1, -1, -1):
        for i in range(k + 1, levels):
            _add_product(rates + (i * levels + k) * n, g + i * n, n, g + k * n)
        for u in range(n):
            g[k * n + u] *= rates[(k * levels + k) * n + u]


cdef void _steady(
    double* rates, Py_ssize_t levels, double* leak, double* shares
) noexcept nogil:
    """The shares[level] that rates[from, to] leave unchanged."""
    cdef Py_ssize_t i
    _eliminate(rates, levels, 1, LEAST, leak)
    for i in range(levels):
        shares[i] = LEAST / levels
    _substitute(rates, levels, 1, 0, shares)


def steady_shares(const double[:, :, ::1] rates not None):
    """n_i / N as [depth, level], for rates[depth, from, to] >= 0."""
    cdef Py_ssize_t k, levels = rates.shape[1]
    need_shape("rates", rates, (rates.shape[0], levels, levels))
    result = np.empty((rates.shape[0], levels))
    cdef double[:, ::1] shares = result
    cdef double[:, :, ::1] work = np.array(rates)
    cdef double[::1] leak = np.empty(levels)
    with nogil:
        for k in range(rates.shape[0]):
            _steady(&work[k, 0, 0], levels, &leak[0], &shares[k, 0])
    return result


def shares_by_speed(
    const double[:, :, ::1] rates not None,
    const Py_ssize_t[:, ::1] pairs not None,
    const double[:, :, ::1] by_speed not None,
    const double[::1] weights not None,
    const double[::1] mixing not None,
):
    """g_i(u) / N as [depth, level, speed].

    The rates are rates[depth, from, to] plus, for each of pairs[pair, from or to],
    by_speed[depth, pair, speed]. weights[speed] give the Maxwellian mean, and
    mixing[depth] is Q_V. The speeds meet only in that mean, so they are eliminated
    first: where an atom ends up by its next change of velocity is itself a chain
    between levels, whose steady state is n_i / N.
    """
    cdef Py_ssize_t depths = rates.shape[0], levels = rates.shape[1]
    cdef Py_ssize_t i, j, k, p, u, n = weights.shape[0]
    need_shape("rates", rates, (depths, levels, levels))
    need_shape("by_speed", by_speed, (depths, pairs.shape[0], n))
    need_shape("pairs", pairs, (pairs.shape[0], 2))
    need_shape("mixing", mixing, (depths,))
    if not 0 <= np.min(pairs) <= np.max(pairs) < levels:
        raise ValueError(f"pairs must name levels from 0 to {levels - 1}")
    result = np.empty((depths, levels, n))
    cdef double[:, :, ::1] g = result, work = np.empty((levels, levels, n))
    cdef double[:, ::1] chain = np.empty((levels + 1, levels))
    cdef double[::1] leak = np.empty(levels * n)
    cdef double q
    with nogil:
        for k in range(depths):
            q = max(mixing[k], LEAST)
            for i in range(levels):
                for j in range(levels):
                    for u in range(n):
                        work[i, j, u] = rates[k, i, j]
            for p in range(pairs.shape[0]):
                for u in range(n):
                    work[pairs[p, 0], pairs[p, 1], u] += by_speed[k, p, u]
            _eliminate(&work[0, 0, 0], levels, n, q, &leak[0])
            for i in range(levels):
                memset(&g[k, 0, 0], 0, levels * n * sizeof(double))
                for u in range(n):
                    g[k, i, u] = q
                _substitute(&work[0, 0, 0], levels, n, i, &g[k, 0, 0])
                for j in range(levels):
                    chain[i, j] = 0
                    for u in range(n):
                        chain[i, j] += weights[u] * g[k, j, u]
            _steady(&chain[0, 0], levels, &leak[0], &chain[levels, 0])
            for i in range(levels):
                for u in range(n):
                    g[k, i, u] = q * chain[levels, i]
            _substitute(&work[0, 0, 0], levels, n, 0, &g[k, 0, 0])
            allow_interrupt(levels * levels * levels * n)
    return result


def net_flows(
    const double[:, ::1] n not None,
    const double[:, :, ::1] rates not None,
    const Py_ssize_t[:, ::1] pairs not None,
    const double[:, :, ::1] collisions,
):
    """[depth, level]: the atoms that enter each level, less those that leave.

    rates[up or down, depth, transition] join pairs[lower or upper, transition], and any
    collisions are [depth, from, to].
    """
    cdef Py_ssize_t i, j, k, t, depths = n.shape[0], levels = n.shape[1]
    cdef Py_ssize_t count = pairs.shape[1]
    cdef double flow
    if (pairs.shape[0], rates.shape[0], rates.shape[1], rates.shape[2]) != (
        2, 2, depths, count
    ):
        raise ValueError("the rates must be up and down, for each depth and pair")
    if collisions is not None:
        need_shape("collisions", collisions, (depths, levels, levels))
    for t in range(count):
        if not (0 <= pairs[0, t] < levels and 0 <= pairs[1, t] < levels):
            raise ValueError("pairs must be of the levels")
    result = np.zeros((depths, levels))
    cdef double[:, ::1] out = result
    for k in range(depths):
        for t in range(count):
            i, j = pairs[0, t], pairs[1, t]
            flow = n[k, i] * rates[0, k, t] - n[k, j] * rates[1, k, t]
            out[k, i] -= flow
            out[k, j] += flow
        for i in range(levels if collisions is not None else 0):
            for j in range(i):
                flow = n[k, i] * collisions[k, i, j] - n[k, j] * collisions[k, j, i]
                out[k, i] -= flow
                out[k, j] += flow
    return result
