"""The packing of each transition's band of frequencies, as sections.pxd reads it."""

import numpy as np

from libc.math cimport M_PI

from checks cimport need_row, need_table
from lanes cimport aligned_array
from searching cimport count_below
from vector cimport LANES, padded

from fullnlte.multilevel import constants

cdef double H = constants.H, C = constants.C


def packed(
    const double[::1] frequency not None,
    const double[::1] weights not None,
    const double[:, ::1] limits not None,
    const Py_ssize_t[:, ::1] pairs not None,
    const double[::1] centre not None,
    const double[:, ::1] continua not None,
):
    """The `nodes`, `table`, `columns` and `flux_weights` of `Bands`.

    Each transition has limits[low or high] and levels pairs[lower or upper]. The lines
    come first, with their centre[line], and then cross-sections continua[continuum, n].
    """
    cdef Py_ssize_t i, t, at, first, n = frequency.shape[0]
    cdef Py_ssize_t count = limits.shape[1], lines = centre.shape[0]
    cdef double photon, cell
    need_row("weights", weights, n - n % LANES)
    need_row("frequency", frequency, weights.shape[0])
    if not (
        limits.shape[0] == pairs.shape[0] == 2 and lines <= count == pairs.shape[1]
    ):
        raise ValueError("each transition needs two limits and two levels")
    if count > lines:
        need_table("continua", continua, count - lines, n)
    cdef Py_ssize_t[:, ::1] nodes = np.empty((2, count), np.intp)
    cdef Py_ssize_t[:, ::1] table = np.zeros((count + 1, 5), np.intp)
    for t in range(count):
        for i in range(2):
            nodes[i, t] = count_below(&frequency[0], n, limits[i, t])
            table[t, 3 + i] = pairs[i, t]
        table[t, 0] = nodes[0, t] // LANES * LANES
        table[t, 2] = padded(nodes[1, t] - table[t, 0]) * (nodes[1, t] > nodes[0, t])
        table[t + 1, 1] = table[t, 1] + table[t, 2]
    result = aligned_array((4, max(table[count, 1], 1)))
    result.fill(0)
    cdef double[:, ::1] columns = result
    for t in range(count):
        first = table[t, 0]
        for i in range(first, first + table[t, 2]):
            at = table[t, 1] + i - first
            photon = centre[t] if t < lines else frequency[i]
            columns[2, at] = 2 * H / (C * C) * photon * (photon * photon)
            if nodes[0, t] <= i < nodes[1, t]:
                columns[0, at] = 1 if t < lines else continua[t - lines, i]
                columns[1, at] = 4 * M_PI / H * weights[i] / photon
            if t >= lines and nodes[0, t] < i < nodes[1, t]:
                cell = 2 * M_PI / H * (columns[0, at] + columns[0, at - 1])
                columns[3, at] += cell
                columns[3, at - 1] -= cell
    return nodes.base, table.base, result[:3], result[3]


def parted(
    const Py_ssize_t[:, ::1] table not None,
    const double[::1] frequency not None,
    const double[::1] low not None,
    const double[::1] high not None,
):
    """Two tables: with each line from low[line] to high[line] alone; and with only its
    two wings beyond them, as lines of their own."""
    cdef Py_ssize_t t, below, above, lines = low.shape[0], n = frequency.shape[0]
    if not (table.shape[1] == 5 and high.shape[0] == lines < table.shape[0] and n):
        raise ValueError("each line needs a row of the table, and two frequencies")
    cdef Py_ssize_t[:, ::1] inner = np.array(table.base)
    cdef Py_ssize_t[:, ::1] outer = np.empty((table.shape[0] + lines, 5), np.intp)
    outer[2 * lines:] = table[lines:]
    for t in range(lines):
        below = count_below(&frequency[0], n, low[t]) - table[t, 0]
        above = count_below(&frequency[0], n, high[t]) - table[t, 0]
        below = min(max(below - 1, 0) // LANES * LANES, table[t, 2])
        above = min(max(padded(max(above + 1, 0)), below), table[t, 2])
        outer[2 * t:2 * t + 2] = table[t]
        _keep(&inner[t, 0], below, above)
        _keep(&outer[2 * t, 0], 0, below)
        _keep(&outer[2 * t + 1, 0], above, table[t, 2])
    return inner.base, outer.base


cdef inline void _keep(Py_ssize_t* band, Py_ssize_t first, Py_ssize_t end) noexcept:
    band[0], band[1], band[2] = band[0] + first, band[1] + first, end - first
