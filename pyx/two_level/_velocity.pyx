"""The paper's integrals over direction and speed: Eqs. 1, 2, 5 and 9."""

from numbers import Real

import numpy as np

from libc.math cimport exp, fabs, sqrt

from checks cimport (
    allow_interrupt,
    need_array,
    need_count,
    need_rising,
    need_shape,
    need_within,
)
from vector cimport OutRow, Row, padded, vectorised

cdef enum:
    MOST_POINTS = 8


cdef vectorised _add_rows(
    double weight, Row shares, Row rows, Py_ssize_t count, Py_ssize_t n, OutRow total
) noexcept nogil:
    cdef Py_ssize_t i, j
    n = padded(n)
    for j in range(count):
        if shares[j] != 0:
            for i in range(n):
                total[i] += weight * shares[j] * rows[j * n + i]


cdef vectorised _share_out(
    double along, double across, Row azimuths, Py_ssize_t count, Row basis,
    int points, Py_ssize_t n_x, OutRow shares,
) noexcept nogil:
    """Add to shares[x] the weights that interpolate at each azimuth's frequency."""
    cdef double position, weight
    cdef Py_ssize_t j, k, m, start
    for k in range(count):
        position = fabs(along + across * azimuths[2 * k])
        start = min(<Py_ssize_t>position + 1 - points // 2, n_x - points)
        position -= start + points // 2
        for j in range(MOST_POINTS):
            weight = basis[j]
            for m in range(1, MOST_POINTS):
                weight = weight * position + basis[m * MOST_POINTS + j]
            shares[start + j] += azimuths[2 * k + 1] * weight
    for j in range(1, points // 2):  # I is even in x.
        shares[j] += shares[-j]


cdef object _lagrange_basis(int points):
    """[power, node]: Lagrange's polynomials about the middle node, from the top."""
    basis = np.zeros((MOST_POINTS, MOST_POINTS))
    nodes = np.arange(points) - points // 2
    basis[MOST_POINTS - points:, :points] = np.linalg.inv(np.vander(nodes))
    return basis


cdef object _azimuths(int n_phi):
    """[azimuth, cosine or weight]. Those either side of the atom's count as one."""
    k = np.arange(n_phi // 2 + 1)
    weights = np.where(2 * k % n_phi, 2, 1) / n_phi
    return np.column_stack([np.cos(2 * np.pi * k / n_phi), weights])


def directional_j12(intensity, dx, mu, weights, n_phi, u, mu_u, points=2):
    """Eqs. 1 and 9: J12[depth, u, mu_u], the mean over rays of I(x = u cos(gamma)).

    intensity[depth, mu, x] is given at x = 0, dx, 2 dx, ..., which must reach
    the largest u. mu[mu] are signed cosines, whose weights[mu] should sum to 1,
    and each has n_phi regular azimuths. I is interpolated through `points`
    frequencies: 2, the paper's straight lines, 4, 6 or 8.
    """
    if not isinstance(dx, Real):
        raise TypeError(f"dx must be a number, not {dx!r}")
    return _directional_j12(
        need_array("intensity", intensity, 3), dx, need_array("mu", mu, 1),
        need_array("weights", weights, 1), need_count("n_phi", n_phi, 1, 100_000),
        need_array("u", u, 1), need_array("mu_u", mu_u, 1),
        need_count("points", points, 2, MOST_POINTS),
    )


cdef object _directional_j12(
    const double[:, :, ::1] intensity, double dx, const double[::1] mu,
    const double[::1] weights, Py_ssize_t n_phi, const double[::1] u,
    const double[::1] mu_u, Py_ssize_t points,
):
    cdef Py_ssize_t n_depth = intensity.shape[0], n_x = intensity.shape[2]
    cdef Py_ssize_t a, b, j, n = padded(n_depth)
    cdef double along, across
    if points not in (2, 4, 6, 8) or n_x < points:
        raise ValueError("points must be 2, 4, 6 or 8, and at most the frequencies")
    if not 1e-30 < dx < 1e30:
        raise ValueError(f"dx is {dx}; it must be positive")
    need_within("mu", mu, -1, 1)
    need_shape("intensity", intensity, (n_depth, mu.shape[0], n_x))
    need_shape("weights", weights, (mu.shape[0],))
    need_within("weights", weights, 0, 1)
    need_within("mu_u", mu_u, -1, 1)
    need_within("u", u, 0, (n_x - 1) * dx * (1 + 1e-12))

    # Depth goes innermost: every depth shares the interpolation weights.
    transposed = np.zeros((mu.shape[0], n_x, n))
    transposed[:, :, :n_depth] = np.transpose(intensity, (1, 2, 0))
    cdef double[:, :, ::1] rows = transposed
    result = np.zeros((u.shape[0], mu_u.shape[0], n))
    cdef double[:, :, ::1] out = result
    cdef double[:, ::1] basis = _lagrange_basis(points), azimuths = _azimuths(n_phi)
    cdef double[::1] spare = np.empty(n_x + 2 * MOST_POINTS)
    cdef double* shares = &spare[MOST_POINTS]
    with nogil:
        for j in range(mu.shape[0]):
            for b in range(mu_u.shape[0]):
                along = mu[j] * mu_u[b] / dx
                across = sqrt((1 - mu[j] * mu[j]) * (1 - mu_u[b] * mu_u[b])) / dx
                for a in range(u.shape[0]):
                    spare[:] = 0
                    _share_out(
                        u[a] * along, u[a] * across, &azimuths[0, 0],
                        azimuths.shape[0], &basis[0, 0], points, n_x, shares,
                    )
                    _add_rows(weights[j], shares, &rows[j, 0, 0], n_x, n, &out[a, b, 0])
                allow_interrupt(u.shape[0] * (n_phi * points + n_x) * (8.0 + n))
    return np.ascontiguousarray(np.transpose(result[:, :, :n_depth], (2, 0, 1)))


cdef const double[::1] _speeds(str name, values, u):
    cdef const double[::1] speeds = need_array("u", u, 1)
    need_within("u", speeds, 0, 25)
    need_rising("u", speeds)
    need_shape(name, need_array(name, values, 2), (len(values), len(u)))
    return speeds


def maxwellian_mean(j12, u):
    """Eq. 2: the mean of j12[depth, u] over a Maxwellian, as [depth].

    The trapezoid rule on the speeds u[u], normalised so that it keeps a constant.
    """
    cdef const double[::1] speed = _speeds("j12", j12, u)
    cdef const double[:, ::1] values = j12
    cdef Py_ssize_t i, k, last = speed.shape[0] - 1
    cdef double weight, norm = 0
    result = np.zeros(j12.shape[0])
    cdef double[::1] out = result
    with nogil:
        for i in range(last + 1):
            weight = speed[min(i + 1, last)] - speed[max(i - 1, 0)]
            weight *= speed[i] * speed[i] * exp(-speed[i] * speed[i])
            norm += weight
            for k in range(values.shape[0]):
                out[k] += weight * values[k, i]
    return result / norm


def emission_integral(vdf, u):
    """Eq. 5: psi / phi as [depth, x] at x = u, from f2 / fM as vdf[depth, u].

    The trapezoid rule from each x to the last speed, normalised so that a
    Maxwellian gives 1. At the last speed it is f2 / fM there.
    """
    cdef const double[::1] speed = _speeds("vdf", vdf, u)
    cdef const double[:, ::1] values = vdf
    cdef Py_ssize_t i, k, last = speed.shape[0] - 1
    cdef double low, high, inner, outer, norm = 0
    result = np.array(vdf)
    cdef double[:, ::1] out = result
    cdef double[::1] total = np.zeros(vdf.shape[0])
    with nogil:
        for i in range(last - 1, -1, -1):
            low, high = speed[i], speed[i + 1]
            inner = (high - low) * low * exp(-low * low)
            outer = (high - low) * high * exp(-high * high)
            norm += inner + outer
            for k in range(values.shape[0]):
                total[k] += inner * values[k, i] + outer * values[k, i + 1]
                out[k, i] = total[k] / norm
    return result
