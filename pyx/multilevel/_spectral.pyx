"""Interpolation in frequency, at points that may differ from depth to depth."""

import numpy as np

from checks cimport need_shape
from spectral cimport Curve, Nodes, fit, nodes_of, room_for, value_at


def resample(
    grid not None,
    Py_ssize_t first,
    const double[:, ::1] values not None,
    const double[:, ::1] points not None,
):
    """values[row, node], given from node `first` of a grid on, at points[row or 1, n].

    The grid has `nodes`, their `pace`, and the `stencil` of their derivatives.
    """
    cdef Py_ssize_t i, k, n = points.shape[1], rows = values.shape[0]
    cdef Nodes nodes = nodes_of(grid, first, values.shape[1])
    need_shape("points", points, (1 if points.shape[0] == 1 else rows, n))
    result = np.empty((rows, n))
    cdef double[:, ::1] out = result
    cdef double[::1] pieces = np.empty(room_for(nodes.size))
    cdef Curve curve = Curve(0, 0, 0, &pieces[0])
    cdef const double* at
    with nogil:
        for k in range(rows):
            fit(&curve, nodes, &values[k, 0])
            at = &points[k % points.shape[0], 0]
            for i in range(n):
                out[k, i] = value_at(&curve, at[i])
    return result
