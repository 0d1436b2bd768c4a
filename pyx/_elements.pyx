"""The formal solution on cubic elements, by the upwind Galerkin method.

Each element has four Lobatto nodes and shares its ends with its neighbours. The
intensity may jump there, but the source may not, and so an opaque layer gets the
exact diffusion limit. Photons are conserved, and no optical depth scale is needed:
the opacity may vanish, change sign, or depend on the direction.
"""

import numpy as np

from checks cimport need_shape
from vector cimport OutRow, Row, vectorised

# The Lobatto rule's weights times its matrix of derivatives, which is antisymmetric.
cdef double Q01 = 5 * (1 + 5 ** 0.5) / 24, Q02 = 5 * (1 - 5 ** 0.5) / 24
cdef double Q03 = 1.0 / 12, Q12 = 5 * 5 ** 0.5 / 12


cdef vectorised _cross(
    Row paths, Row shares, double mu, Row opacity, Row emission, Py_ssize_t stride,
    Py_ssize_t n, OutRow ray, OutRow i0, OutRow i1, OutRow i2, OutRow i3,
) noexcept nogil:
    """Carry ray[n] across an element, adding its shares to the four nodes' rows."""
    cdef Py_ssize_t i
    cdef double r0, r1, r2, f1, f2, f3, g2, g3, b0, b1, b2, b3
    cdef double a11, a12, a13, a22, a23, a32, a33, x0, x1, x2, x3
    cdef double q01 = mu * Q01, q02 = mu * Q02, q03 = mu * Q03, q12 = mu * Q12
    for i in range(n):
        r0 = 1 / (0.5 * mu + paths[0] * opacity[i])
        b0 = paths[0] * emission[i] + mu * ray[i]
        f1, f2, f3 = q01 * r0, q02 * r0, q03 * r0
        a11 = paths[1] * opacity[stride + i] + f1 * q01
        a12, a13 = q12 + f1 * q02, q02 + f1 * q03
        b1 = paths[1] * emission[stride + i] + f1 * b0
        r1 = 1 / a11
        g2, g3 = (f2 * q01 - q12) * r1, (f3 * q01 - q02) * r1
        a22 = paths[2] * opacity[2 * stride + i] + f2 * q02 - g2 * a12
        a23 = q01 + f2 * q03 - g2 * a13
        b2 = paths[2] * emission[2 * stride + i] + f2 * b0 - g2 * b1
        r2 = 1 / a22
        a32 = (f3 * q02 - q01 - g3 * a12) * r2
        a33 = 0.5 * mu + paths[3] * opacity[3 * stride + i] + f3 * q03 - g3 * a13
        b3 = paths[3] * emission[3 * stride + i] + f3 * b0 - g3 * b1
        x3 = (b3 - a32 * b2) / (a33 - a32 * a23)
        x2 = (b2 - a23 * x3) * r2
        x1 = (b1 - a12 * x2 - a13 * x3) * r1
        x0 = (b0 - q01 * x1 - q02 * x2 - q03 * x3) * r0
        # Only where the grid is far too coarse can these be negative.
        ray[i] = x3 if x3 > 0 else 0
        i0[i] += shares[0] * (x0 if x0 > 0 else 0)
        i1[i] += shares[1] * (x1 if x1 > 0 else 0)
        i2[i] += shares[2] * (x2 if x2 > 0 else 0)
        i3[i] += shares[3] * ray[i]


def trace(
    const double[:, ::1] paths not None,
    const double[:, ::1] opacity not None,
    const double[:, ::1] emission not None,
    const double[::1] mu not None,
    const double[::1] weights not None,
    const double[:, ::1] incident not None,
):
    """The weighted sum of I over the rays as [depth, n], and what leaves as [ray, n].

    paths[element, 4] are the lengths that the nodes stand for, from the top down.
    opacity and emission are [depth, n]. A ray with mu > 0 runs up, and
    incident[ray, n] enters along it.
    """
    cdef Py_ssize_t e, j, k, node, step, elements = paths.shape[0]
    cdef Py_ssize_t n = opacity.shape[1], rays = mu.shape[0]
    need_shape("paths", paths, (elements, 4))
    need_shape("opacity", opacity, (3 * elements + 1, n))
    need_shape("emission", emission, (3 * elements + 1, n))
    need_shape("weights", weights, (rays,))
    need_shape("incident", incident, (rays, n))
    total, leaving = np.zeros((3 * elements + 1, n)), np.array(incident)
    cdef double[:, ::1] out = total, ray = leaving
    cdef double[4] path, share, weighted
    cdef double* first
    with nogil:
        for step in range(1, -2, -2):
            for e in range(elements):
                e = e if step > 0 else elements - 1 - e
                _orient(paths, e, step, path, share)
                node = 3 * e if step > 0 else 3 * e + 3
                first = &out[node, 0]
                for j in range(rays):
                    if (mu[j] > 0) == (step > 0):
                        continue
                    for k in range(4):
                        weighted[k] = weights[j] * share[k]
                    _cross(
                        path, weighted, max(abs(mu[j]), 1e-30), &opacity[node, 0],
                        &emission[node, 0], step * n, n, &ray[j, 0], first,
                        first + step * n, first + 2 * step * n, first + 3 * step * n,
                    )
    return total, leaving


cdef void _orient(
    const double[:, ::1] paths, Py_ssize_t e, Py_ssize_t step, double* path,
    double* share,
) noexcept nogil:
    """An element's paths in the order of travel, and its share of each node."""
    cdef Py_ssize_t k
    cdef double[4] part = [1, 1, 1, 1]
    if e > 0:
        part[0] = paths[e, 0] / (paths[e, 0] + paths[e - 1, 3])
    if e < paths.shape[0] - 1:
        part[3] = paths[e, 3] / (paths[e, 3] + paths[e + 1, 0])
    for k in range(4):
        path[k] = paths[e, k if step > 0 else 3 - k]
        share[k] = part[k if step > 0 else 3 - k]
