"""Interpolation in frequency, at points that a flow shifts from depth to depth."""

import numpy as np

from checks cimport need_shape
from lanes cimport LANES, Lanes, lanes, vectors, wide
from places cimport lane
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
    need_shape("stretch", stretch, (stretch.shape[0], rows))
    need_shape("out", out, (stretch.shape[0], rows, n))
    if values.strides[1] != 8 or (n > 1 and out.strides[2] != 8):
        raise ValueError("each row must be contiguous")
    cdef double[::1] at = np.empty(n + LANES)
    cdef double least = stretch[0, 0], most = least
    with nogil:
        for i in range(n + LANES):
            at[i] = points[min(i, n - 1)]
        for r in range(stretch.shape[0]):
            for k in range(rows):
                least, most = min(least, stretch[r, k]), max(most, stretch[r, k])
        want_nothing(&curve)
        for i in range(n):
            want(&curve, least * at[i], most * at[i])
        first = find(&curve, at[0])
        for k in range(rows):
            if not vanishes(&values[k, 0], curve.size):
                _fit(&curve, &values[k, 0])
                for r in range(stretch.shape[0]):
                    curve.last = first
                    _add_values(&curve, &at[0], n, stretch[r, k], &out[r, k, 0])
