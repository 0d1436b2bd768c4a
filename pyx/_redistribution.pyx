"""Hummer's R_II-A, without approximation.

With d the distance from the atom's own frequency, and x >= x',

    R_II-A(x, x') = integral from (x - x') / 2 of
                    erfc(d) / 2 * [L(x - d) + L(x' + d)] dd.

The Lorentzian L may be a million times narrower than erfc. So a plain Gauss
rule is used, and then corrected for the pole of L, whose integral is known.
"""

import numpy as np

from libc.math cimport M_PI, atan2, erfc, exp, fabs, log, sqrt

from checks cimport need_shape, need_within

from fullnlte.numerics.quadrature import gauss

cdef enum:
    NODES = 16
    KNOTS = 64  # Of the table of erfc, for each unit of d.
    ORDER = 6   # Of its Taylor series, which are good to 1e-16.

cdef double REACH = 6  # erfc(6) is 2e-17.
cdef double[6 * KNOTS + 1][ORDER + 1] SERIES


cdef void _tabulate() noexcept:
    cdef int k, n
    cdef double y, term, previous
    for k in range(6 * KNOTS + 1):
        y = <double>k / KNOTS
        SERIES[k][0] = erfc(y) / 2
        term, previous = -exp(-y * y) / sqrt(M_PI), 0
        for n in range(ORDER):
            SERIES[k][n + 1] = term / (n + 1)
            term, previous = -2 * (y * term + previous) / (n + 1), term


_tabulate()


cdef inline double _tabled_half_erfc(double d) noexcept nogil:
    """erfc(d) / 2 for d from 0 to REACH, several times faster than libm."""
    cdef int n, k = <int>(d * KNOTS + 0.5)
    cdef double offset = d - <double>k / KNOTS, value = SERIES[k][ORDER]
    for n in range(ORDER - 1, -1, -1):
        value = value * offset + SERIES[k][n]
    return value


cdef struct Rule:
    double start
    double[NODES] d, weight, value


cdef (double, double) _half_erfc(double y, double a) noexcept nogil:
    """The real and imaginary parts of erfc(y + i a) / 2, by a Taylor series in a."""
    cdef double[4] parts = [0, 0, 0, 0]  # By the power of i.
    cdef double term = a * exp(-y * y) / sqrt(M_PI), previous = 0
    cdef double small = 1e-14 * term
    cdef int n = 0
    # term is a^(n+1) H_n(y) exp(-y^2) / (sqrt(pi) n!), with Hermite's H_n.
    while fabs(term) + fabs(previous) > small:
        parts[n % 4] += term / (n + 1)
        term, previous = 2 * a * (y * term - a * previous) / (n + 1), term
        n += 1
    return erfc(y) / 2 - parts[1] + parts[3], parts[2] - parts[0]


cdef double _against_lorentzian(const Rule* rule, double y, double a) noexcept nogil:
    """The integral of erfc(d) / 2 * L(y - d) over the range of the rule."""
    cdef double total = 0, even = 0, odd = 0, share, real, imaginary
    cdef double near = rule.start - y, far = REACH - y
    cdef int i
    for i in range(NODES):
        share = rule.weight[i] / ((rule.d[i] - y) * (rule.d[i] - y) + a * a)
        total += share * a * rule.value[i]
        even += share * a
        odd += share * (rule.d[i] - y)
    # Correct only a pole within half the rule's range of it.
    if max(near, -far) < (far - near) / 2:
        real, imaginary = _half_erfc(y, a)
        total += real * (atan2(a * (far - near), far * near + a * a) - even)
        total += imaginary * (
            log((far * far + a * a) / (near * near + a * a)) / 2 - odd
        )
    return total / M_PI


def r_ii_a(
    const double[::1] x not None, const double[::1] x_in not None, double damping
):
    """R_II-A at each pair of signed frequencies x[i] and x_in[i]."""
    cdef Py_ssize_t i, p
    cdef Rule rule
    cdef double high, low
    need_shape("x_in", x_in, (x.shape[0],))
    need_within("x", x, -1e30, 1e30)
    need_within("x_in", x_in, -1e30, 1e30)
    if not 1e-12 <= damping <= 1:
        raise ValueError(f"damping is {damping}; it must lie from 1e-12 to 1")
    cdef const double[::1] nodes, weights
    nodes, weights = gauss(NODES)
    result = np.zeros(x.shape[0])
    cdef double[::1] out = result
    with nogil:
        for p in range(x.shape[0]):
            high, low = max(x[p], x_in[p]), min(x[p], x_in[p])
            rule.start = (high - low) / 2
            if rule.start >= REACH:
                continue
            for i in range(NODES):
                rule.d[i] = rule.start + (REACH - rule.start) * nodes[i]
                rule.weight[i] = (REACH - rule.start) * weights[i]
                rule.value[i] = _tabled_half_erfc(rule.d[i])
            out[p] = (
                _against_lorentzian(&rule, high, damping)
                + _against_lorentzian(&rule, -low, damping)
            )
    return result
