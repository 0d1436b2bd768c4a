"""Depths on a scale that is logarithmic from both faces, and elements along it."""

import numpy as np

from libc.math cimport ceil, cosh, exp, expm1, log, sqrt

from checks cimport need_row
from lanes cimport first_of
from searching cimport count_below

cdef double[4] WEIGHTS = [1.0 / 6, 5.0 / 6, 5.0 / 6, 1.0 / 6]  # Lobatto's.


cdef inline double _held(double x, double low, double high) noexcept:
    """NaN stays so."""
    return low if x < low else high if x > high else x


def distances(scale not None, const double[::1] s not None):
    """[2, point]: from the top and from the bottom of a `Scale`."""
    cdef double total = scale.total, top = scale.top, bottom = scale.bottom, ratio
    cdef double first = log(top / (total + bottom)), last = log((total + top) / bottom)
    cdef Py_ssize_t i, n = s.shape[0]
    result = np.empty((2, n))
    cdef double* out = first_of(result)
    for i in range(n):
        ratio = exp(s[i])
        out[i] = _held(top * expm1(s[i] - first) / (1 + ratio), 0, total)
        out[n + i] = _held(bottom * expm1(last - s[i]) * ratio / (1 + ratio), 0, total)
    return result


def lengths(
    scale not None, const double[::1] nodes not None, const double[::1] stretch not None
):
    """At stretch[node]: the length that each node of an element stands for, as
    [element, 4]; and that from each node to the next."""
    cdef double whole = scale.total + scale.top + scale.bottom, pace, before = 0
    cdef Py_ssize_t e, k, elements = (nodes.shape[0] - 1) // 3
    need_row("nodes", nodes, 3 * max(elements, 1) + 1)
    need_row("stretch", stretch, nodes.shape[0])
    cdef double[:, ::1] paths = np.empty((elements, 4))
    cdef double[::1] steps = np.empty(3 * elements)
    for k in range(3 * elements + 1):
        pace = whole / (2 + 2 * cosh(nodes[k])) * stretch[k]
        for e in range(max(k - 1, 0) // 3, min(k // 3 + 1, elements)):
            paths[e, k - 3 * e] = (
                (nodes[3 * e + 3] - nodes[3 * e]) / 2 * WEIGHTS[k - 3 * e] * pace
            )
        if k:
            steps[k - 1] = (nodes[k] - nodes[k - 1]) * sqrt(before * pace)
        before = pace
    return paths.base, steps.base


def distance_to(
    double tau, const double[:] distance not None, const double[:] opacity not None
):
    """Where the optical depth reaches tau, or else the last distance."""
    cdef Py_ssize_t i
    cdef double step
    if not 0 < distance.shape[0] == opacity.shape[0]:
        raise ValueError("each distance needs an opacity")
    for i in range(1, distance.shape[0]):
        step = (distance[i] - distance[i - 1]) * (opacity[i] + opacity[i - 1]) / 2
        if step > tau:
            return distance[i - 1] + tau / step * (distance[i] - distance[i - 1])
        tau -= step
    return distance[distance.shape[0] - 1]


def graded_edges(
    const double[::1] points not None,
    const double[::1] edges not None,
    const double[::1] parts not None,
    double widest,
    double grading,
):
    """New edges, about parts[i] of them from edges[i] on. Their widths are judged
    between some rising points, and grow by no more than `grading` for a unit of s."""
    cdef Py_ssize_t i, j, n = points.shape[0] - 1, last = edges.shape[0] - 2
    cdef double middle, wanted, step
    need_row("parts", parts, last + 1)
    if n < 1:
        raise ValueError("it needs two points or more")
    cdef double[::1] widths = np.empty(n), count = np.zeros(n + 1)
    for i in range(n):
        middle = (points[i + 1] + points[i]) / 2
        j = count_below(&edges[1], last, middle)
        widths[i] = _held((edges[j + 1] - edges[j]) / parts[j], 1e-12, widest)
    for i in range(1, n):
        step = grading * (points[i + 1] - points[i - 1]) / 2
        widths[i] = min(widths[i], widths[i - 1] + step)
    for i in range(n - 1, 0, -1):
        step = grading * (points[i + 1] - points[i - 1]) / 2
        widths[i - 1] = min(widths[i - 1], widths[i] + step)
    for i in range(n):
        count[i + 1] = count[i] + (points[i + 1] - points[i]) / widths[i]
    if not 0 < count[n] < 1e9:
        raise ValueError(f"it would make {count[n]} elements")
    cdef double[::1] found = np.empty(<Py_ssize_t>ceil(count[n]) + 1)
    j, last = 0, found.shape[0] - 1
    for i in range(last):
        wanted = i * (count[n] / last)
        while j < n - 1 and count[j + 1] <= wanted:
            j += 1
        found[i] = points[j] + (wanted - count[j]) * widths[j]
    found[last] = points[n]
    return found.base
