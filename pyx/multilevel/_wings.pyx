"""Coherent wings as the approximate Jacobian takes them: they scatter, and diffuse."""

import numpy as np

from libc.math cimport sqrt

from checks cimport need_row, need_table
from lanes cimport LANES, Lanes, lanes, wide
from sections cimport Band, Sections, sections_of, wing_at
from vector cimport OutRow, Row, vectorised


cdef wide _add_wings(
    const Sections* s, Py_ssize_t k, const double* coherent, const double* width,
    double* scattering, double* spreading,
) noexcept nogil:
    cdef Py_ssize_t i, t, at
    cdef Band band
    cdef Lanes wing
    cdef double spread
    for t in range(s.lines):
        band = s.bands[t]
        spread = 0.5 * coherent[t] * width[t * s.depths + k] * width[t * s.depths + k]
        for i in range(band.size // LANES if coherent[t] else 0):
            at = band.start + i * LANES
            wing = wing_at(s, k, at)
            lanes(scattering + band.first)[i] += coherent[t] * wing
            wing *= wing / (lanes(s.section + k * s.packed + at)[0] + 1e-300)
            lanes(spreading + band.first)[i] += spread * wing


def coherent_wings(
    sections,
    const double[:, ::1] coherent not None,
    const double[:, ::1] width not None,
):
    """[2, depth, frequency]: the opacity with which the lines' wings give light back,
    and the coefficient of its diffusion in frequency.

    coherent[depth, line] is the density of the atoms that do so, and width[line, depth]
    the Doppler width.
    """
    cdef Sections s = sections_of(sections)
    cdef Py_ssize_t k
    if s.lines:
        need_table("coherent", coherent, s.depths, s.lines)
        need_table("width", width, s.lines, s.depths)
    result = np.zeros((2, s.depths, s.frequencies))
    cdef double[:, :, ::1] out = result
    for k in range(s.depths if s.lines and s.core != NULL else 0):
        _add_wings(&s, k, &coherent[k, 0], &width[0, 0], &out[0, k, 0], &out[1, k, 0])
    return result


cdef vectorised _hop(
    Row spreading, Row per_gap, Row per_weight, Py_ssize_t n, OutRow back, OutRow forth
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double flow
    back[0] = forth[n - 1] = 0
    for i in range(n - 1):
        flow = sqrt(spreading[i] * spreading[i + 1]) * per_gap[i]
        back[i + 1], forth[i] = flow * per_weight[i + 1], flow * per_weight[i]


def frequency_hops(
    grid not None,
    const double[::1] mass not None,
    const double[:, ::1] spreading not None,
    const double[:, ::1] opacity not None,
    const double[:, ::1] scattering not None,
):
    """The `hops` of Streams, for a coefficient of diffusion spreading[depth, n].

    It also returns [top or end, n - 1]: the depths at which the hops between each two
    frequencies rival the other ways of losing a photon. Where they never do, it ends
    at 0.
    """
    cdef const double[::1] nodes = grid.nodes, weights = grid.weights
    cdef Py_ssize_t i, k, gap, depths = mass.shape[0], n = nodes.shape[0]
    cdef double inside, otherwise
    need_row("weights", weights, max(n, 2))
    need_table("spreading", spreading, depths, n)
    need_table("opacity", opacity, depths, n)
    need_table("scattering", scattering, depths, n)
    cdef double[:, :, ::1] hops = np.empty((2, depths, n))
    cdef double[:, ::1] rows = np.zeros((4, n))
    cdef double[::1] per_gap = rows[0], per_weight = rows[1]
    cdef double[::1] whole = rows[2], above = rows[3]
    cdef Py_ssize_t[:, ::1] felt = np.zeros((2, n - 1), np.intp)
    felt[0, :] = depths
    for i in range(n):
        per_weight[i] = 1 / weights[i]
    for i in range(n - 1):  # The two nodes at a cut coincide.
        per_gap[i] = 1 / max(
            nodes[i + 1] - nodes[i], min(weights[i], weights[i + 1]) / 10
        )
    for k in range(depths):
        _hop(
            &spreading[k, 0], &per_gap[0], &per_weight[0], n, &hops[0, k, 0],
            &hops[1, k, 0],
        )
        for i in range(n):
            whole[i] += mass[k] * max(opacity[k, i], 0.0)
    for k in range(depths):
        for i in range(n):
            above[i] += mass[k] * max(opacity[k, i], 0.0)
        for i in range(n if k % 3 == 0 else 0):
            inside = min(above[i], whole[i] - above[i])
            otherwise = max(opacity[k, i], 0.0) * (1 + 1 / (1 + 3 * inside * inside))
            otherwise = (otherwise - scattering[k, i]) / 10
            for gap in range(max(i - 1, 0), min(i + 1, n - 1)):
                if hops[gap + 1 - i, k, i] > otherwise:
                    felt[0, gap] = min(felt[0, gap], max(k - 3, 0))
                    felt[1, gap] = min(k + 4, depths)
    return hops.base, felt.base
