"""Interpolation in frequency, at points that a flow may shift from depth to depth."""

import numpy as np

from libc.math cimport INFINITY
from libc.string cimport memcpy

from checks cimport need_shape, need_table
from lanes cimport LANES, Lanes, first_of, lanes, larger, smaller, vectors, wide, zeros
from places cimport lane, pick
from searching cimport count_below
from spectral cimport (
    Curves,
    Spots,
    curves_on,
    find,
    fit,
    locate,
    value_at,
    vanishes,
    want,
    want_nothing,
)


cdef wide _fit(Curves* curve, const double* values) noexcept nogil:
    fit(curve, 0, values)


cdef wide _add_values(
    Curves* curve, const double* points, Py_ssize_t n, double stretch, double* out
) noexcept nogil:
    """points[n] are padded to whole vectors, and `out` is not."""
    cdef Py_ssize_t i, j
    cdef Spots spots
    cdef Lanes value
    for i in range(vectors(n)):
        spots = locate(curve, stretch * lanes(points)[i])
        value = value_at(curve, 0, &spots)
        if (i + 1) * LANES <= n:
            lanes(out)[i] += value
            continue
        for j in range(n - i * LANES):
            out[i * LANES + j] += lane(value, j)


def add_resampled(
    grid not None,
    Py_ssize_t first,
    const double[:, :] values not None,
    const double[::1] points not None,
    const double[:, ::1] stretch not None,
    double[:, :, :] out not None,
):
    """Add values[row, node], given from node `first` of a grid on, to out[ray, row, n].

    They are taken at points[n] times stretch[ray, row]. The grid has `nodes`, their
    `pace`, and the `stencil` of derivatives.
    """
    cdef Py_ssize_t i, k, r, n = points.shape[0], rows = values.shape[0]
    cdef list held = []
    cdef Curves curve = curves_on(grid, first, values.shape[1], 1, held)
    need_table("stretch", stretch, stretch.shape[0], rows)
    need_shape("out", out, (stretch.shape[0], rows, n))
    if values.strides[1] != 8 or (n > 1 and out.strides[2] != 8):
        raise ValueError("each row must be contiguous")
    cdef double[::1] at = np.empty(n + LANES)
    cdef double least = stretch[0, 0], most = least, low, high
    with nogil:
        for i in range(n + LANES):
            at[i] = points[min(i, n - 1)]
        for r in range(stretch.shape[0]):
            for k in range(rows):
                least, most = min(least, stretch[r, k]), max(most, stretch[r, k])
        want_nothing(&curve)
        for i in range(n):
            low, high = least * at[i], most * at[i]
            want(&curve, min(low, high), max(low, high))
        first = find(&curve, at[0])
        for k in range(rows):
            if not vanishes(&values[k, 0], curve.size):
                _fit(&curve, &values[k, 0])
                for r in range(stretch.shape[0]):
                    curve.last = first
                    _add_values(&curve, &at[0], n, stretch[r, k], &out[r, k, 0])


cdef wide _locate(
    Curves* curve, const double* points, Py_ssize_t n, Spots* spots
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(vectors(n)):
        spots[i] = locate(curve, lanes(points)[i])


cdef wide _resample(
    Curves* curve, const double* values, const Spots* spots, Py_ssize_t n,
    double overshoot, double* out,
) noexcept nogil:
    cdef Py_ssize_t i
    cdef Lanes left, right, value
    fit(curve, 0, values)
    for i in range(vectors(n)):
        value = value_at(curve, 0, spots + i)
        left = pick(curve.powers + spots[i].piece, spots[i].beyond, spots[i].close)
        right = pick(curve.powers + spots[i].piece + 1, spots[i].beyond, spots[i].close)
        value = larger(value, smaller(left, right) - overshoot)
        lanes(out)[i] = smaller(value, larger(left, right) + overshoot)


def resampled(
    grid not None,
    const double[:, ::1] values not None,
    const double[::1] points not None,
    double overshoot=INFINITY,
):
    """values[row, node] at points[n], and no more than `overshoot` past the two nodes
    about each. In a gap, they are those of the nearer run."""
    cdef const double[::1] nodes = grid.nodes, pace = grid.pace
    cdef Py_ssize_t i, k, after, size = nodes.shape[0], n = points.shape[0]
    cdef Py_ssize_t first = size, last = 0
    need_table("values", values, values.shape[0], size)
    if size < 2 or pace.shape[0] != size or not n:
        raise ValueError("it needs a point, and a grid of two nodes with their pace")
    cdef list held = []
    cdef double* at = zeros(2 * LANES * vectors(n), held)
    cdef double* row = at + LANES * vectors(n)
    for i in range(LANES * vectors(n)):
        at[i] = points[min(i, n - 1)]
        after = 1 + count_below(&nodes[1], size - 2, at[i])
        if pace[after] == 0 and nodes[after] - at[i] < at[i] - nodes[after - 1]:
            at[i] = nodes[after]
        first, last = min(first, after - 1), max(last, after + 1)
    # Only the runs about the points need their curves.
    while first and pace[first]:
        first -= 1
    while last < size and pace[last]:
        last += 1
    cdef Curves curve = curves_on(grid, first, last - first, 1, held)
    cdef Spots* spots = <Spots*>zeros(vectors(n) * sizeof(Spots) // 8, held)
    want_nothing(&curve)
    for i in range(n):
        want(&curve, at[i], at[i])
    _locate(&curve, at, n, spots)
    result = np.empty((values.shape[0], n))
    cdef double* out = first_of(result)
    for k in range(values.shape[0]):
        _resample(&curve, &values[k, first], spots, n, overshoot, row)
        memcpy(out + k * n, row, n * sizeof(double))
    return result
