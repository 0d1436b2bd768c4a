"""The sum of many Voigt profiles, in a time that grows as the log of their reach.

The frequencies are halved again and again. Over a block that is far from a line, its
wing is smooth: it is taken at one vector of Chebyshev's points, and the sum of all such
wings is interpolated once, to 1e-5 of itself.
"""

import numpy as np

from checks cimport need_shape, need_table
from lanes cimport LANES, Lanes, aligned_array, each, if_negative, lanes, size, wide
from libc.math cimport M_PI, sqrt
from voigt cimport NEAR, SERIES, TERMS, _wing, fill_series, voigt

cdef enum:
    POINTS = 8
    GROUPS = POINTS // LANES  # The vectors that hold them.
    DEEPEST = 64              # Of the halvings.

cdef double[POINTS] CHEBYSHEV = np.polynomial.chebyshev.chebpts1(POINTS)
cdef double[TERMS] NODES = 0.8 * (np.arange(TERMS) - 4.5)
cdef double[TERMS] GAUSSIANS = np.exp(-np.square(NODES))


cdef struct Sum:
    Py_ssize_t depths, vectors
    const double* frequency
    const double* stretch  # [depth]
    double* near           # [vector, depth, lane]
    double* far            # [block, depth, point]; a block is known by its middle.
    double* peak           # Of one line, as [depth]: its opacity over H;
    double* per_width      # 1 over its Doppler width;
    double* series         # and [depth, SERIES].


cdef inline void _add_wing(
    const Sum* s, Py_ssize_t block, double low, double high, double centre,
    const double* damping,
) noexcept nogil:
    cdef Py_ssize_t g, k
    cdef Lanes at
    for g in range(GROUPS):
        at = (high + low) / 2 + (high - low) / 2 * lanes(CHEBYSHEV)[g]
        for k in range(s.depths):
            lanes(s.far + (block * s.depths + k) * POINTS)[g] += s.peak[k] * _wing(
                (at - centre * s.stretch[k]) * s.per_width[k], damping[k]
            )


cdef inline void _add_profile(
    const Sum* s, Py_ssize_t vector, double centre, double reach
) noexcept nogil:
    cdef Py_ssize_t k
    cdef const double* at = s.frequency + vector * LANES
    cdef Lanes gaussian
    cdef Lanes inside = if_negative(
        size(lanes(at)[0] - centre) - reach, each(1), each(0)
    )
    for k in range(s.depths):
        lanes(s.near)[vector * s.depths + k] += inside * s.peak[k] * voigt(
            at, centre * s.stretch[k], s.per_width[k], s.series + k * SERIES, &gaussian
        )


cdef wide _add_line(
    const Sum* s, double centre, double reach, const double* opacity,
    const double* width, const double* damping,
) noexcept nogil:
    cdef Py_ssize_t k, first, last, waiting = 1
    cdef Py_ssize_t[DEEPEST] firsts, lasts
    cdef double low, high, gap, core = 0, shift = 0
    cdef bint expanded = False
    for k in range(s.depths):
        s.per_width[k] = 1 / width[k]
        s.peak[k] = opacity[k] * s.per_width[k] * (1 / sqrt(M_PI))
    for k in range(s.depths):
        core, shift = max(core, NEAR * width[k]), max(shift, abs(s.stretch[k] - 1))
    firsts[0], lasts[0] = 0, s.vectors
    while waiting:
        waiting -= 1
        first, last = firsts[waiting], lasts[waiting]
        low, high = s.frequency[first * LANES], s.frequency[last * LANES - 1]
        gap = max(low - centre, centre - high)
        if gap >= reach:
            continue
        if last - first == 1:
            for k in range(0 if expanded else s.depths):
                fill_series(damping[k], NODES, GAUSSIANS, s.series + k * SERIES)
            expanded = True
            _add_profile(s, first, centre, reach)
        elif gap - shift * centre > max(core, high - low) and gap + high - low < reach:
            _add_wing(s, (first + last) // 2, low, high, centre, damping)
        else:
            firsts[waiting + 1], lasts[waiting + 1] = (first + last) // 2, last
            lasts[waiting] = (first + last) // 2
            waiting += 2


cdef wide _interpolate(
    const Sum* s, Py_ssize_t block, Py_ssize_t first, Py_ssize_t last
) noexcept nogil:
    cdef Py_ssize_t i, j, k, vector
    cdef double low = s.frequency[first * LANES], high = s.frequency[last * LANES - 1]
    cdef const double* values = s.far + block * s.depths * POINTS
    cdef Lanes[POINTS] basis
    cdef Lanes x, found
    for vector in range(first, last):
        x = (2 * lanes(s.frequency)[vector] - (low + high)) * (1 / (high - low + 1e-30))
        for i in range(POINTS):
            basis[i] = each(1)
            for j in range(POINTS):
                if j != i:
                    basis[i] *= (x - CHEBYSHEV[j]) * (1 / (CHEBYSHEV[i] - CHEBYSHEV[j]))
        for k in range(s.depths):
            found = each(0)
            for i in range(POINTS):
                found += basis[i] * values[k * POINTS + i]
            lanes(s.near)[vector * s.depths + k] += found


cdef void _spread_wings(const Sum* s, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
    cdef Py_ssize_t middle = (first + last) // 2
    if last - first > 1:
        _interpolate(s, middle, first, last)
        _spread_wings(s, first, middle)
        _spread_wings(s, middle, last)


def sum_of_profiles(
    const double[::1] frequency not None,
    const double[::1] stretch not None,
    const double[::1] centre not None,
    const double[::1] reach not None,
    const double[:, ::1] opacity not None,
    const double[:, ::1] width not None,
    const double[:, ::1] damping not None,
):
    """[depth, frequency], at rising frequencies, of profiles whose area is `opacity`.

    That, the Doppler width and the damping are [line, depth]. A line lies at
    centre[line] stretch[depth], and ends reach[line] from centre[line].
    """
    cdef Py_ssize_t t, lines = centre.shape[0], n = frequency.shape[0]
    cdef Sum s
    s.depths, s.vectors = stretch.shape[0], n // LANES
    if n % LANES or not n:
        raise ValueError(f"the frequencies must be whole vectors of {LANES}")
    need_shape("reach", reach, (lines,))
    need_table("opacity", opacity, lines, s.depths)
    need_table("width", width, lines, s.depths)
    need_table("damping", damping, lines, s.depths)
    result = aligned_array((s.vectors, s.depths, LANES))
    cdef double[:, :, ::1] near = result
    cdef double[:, :, ::1] far = aligned_array((s.vectors, s.depths, POINTS))
    cdef double[:, ::1] memory = np.empty((2 + SERIES, s.depths))
    near[...] = 0
    far[...] = 0
    s.frequency, s.stretch = &frequency[0], &stretch[0]
    s.near, s.far = &near[0, 0, 0], &far[0, 0, 0]
    s.peak, s.per_width, s.series = &memory[0, 0], &memory[1, 0], &memory[2, 0]
    with nogil:
        for t in range(lines):
            _add_line(
                &s, centre[t], reach[t], &opacity[t, 0], &width[t, 0], &damping[t, 0]
            )
        _spread_wings(&s, 0, s.vectors)
    return result.transpose(1, 0, 2).reshape(s.depths, n)
