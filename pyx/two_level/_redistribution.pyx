"""Scattering by a broadened level: an atom's profile, and Hummer's R_II-A, exactly.

With d the distance from the atom's own frequency, and x >= x',

    R_II-A(x, x') = integral from (x - x') / 2 of
                    erfc(d) / 2 * [L(x - d) + L(x' + d)] dd.

The Lorentzian L may be a million times narrower than erfc. So a plain Gauss
rule is used, and then corrected for the pole of L, whose integral is known.
"""

import numpy as np

from libc.math cimport M_PI, erfc, exp, fabs, log, sqrt

from checks cimport need_shape, need_within
from elementary cimport angle, decay
from vector cimport OutRow, Row, vectorised

from fullnlte.numerics.quadrature import gauss

cdef enum:
    NODES = 16
    KNOTS = 32  # Of the table of erfc, for each unit of the lower limit.
    ORDER = 7   # Of its Taylor series, which are good to 1e-16.

cdef double REACH = 6  # erfc(6) is 2e-17.
cdef double[NODES] PLACE, WEIGHT  # The Gauss rule.
# erfc(d) / 2 at each node of the rule, as a series in the lower limit.
cdef double[6 * KNOTS + 1][ORDER + 1][NODES] SERIES


cdef int _tabulate() except -1:
    cdef int i, k, n
    cdef double y, term, previous, pace
    nodes, weights = gauss(NODES)
    for i in range(NODES):
        PLACE[i], WEIGHT[i] = nodes[i], weights[i]
        for k in range(6 * KNOTS + 1):
            y = REACH * PLACE[i] + (1 - PLACE[i]) * k / KNOTS
            SERIES[k][0][i] = erfc(y) / 2
            term, previous, pace = -exp(-y * y) / sqrt(M_PI), 0, 1
            for n in range(ORDER):
                pace *= 1 - PLACE[i]
                SERIES[k][n + 1][i] = pace * term / (n + 1)
                term, previous = -2 * (y * term + previous) / (n + 1), term
    return 0


cdef struct Pole:  # Of L(y - d), with erfc(y + i a) / 2 there.
    double y, real, imaginary


cdef Pole _pole(double y, double a) noexcept nogil:
    """By a Taylor series in a."""
    if fabs(y) > REACH + 3:
        return Pole(y, y < 0, 0)
    cdef double[4] parts = [0, 0, 0, 0]  # By the power of i.
    cdef double term = a * decay(y * y) / sqrt(M_PI), previous = 0
    cdef double small = 1e-14 * term
    cdef unsigned int n = 0
    # term is a^(n+1) H_n(y) exp(-y^2) / (sqrt(pi) n!), with Hermite's H_n.
    while fabs(term) + fabs(previous) > small:
        parts[n % 4] += term / (n + 1)
        term, previous = 2 * a * (y * term - a * previous) / (n + 1), term
        n += 1
    return Pole(y, erfc(y) / 2 - parts[1] + parts[3], parts[2] - parts[0])


cdef inline Pole _mirrored(Pole pole) noexcept nogil:
    return Pole(-pole.y, 1 - pole.real, pole.imaginary)


cdef vectorised _apply_rule(
    double start, Row series, double offset, Row y, double a, OutRow sums
) noexcept nogil:
    """sums[4 sum + lane]: of erfc(d) / 2, then of 1 and d - y for each of two y."""
    cdef int block, lane, i, n
    cdef double d, value, first, second
    for i in range(20):
        sums[i] = 0
    for block in range(NODES // 4):
        for lane in range(4):
            i = 4 * block + lane
            value = series[ORDER * NODES + i]
            for n in range(ORDER - 1, -1, -1):
                value = value * offset + series[n * NODES + i]
            d = start + (REACH - start) * PLACE[i]
            first = WEIGHT[i] / ((d - y[0]) * (d - y[0]) + a * a)
            second = WEIGHT[i] / ((d - y[1]) * (d - y[1]) + a * a)
            sums[lane] += (first + second) * value
            sums[4 + lane] += first
            sums[8 + lane] += first * (d - y[0])
            sums[12 + lane] += second
            sums[16 + lane] += second * (d - y[1])


cdef inline double _total(const double* lanes) noexcept nogil:
    return (lanes[0] + lanes[1]) + (lanes[2] + lanes[3])


cdef inline double _correction(
    Pole pole, double start, double a, const double* sums
) noexcept nogil:
    """What the rule misses of a pole, if that is within half its range of it."""
    cdef double near = start - pole.y, far = REACH - pole.y, span = REACH - start
    if near >= span / 2 or -far >= span / 2:
        return 0
    return pole.real * (
        angle(a * span, far * near + a * a) - a * span * _total(sums)
    ) + pole.imaginary * (
        log((far * far + a * a) / (near * near + a * a)) / 2 - span * _total(sums + 4)
    )


cdef double _between(Pole high, Pole minus_low, double a) noexcept nogil:
    cdef double start = (high.y + minus_low.y) / 2
    cdef double[20] sums
    cdef double[2] y = [high.y, minus_low.y]
    if start >= REACH:
        return 0
    cdef int k = <int>(start * KNOTS + 0.5)
    _apply_rule(start, &SERIES[k][0][0], start - <double>k / KNOTS, y, a, sums)
    return (
        a * (REACH - start) * _total(sums)
        + _correction(high, start, a, &sums[4])
        + _correction(minus_low, start, a, &sums[12])
    ) / M_PI


def r_ii_a(
    const double[::1] x not None, const double[::1] x_in not None, double damping
):
    """R_II-A(x, x_in) + R_II-A(x, -x_in), at each pair x[i] and x_in[i]."""
    cdef Py_ssize_t p
    cdef Pole emitted = Pole(-1, 0, 0), absorbed, high, low
    need_shape("x_in", x_in, (x.shape[0],))
    need_within("x", x, 0, 1e30)
    need_within("x_in", x_in, 0, 1e30)
    if not 1e-12 <= damping <= 1:
        raise ValueError(f"damping is {damping}; it must lie from 1e-12 to 1")
    if not WEIGHT[0]:  # At the first call: most runs have no damping.
        _tabulate()
    result = np.empty(x.shape[0])
    cdef double[::1] out = result
    with nogil:
        for p in range(x.shape[0]):
            if x[p] != emitted.y:
                emitted = _pole(x[p], damping)
            absorbed = _pole(x_in[p], damping)
            high = emitted if x[p] > x_in[p] else absorbed
            low = absorbed if x[p] > x_in[p] else emitted
            out[p] = (
                _between(high, _mirrored(low), damping) + _between(high, low, damping)
            )
    return result


cdef vectorised _profile(
    Row u, Row x, double a, Py_ssize_t n, OutRow out
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double speed
    for i in range(n):
        speed = u[i] if u[i] > 1e-30 else 1e-30
        # One arctangent, not the difference of two, which cancels in the wing.
        out[i] = angle(2 * a * speed, a * a + (x[i] - speed) * (x[i] + speed)) / (
            2 * M_PI * speed
        )


def atom_profile(
    const double[::1] u not None, const double[::1] x not None, double damping
):
    """A(u, x), with which an atom of speed u absorbs and emits, at each pair."""
    need_shape("x", x, (u.shape[0],))
    result = np.empty(u.shape[0])
    cdef double[::1] out = result
    with nogil:
        _profile(&u[0], &x[0], damping, u.shape[0], &out[0])
    return result
