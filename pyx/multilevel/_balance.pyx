"""The rate equations at each speed, solved without a subtraction.

Rates span twenty decades, so each pivot is rebuilt as a sum of the rates out of
its level (Grassmann, Taksar & Heyman 1985). Speed is the inner, contiguous index.
"""

import numpy as np

from libc.string cimport memset

from checks cimport allow_interrupt, need_shape, need_tables
from sections cimport need_atoms
from vector cimport OutRow, Row, vectorised

cdef double LEAST = 1e-200  # A rate of mixing that only picks out the steady state.

cdef enum:
    ABREAST = 32  # Depths that take the place of the speeds, where there are none.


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
    double* rates, Py_ssize_t levels, Py_ssize_t n, double* leak, double* shares
) noexcept nogil:
    """The shares[level, n] that rates[from, to, n] leave unchanged."""
    cdef Py_ssize_t i
    _eliminate(rates, levels, n, LEAST, leak)
    for i in range(levels * n):
        shares[i] = LEAST / levels
    _substitute(rates, levels, n, 0, shares)


def steady_shares(
    const double[:, :, ::1] rates not None, const Py_ssize_t[::1] atoms not None
):
    """n_i / N as [depth, level], for rates[depth, from, to] >= 0 within each atom.

    atoms holds each one's first level, and then the number of levels.
    """
    cdef Py_ssize_t a, i, j, k, part, first, own, n
    cdef Py_ssize_t depths = rates.shape[0], levels = rates.shape[1]
    need_tables("rates", rates, depths, levels, levels)
    need_atoms(atoms, levels)
    result = np.empty((depths, levels))
    cdef double[:, ::1] out = result
    cdef double[::1] work = np.empty((levels + 2) * levels * ABREAST)
    cdef double* leak = &work[levels * levels * ABREAST]
    cdef double* shares = leak + levels * ABREAST
    for a in range(atoms.shape[0] - 1):
        first, own = atoms[a], atoms[a + 1] - atoms[a]
        for part in range((depths + ABREAST - 1) // ABREAST):
            n = min(depths - part * ABREAST, ABREAST)
            for k in range(n):
                for i in range(own):
                    for j in range(own):
                        work[(i * own + j) * n + k] = rates[
                            part * ABREAST + k, first + i, first + j
                        ]
            _steady(&work[0], own, n, leak, shares)
            for k in range(n):
                for i in range(own):
                    out[part * ABREAST + k, first + i] = shares[i * n + k]
    return result


def normalised(double[:, ::1] shares not None, const Py_ssize_t[::1] atoms not None):
    """In place: each atom's shares[depth, level] then sum to 1."""
    cdef Py_ssize_t a, i, k
    cdef double whole
    need_atoms(atoms, shares.shape[1])
    for k in range(shares.shape[0]):
        for a in range(atoms.shape[0] - 1):
            whole = 0
            for i in range(atoms[a], atoms[a + 1]):
                whole += shares[k, i]
            for i in range(atoms[a], atoms[a + 1]):
                shares[k, i] /= whole
    return shares.base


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
            _steady(&chain[0, 0], levels, 1, &leak[0], &chain[levels, 0])
            for i in range(levels):
                for u in range(n):
                    g[k, i, u] = q * chain[levels, i]
            _substitute(&work[0, 0, 0], levels, n, 0, &g[k, 0, 0])
            allow_interrupt(levels * levels * levels * n)
    return result


cdef int _need_pairs(
    const double[:, :, ::1] rates, const Py_ssize_t[:, ::1] pairs, Py_ssize_t levels
) except -1:
    cdef Py_ssize_t t
    if pairs.shape[0] != 2 or rates.shape[0] != 2 or rates.shape[2] != pairs.shape[1]:
        raise ValueError("the rates must be up and down, for each pair")
    for t in range(pairs.shape[1]):
        if not (0 <= pairs[0, t] < levels and 0 <= pairs[1, t] < levels):
            raise ValueError("pairs must be of the levels")
    return 0


def rates_between(
    const double[:, :, ::1] rates not None,
    const Py_ssize_t[:, ::1] pairs not None,
    Py_ssize_t levels,
):
    """[depth, from, to]: the sum of rates[up or down, depth, transition], which join
    pairs[lower or upper, transition]."""
    cdef Py_ssize_t k, t
    _need_pairs(rates, pairs, levels)
    result = np.zeros((rates.shape[1], levels, levels))
    cdef double[:, :, ::1] out = result
    for k in range(rates.shape[1]):
        for t in range(pairs.shape[1]):
            out[k, pairs[0, t], pairs[1, t]] += rates[0, k, t]
            out[k, pairs[1, t], pairs[0, t]] += rates[1, k, t]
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
    _need_pairs(rates, pairs, levels)
    if rates.shape[1] != depths:
        raise ValueError("the rates must be those of each depth")
    if collisions is not None:
        need_tables("collisions", collisions, depths, levels, levels)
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
