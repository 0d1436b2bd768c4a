"""The weights of a grid in frequency, and samples on it that keep their integrals."""

import numpy as np

from libc.math cimport sqrt

from checks cimport need_row, need_table, need_tables
from lanes cimport first_of
from searching cimport count_below
from spectral cimport SIDE, TAPS

cdef double[3] ROOTS = [0.5 - sqrt(0.15), 0.5, 0.5 + sqrt(0.15)]  # Gauss's rule.
cdef double[3] SHARES = [5.0 / 18, 8.0 / 18, 5.0 / 18]


def to_frequency(const double[::1] nodes not None, double[:, :, ::1] stencil not None):
    """Turn stencil[slope or curvature, neighbour, node] from derivatives by node number
    into those by frequency. It returns that of the frequency itself."""
    cdef Py_ssize_t i, j, n = nodes.shape[0]
    cdef double step, growth, rise
    need_tables("stencil", stencil, 2, TAPS, n)
    result = np.empty(n)
    cdef double* steps = first_of(result)
    for i in range(n):
        step = growth = 0
        for j in range(TAPS):
            rise = nodes[min(max(i + j - SIDE, 0), n - 1)] - nodes[i]
            step += stencil[0, j, i] * rise
            growth += stencil[1, j, i] * rise
        steps[i], step = step, 1 / step
        for j in range(TAPS):
            stencil[0, j, i] *= step
            stencil[1, j, i] -= stencil[0, j, i] * growth
            stencil[1, j, i] *= step * step
    return result


def rule_about_knots(grid not None, const double[::1] knots not None):
    """Rising points and their weights, for the integral of what is smooth between these
    rising knots. It spans the cells that a value beside a knot ripples through."""
    cdef const double[::1] nodes = grid.nodes, pace = grid.pace
    cdef Py_ssize_t i, j, cell, used = 0, n = nodes.shape[0], count = knots.shape[0]
    cdef double low, high
    need_row("pace", pace, n)
    cdef double[::1] rough = np.zeros(n)
    cdef double[:, ::1] rule = np.empty((2, 3 * (n + count)))
    for i in range(count):
        cell = count_below(&nodes[0], n, knots[i]) - 1
        if 0 <= cell < n - 1 and knots[i] < nodes[n - 1] and pace[cell + 1]:
            rough[max(cell - SIDE, 0):min(cell + SIDE + 1, n)] = 1
    i = 0
    for cell in range(n - 1):
        low = nodes[cell]
        while rough[cell] and pace[cell + 1] and low < nodes[cell + 1]:
            while i < count and not knots[i] > low:
                i += 1
            high = min(knots[i], nodes[cell + 1]) if i < count else nodes[cell + 1]
            for j in range(3):
                rule[0, used + j] = low + (high - low) * ROOTS[j]
                rule[1, used + j] = (high - low) * SHARES[j]
            used, low = used + 3, high
    return rule.base[:, :used]


cdef void _make_up(
    double* row, const double* weights, const double* pace, Py_ssize_t at, Py_ssize_t n
) noexcept:
    """Raise row[at] to 0, from as few nodes of its run as will do. Were all to give, a
    bright line in a wing would dim the core."""
    cdef Py_ssize_t i, low = at, high = at
    cdef double owed = -row[at] * weights[at], held = 0
    row[at] = 0
    while held < owed and (low and pace[low] or high < n - 1 and pace[high + 1]):
        if low and pace[low]:
            low -= 1
            held += max(row[low], 0.0) * weights[low]
        if high < n - 1 and pace[high + 1]:
            high += 1
            held += max(row[high], 0.0) * weights[high]
    for i in range(low, high + 1):
        if row[i] > 0:
            row[i] *= max(1 - owed / held, 0.0)


def with_missed(
    grid not None,
    const double[:, ::1] values not None,
    const double[::1] points not None,
    const double[:, ::1] missed not None,
):
    """values[row, node], once each of missed[row, point] is shared out between the two
    nodes about its point. None is negative: its nearest neighbours make that up."""
    cdef const double[::1] nodes = grid.nodes, pace = grid.pace, weights = grid.weights
    cdef Py_ssize_t i, k, cell, rows = values.shape[0], n = nodes.shape[0]
    cdef double along
    need_table("values", values, rows, n)
    need_table("missed", missed, rows, points.shape[0])
    need_row("pace", pace, n)
    need_row("weights", weights, max(n, 2))
    result = np.array(values.base)
    cdef double[:, ::1] out = result
    for i in range(points.shape[0]):
        cell = count_below(&nodes[1], n - 2, points[i])
        along = (points[i] - nodes[cell]) * pace[cell + 1]
        for k in range(rows):
            out[k, cell] += missed[k, i] * ((1 - along) / weights[cell])
            out[k, cell + 1] += missed[k, i] * (along / weights[cell + 1])
    for k in range(rows):
        for i in range(n):
            if out[k, i] < 0:
                _make_up(&out[k, 0], &weights[0], &pace[0], i, n)
    return result
