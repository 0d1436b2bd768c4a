"""The formal solution on cubic elements, by the upwind Galerkin method.

Each element has four Lobatto nodes and shares its ends with its neighbours. The
intensity may jump there, but the source may not, and so an opaque layer gets the
exact diffusion limit. Photons are conserved, and no optical depth scale is needed:
the opacity may vanish, change sign, or depend on the direction.
"""

import numpy as np

from checks cimport need_shape, need_table
from elementary cimport decay
from vector cimport OutRow, Row, vectorised

# The Lobatto rule's weights times its matrix of derivatives, which is antisymmetric.
cdef double Q01 = 5 * (1 + 5 ** 0.5) / 24, Q02 = 5 * (1 - 5 ** 0.5) / 24
cdef double Q03 = 1.0 / 12, Q12 = 5 * 5 ** 0.5 / 12


cdef struct AtNodes:
    double a, b, c, d


cdef inline AtNodes _weighted(Row paths, Row row, Py_ssize_t stride) noexcept nogil:
    return AtNodes(
        paths[0] * row[0], paths[1] * row[stride], paths[2] * row[2 * stride],
        paths[3] * row[3 * stride],
    )


cdef inline AtNodes _solve(
    double mu, AtNodes t, AtNodes s, double entering
) noexcept nogil:
    """I at an element's nodes, from each one's optical path t and emission s."""
    cdef double q01 = mu * Q01, q02 = mu * Q02, q03 = mu * Q03, q12 = mu * Q12
    cdef double r0 = 1 / (0.5 * mu + t.a), b0 = s.a + mu * entering
    cdef double f1 = q01 * r0, f2 = q02 * r0, f3 = q03 * r0
    cdef double r1 = 1 / (t.b + f1 * q01), b1 = s.b + f1 * b0
    cdef double a12 = q12 + f1 * q02, a13 = q02 + f1 * q03
    cdef double g2 = (f2 * q01 - q12) * r1, g3 = (f3 * q01 - q02) * r1
    cdef double r2 = 1 / (t.c + f2 * q02 - g2 * a12), b2 = s.c + f2 * b0 - g2 * b1
    cdef double a23 = q01 + f2 * q03 - g2 * a13, g = (f3 * q02 - q01 - g3 * a12) * r2
    cdef AtNodes x
    x.d = (s.d + f3 * b0 - g3 * b1 - g * b2) / (
        0.5 * mu + t.d + f3 * q03 - g3 * a13 - g * a23
    )
    x.c = (b2 - a23 * x.d) * r2
    x.b = (b1 - a12 * x.c - a13 * x.d) * r1
    x.a = (b0 - q01 * x.b - q02 * x.c - q03 * x.d) * r0
    return x


cdef vectorised _cross(
    Row paths, Row shares, double mu, Row opacity, Row emission, Py_ssize_t stride,
    Py_ssize_t n, OutRow ray, OutRow i0, OutRow i1, OutRow i2, OutRow i3,
) noexcept nogil:
    """Carry ray[n] across an element, adding its shares to the four nodes' rows."""
    cdef Py_ssize_t i
    cdef AtNodes x
    for i in range(n):
        x = _solve(
            mu, _weighted(paths, opacity + i, stride),
            _weighted(paths, emission + i, stride), ray[i],
        )
        # Only where the grid is far too coarse can these be negative.
        ray[i] = x.d if x.d > 0 else 0
        i0[i] += shares[0] * (x.a if x.a > 0 else 0)
        i1[i] += shares[1] * (x.b if x.b > 0 else 0)
        i2[i] += shares[2] * (x.c if x.c > 0 else 0)
        i3[i] += shares[3] * ray[i]


cdef vectorised _cross_exactly(
    Row paths, double mu, Row opacity, Row emission, Py_ssize_t stride, Py_ssize_t n,
    OutRow ray,
) noexcept nogil:
    """The same for the ray alone. What it brings beyond the element's own light shows
    as a jump on entry, and is dimmed by exp(-tau) in place of a rational function."""
    cdef Py_ssize_t i
    cdef AtNodes t, x, unit
    cdef double tau, missed, jump
    for i in range(n):
        t = _weighted(paths, opacity + i, stride)
        x = _solve(mu, t, _weighted(paths, emission + i, stride), ray[i])
        unit = _solve(mu, t, AtNodes(0, 0, 0, 0), 1)
        tau = (t.a + t.b + t.c + t.d) / mu
        tau = tau if tau > 0 else 0
        missed, jump = decay(tau if tau < 600 else 600) - unit.d, 1 - unit.a
        # missed / jump, but for a thin element, whose jump says nothing of that light.
        tau = 4 * missed * missed + 2e-6
        tau = jump * jump if jump * jump > tau else tau
        ray[i] = x.d + (ray[i] - x.a) * missed * jump / tau
        ray[i] = ray[i] if ray[i] > 0 else 0


cdef int _check(
    const double[:, ::1] paths, const double[:, ::1] opacity,
    const double[:, ::1] emission, const double[::1] mu, const double[:, ::1] incident,
) except -1:
    need_table("paths", paths, paths.shape[0], 4)
    need_table("opacity", opacity, 3 * paths.shape[0] + 1, opacity.shape[1])
    need_table("emission", emission, opacity.shape[0], opacity.shape[1])
    return need_table("incident", incident, mu.shape[0], opacity.shape[1])


def leave(
    const double[:, ::1] paths not None,
    const double[:, ::1] opacity not None,
    const double[:, ::1] emission not None,
    const double[::1] mu not None,
    const double[:, ::1] incident not None,
):
    """What leaves, as [ray, n], for the arguments of `trace`.

    Unlike there, light that has crossed many optical depths keeps its accuracy.
    """
    cdef Py_ssize_t e, j, node, step, elements = paths.shape[0], n = opacity.shape[1]
    _check(paths, opacity, emission, mu, incident)
    leaving = np.array(incident)
    cdef double[:, ::1] ray = leaving
    cdef double[4] path, share
    with nogil:
        for j in range(mu.shape[0]):
            step = -1 if mu[j] > 0 else 1
            for e in range(elements):
                node = _orient(paths, e, step, path, share)
                _cross_exactly(
                    path, max(abs(mu[j]), 1e-30), &opacity[node, 0], &emission[node, 0],
                    step * n, n, &ray[j, 0],
                )
    return leaving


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
    _check(paths, opacity, emission, mu, incident)
    need_shape("weights", weights, (rays,))
    total, leaving = np.zeros((3 * elements + 1, n)), np.array(incident)
    cdef double[:, ::1] out = total, ray = leaving
    cdef double[4] path, share, weighted
    cdef double* first
    with nogil:
        for step in range(1, -2, -2):
            for e in range(elements):
                node = _orient(paths, e, step, path, share)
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


cdef Py_ssize_t _orient(
    const double[:, ::1] paths, Py_ssize_t e, Py_ssize_t step, double* path,
    double* share,
) noexcept nogil:
    """The paths of the e-th element that a ray meets, in its order, and that element's
    share of each node. Returns the node at which the ray enters."""
    cdef Py_ssize_t k
    cdef double[4] part = [1, 1, 1, 1]
    e = e if step > 0 else paths.shape[0] - 1 - e
    if e > 0:
        part[0] = paths[e, 0] / (paths[e, 0] + paths[e - 1, 3])
    if e < paths.shape[0] - 1:
        part[3] = paths[e, 3] / (paths[e, 3] + paths[e + 1, 0])
    for k in range(4):
        path[k] = paths[e, k if step > 0 else 3 - k]
        share[k] = part[k if step > 0 else 3 - k]
    return 3 * e if step > 0 else 3 * e + 3
