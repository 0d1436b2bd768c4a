"""Sums of weighted points onto a basis of joined polynomial panels."""

import numpy as np

from checks cimport need_rising, need_shape, need_within

cdef enum:
    MOST_NODES = 33


def project(
    const double[::1] edges not None,
    const double[::1] nodes not None,
    const double[:, ::1] points not None,
    const double[:, ::1] weights not None,
    const Py_ssize_t[::1] columns not None,
    Py_ssize_t n_columns,
):
    """A matrix [basis function, column] of sums of weight * basis(point).

    Each panel between edges[panel + 1] has the same nodes[node], from 0 to 1,
    and shares its end nodes with its neighbours. Row i of points and weights
    lies in one panel, and is added to column columns[i].
    """
    cdef Py_ssize_t degree = nodes.shape[0] - 1, count = points.shape[1]
    cdef Py_ssize_t i, j, q, panel, above, middle
    cdef double t, right, stretch
    cdef double[MOST_NODES] norm, left, total
    need_rising("edges", edges)
    need_within("nodes", nodes, 0, 1)
    need_rising("nodes", nodes)
    need_shape("points", points, (columns.shape[0], count))
    need_shape("weights", weights, (columns.shape[0], count))
    if degree >= MOST_NODES:
        raise ValueError(f"a panel may have {MOST_NODES} nodes at most")
    for i in range(columns.shape[0]):
        if not 0 <= columns[i] < n_columns:
            raise ValueError(f"columns[{i}] is out of range")
    result = np.zeros(((edges.shape[0] - 1) * degree + 1, n_columns))
    cdef double[:, ::1] out = result
    with nogil:
        for j in range(degree + 1):
            norm[j] = 1
            for i in range(degree + 1):
                if i != j:
                    norm[j] /= nodes[j] - nodes[i]
        for i in range(columns.shape[0]):
            panel, above = 0, edges.shape[0] - 1
            while above - panel > 1:
                middle = (panel + above) // 2
                if points[i, count // 2] < edges[middle]:
                    above = middle
                else:
                    panel = middle
            stretch = 1 / (edges[panel + 1] - edges[panel])
            for j in range(degree + 1):
                total[j] = 0
            for q in range(count):
                t = (points[i, q] - edges[panel]) * stretch
                left[0] = weights[i, q]
                for j in range(degree):
                    left[j + 1] = left[j] * (t - nodes[j])
                right = 1
                for j in range(degree, -1, -1):
                    total[j] += left[j] * right
                    right *= t - nodes[j]
            for j in range(degree + 1):
                out[panel * degree + j, columns[i]] += total[j] * norm[j]
    return result
