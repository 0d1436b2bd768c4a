"""Interpolation by cubics: on elements of four Lobatto nodes, and between knots."""

import numpy as np

from libc.math cimport INFINITY, NAN, fabs, nextafter

from checks cimport need_row
from searching cimport count_below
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
    cdef Py_ssize_t i, e, last = edges.shape[0] - 2, n = values.shape[1]
    need_row("edges", edges, _elements_of(values) + 1)
    result = np.empty((points.shape[0], n))
    cdef double[:, ::1] out = result
    with nogil:
        for i in range(points.shape[0] if n else 0):
            e = count_below(&edges[1], last, points[i])
            _cubic(
                &values[3 * e, 0], n,
                2 * (points[i] - edges[e]) / (edges[e + 1] - edges[e]) - 1, overshoot,
                &out[i, 0],
            )
    return result


cdef inline Py_ssize_t _elements_of(const double[:, ::1] values) except -1:
    if values.shape[0] < 4 or values.shape[0] % 3 != 1:
        raise ValueError("values must have a row for each node of the elements")
    return values.shape[0] // 3


cdef inline double _most(double a, double b) noexcept nogil:
    """NaN, if either is."""
    return a if a > b or a != a else b


def greatest(const double[:, ::1] values not None):
    """[element, n]: of values[node, n] in each."""
    cdef Py_ssize_t e, i, elements = _elements_of(values), n = values.shape[1]
    cdef double[:, ::1] out = np.empty((elements, n))
    for e in range(elements):
        for i in range(n):
            out[e, i] = _most(
                _most(values[3 * e, i], values[3 * e + 1, i]),
                _most(values[3 * e + 2, i], values[3 * e + 3, i]),
            )
    return out.base


cdef vectorised _add_kink(
    Row values, Py_ssize_t n, double above, double below, double share, OutRow out
) noexcept nogil:
    """That at values[n], between elements of these widths, as a misfit for one whose
    fourth power of width is `share`."""
    cdef Py_ssize_t i
    cdef double near = (5 + 5 / INNER) / 4, far = (5 - 5 / INNER) / 4, up, down
    share /= 16 * (above * above * above + below * below * below)
    for i in range(n):
        up = near * values[i - n] + far * values[i - 2 * n] + values[i - 3 * n] / 2
        down = near * values[i + n] + far * values[i + 2 * n] + values[i + 3 * n] / 2
        up, down = up - 3 * values[i], down - 3 * values[i]
        out[i] += share * fabs(up * (1 / above) + down * (1 / below))


def misfit(const double[::1] edges not None, const double[:, ::1] values not None):
    """[element, n]: the error of interpolating values[node, n], from the kinks at each
    one's ends. A kink is shared by its two elements as the cubes of their widths."""
    cdef Py_ssize_t e, side, at, elements = _elements_of(values), n = values.shape[1]
    need_row("edges", edges, elements + 1)
    cdef double[:, ::1] out = np.zeros((elements, n))
    for e in range(elements if n and elements > 1 else 0):
        for side in range(2):
            at = min(max(e + side, 1), elements - 1)
            _add_kink(
                &values[3 * at, 0], n, edges[at] - edges[at - 1],
                edges[at + 1] - edges[at], (edges[e + 1] - edges[e]) ** 4, &out[e, 0],
            )
    return out.base


cdef vectorised _keep(
    Row apart, Row thermal, Row own, Row left, Py_ssize_t n, OutRow out
) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef double above, below, high, low, rise, noise
    for i in range(n):
        above = below = apart[i]
        high = low = thermal[i]
        for j in range(1, 4):
            above, below = max(above, apart[j * n + i]), min(below, apart[j * n + i])
            high, low = max(high, thermal[j * n + i]), min(low, thermal[j * n + i])
        rise, high = (high - low) * (high - low) + 1e-6, max(above, -below)
        rise /= (rise + 9 * (above - below) * (above - below)) * (
            1 + (high * high) * (high * high)
        )
        # They may share its trend, and yet not its noise.
        noise = own[i] * own[i] + 1e-10
        out[i] = rise * noise / (noise + left[i] * left[i])


def keeping(
    const double[::1] edges not None,
    const double[:, ::1] logs not None,
    const double[:, ::1] thermal not None,
):
    """[element, n]: how closely logs[node, n] keep to `thermal`, from 0 to 1."""
    cdef Py_ssize_t e, elements = _elements_of(logs), n = logs.shape[1]
    if thermal.shape[0] != logs.shape[0] or thermal.shape[1] != n:
        raise ValueError("logs and thermal must have one shape")
    cdef const double[:, ::1] apart = np.subtract(logs.base, thermal.base)
    cdef const double[:, ::1] own = misfit(edges.base, logs.base)
    cdef const double[:, ::1] left = misfit(edges.base, apart.base)
    cdef double[:, ::1] out = np.empty((elements, n))
    for e in range(elements if n else 0):
        _keep(
            &apart[3 * e, 0], &thermal[3 * e, 0], &own[e, 0], &left[e, 0], n, &out[e, 0]
        )
    return out.base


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
    need_row("knots", knots, pieces.shape[0])
    if pieces.shape[1] != 6:
        raise ValueError("pieces must have six rows for each knot")
    result = np.empty((points.shape[0], curves))
    cdef double[:, ::1] out = result
    for i in range(points.shape[0]):
        k = count_below(&knots[0] + 1, last, nextafter(points[i], INFINITY))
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
