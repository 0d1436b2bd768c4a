"""Interpolation in frequency, at points that a flow shifts from depth to depth."""

import numpy as np

from checks cimport need_shape
from lanes cimport (
    LANES,
    Lanes,
    each,
    if_negative,
    lanes,
    larger,
    positive,
    smaller,
    total,
    wide,
)
from spectral cimport Curve, Nodes, find, fit, nodes_of, room_for, value_at


cdef wide _add_values(
    Curve* curve, const double* points, const double* low, const double* high,
    Py_ssize_t n, double stretch, double* out,
) noexcept nogil:
    cdef Py_ssize_t block, i, j, m, row = curve.row
    cdef const double* p
    cdef Lanes at, d, value
    for block in range(n // LANES):
        i = block * LANES
        at = stretch * lanes(points + i)[0]
        at = smaller(larger(at, lanes(low + i)[0]), lanes(high + i)[0])
        p = find(curve, (<double*>&at)[0])
        d = at - lanes(p)[0]
        # Most often, each of a vector's points lies one piece beyond the last.
        if curve.last + LANES <= curve.size and not total(
            positive(-d) + if_negative(at - lanes(p + 1)[0], each(0), each(1))
        ):
            value = lanes(p + 6 * row)[0]
            for m in range(5, 0, -1):
                value = value * d + lanes(p + m * row)[0]
            lanes(out + i)[0] += value
            continue
        for j in range(LANES):
            out[i + j] += value_at(curve, (<double*>&at)[j])
    for i in range(n - n % LANES, n):
        out[i] += value_at(curve, min(max(stretch * points[i], low[i]), high[i]))


def add_resampled(
    grid not None,
    Py_ssize_t first,
    const double[:, :] values not None,
    const double[:, :] points not None,
    const double[:, ::1] stretch not None,
    double[:, :, :] out not None,
):
    """Add values[row, node], given from node `first` of a grid on, to out[ray, row, n].

    They are taken at points[0] times stretch[ray, row], held from points[1] to
    points[2]. The grid has `nodes`, their `pace`, and the `stencil` of derivatives.
    """
    cdef Py_ssize_t k, r, n = points.shape[1], rows = values.shape[0]
    cdef Nodes nodes = nodes_of(grid, first, values.shape[1])
    need_shape("points", points, (3, n))
    need_shape("stretch", stretch, (stretch.shape[0], rows))
    need_shape("out", out, (stretch.shape[0], rows, n))
    if values.strides[1] != 8 or (
        n > 1 and not points.strides[1] == out.strides[2] == 8
    ):
        raise ValueError("each row must be contiguous")
    cdef double[::1] pieces = np.empty(room_for(nodes.size))
    cdef Curve curve = Curve(0, 0, 0, &pieces[0])
    with nogil:
        for k in range(rows):
            fit(&curve, nodes, &values[k, 0])
            for r in range(stretch.shape[0]):
                curve.last = 0
                _add_values(
                    &curve, &points[0, 0], &points[1, 0], &points[2, 0], n,
                    stretch[r, k], &out[r, k, 0],
                )
