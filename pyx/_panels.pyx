"""Interpolation and integration on polynomial panels that share their end nodes."""

import numpy as np

from checks cimport need_rising, need_shape, need_within

cdef enum:
    MOST_NODES = 33


def quadrature(
    const double[:, ::1] cuts not None,
    const double[::1] edges not None,
    const double[::1] nodes not None,
    const double[::1] weights not None,
):
    """A rule on 0 to 1, laid on every piece of a set of ranges.

    Each row of cuts[range, cut] rises from the start of a range to its end.
    The range is also cut at the edges, and kept within them. Returns the range
    of each piece, and its points and weights as [piece, node].
    """
    cdef Py_ssize_t count = 0, row, c, e, q, n = nodes.shape[0]
    cdef Py_ssize_t most = cuts.shape[0] * (cuts.shape[1] + edges.shape[0])
    cdef double low, high
    need_shape("cuts", cuts, (cuts.shape[0], cuts.shape[1]))
    need_shape("weights", weights, (n,))
    need_rising("edges", edges)
    owners, laid = np.empty(most, np.intp), np.empty((2, most, n))
    cdef Py_ssize_t[::1] owner = owners
    cdef double[:, :, ::1] out = laid
    with nogil:
        for row in range(cuts.shape[0]):
            low, c, e = max(cuts[row, 0], edges[0]), 1, 1
            while c < cuts.shape[1] and e < edges.shape[0]:
                if cuts[row, c] < edges[e]:
                    high, c = cuts[row, c], c + 1
                else:
                    high, e = edges[e], e + 1
                if high > low:
                    for q in range(n):
                        out[0, count, q] = low + (high - low) * nodes[q]
                        out[1, count, q] = (high - low) * weights[q]
                    owner[count], count, low = row, count + 1, high
    return owners[:count], laid[0, :count], laid[1, :count]


def project(
    const double[::1] edges not None,
    double pole,
    const double[::1] nodes not None,
    const double[:, ::1] points not None,
    const double[:, ::1] weights not None,
    const Py_ssize_t[::1] columns not None,
    Py_ssize_t n_columns,
):
    """A matrix [basis function, column] of sums of weight * basis(point).

    The basis is polynomial in 1 / (x + pole) between edges[panel + 1], with the
    same nodes[node], from 0 to 1, in each panel. Row i of points and weights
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
            stretch = (edges[panel + 1] + pole) / (edges[panel + 1] - edges[panel])
            for j in range(degree + 1):
                total[j] = 0
            for q in range(count):
                t = stretch * (points[i, q] - edges[panel]) / (points[i, q] + pole)
                t = min(t, 1)  # Constant beyond the last edge.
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
