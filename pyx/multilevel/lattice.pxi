# Speed u and detuning lie on one even lattice of step h, in Doppler widths. An atom
# sees the mean of J over its detuning +- u, which is a difference of J's integral. The
# Lorentzian, however narrow, has the weights of the trapezoid rule less the term of its
# pole, for which the function is extrapolated from seven points.

import numpy as np

from libc.math cimport M_PI, expm1, lround

from checks cimport need_shape
from lanes cimport LANES, Lanes, each, lanes, larger, total, vectors, wide, zeros
from spectral cimport Curves, curves_on, fit, integral_at, integrate
from vector cimport padded

cdef double STILL = 1e-3  # The speed that stands for u = 0.
cdef double[8] COUNT = [0, 1, 2, 3, 4, 5, 6, 7]
cdef double[6] LAGRANGE = [-120, 24, -12, 12, -24, 120]  # The divisors of a quintic.


cdef struct Lattice:
    double step
    Py_ssize_t n_u, reach, n_d  # Detunings run over +-reach steps.
    double* means               # [n_d]


cdef struct Samples:  # Of J's integral, as far again as the fastest atom sees.
    Py_ssize_t parts, margin, row  # So many in a step; and the steps past each end.
    double* values                 # [part, row]


cdef Lattice lattice_of(rule, double core_end, list held) except *:
    cdef Lattice g
    g.step, g.n_u = rule.step, len(rule.speeds)
    if not (0.01 < g.step <= 1 and g.n_u > 3 and 0 < core_end < 1000):
        raise ValueError("the rule's step or speeds, or core_end, is out of range")
    g.reach = lround((core_end + 3) / g.step) + 3
    g.n_d = 2 * g.reach + 1
    g.means = zeros(padded(g.n_d), held)
    return g


cdef inline Lanes counting(Py_ssize_t first) noexcept nogil:
    return lanes(COUNT)[0] + <double>first


cdef inline Lanes box(Curves* integral, Lanes centre, Lanes half) noexcept nogil:
    """The mean of a function over +-half."""
    cdef Lanes below = integral_at(integral, centre - half)
    return (integral_at(integral, centre + half) - below) / (2 * half)


cdef Samples samples_for(const Lattice* g, double ratio, list held) except *:
    """For light whose Doppler width is `ratio` times the lattice's. There are none if
    they would cost more than they save."""
    cdef Samples s
    s.parts = s.margin = 0
    if 1 / <double>g.n_u < ratio < g.n_d:
        s.parts = 1 if ratio == 1 else max(lround(2 / ratio), 1)
        s.margin = <Py_ssize_t>(ratio * (g.n_u - 1)) + 4
    s.row = padded(g.n_d) + padded(2 * s.margin)
    s.values = zeros(s.parts * s.row, held)
    return s


cdef inline void sample(
    const Lattice* g, const Samples* s, Curves* integral, double centre, double unit
) noexcept nogil:
    """For `see`. The unit is a step of the lattice, in Hz."""
    cdef Py_ssize_t d, part
    for part in range(s.parts):
        for d in range(vectors(g.n_d + 2 * s.margin)):
            lanes(s.values + part * s.row)[d] = integral_at(
                integral,
                centre + unit * part / s.parts
                + unit * counting(d * LANES - g.reach - s.margin),
            )


cdef inline const Lanes* _moved(const Samples* s, Py_ssize_t by) noexcept nogil:
    """The lattice's row of them, so many parts of a step on."""
    by += s.margin * s.parts
    return lanes(s.values + <int>by % <int>s.parts * s.row + <int>by // <int>s.parts)


cdef inline void see(
    const Lattice* g, const Samples* s, double unit, double half
) noexcept nogil:
    """Leave in `means` the mean of J over +-half steps around each detuning. Between
    the samples, it takes the quintic through six."""
    cdef Py_ssize_t d, j, m, whole = <Py_ssize_t>(half * s.parts)
    cdef double weight, t = half * s.parts - whole
    cdef const Lanes* above
    cdef const Lanes* below
    for d in range(vectors(g.n_d)):
        lanes(g.means)[d] = each(0)
    for m in range(6):
        weight = 1
        for j in range(6):
            weight *= 1 if j == m else t + 2 - j
        if weight:
            above, below = _moved(s, whole + m - 2), _moved(s, 2 - m - whole)
            weight /= LAGRANGE[m] * 2 * half * unit
            for d in range(vectors(g.n_d)):
                lanes(g.means)[d] += weight * (above[d] - below[d])


cdef inline void see_exactly(
    const Lattice* g, Curves* integral, double centre, double unit, double half
) noexcept nogil:
    """The same from the integral itself, at ten times the cost."""
    cdef Py_ssize_t d
    for d in range(vectors(g.n_d)):
        lanes(g.means)[d] = integral_at(
            integral, (centre + half * unit) + unit * counting(d * LANES - g.reach)
        )
    for d in range(vectors(g.n_d) - 1, -1, -1):  # Each search begins at the last.
        lanes(g.means)[d] -= integral_at(
            integral, (centre - half * unit) + unit * counting(d * LANES - g.reach)
        )
        lanes(g.means)[d] *= 0.5 / (half * unit)


cdef inline double _pole(double b) noexcept nogil:
    return b / expm1(2 * M_PI * min(b, 50.0)) if b > 0 else 0


cdef inline double _central(double b) noexcept nogil:
    """The weight at the centre of a Lorentzian whose half-width is b steps."""
    cdef double c = max(b, 1e-6), s = c * c  # Below that, the two terms would cancel.
    cdef double weight = (1 / M_PI - _pole(c) * (s + 1) * (s + 4) * (s + 9) / 18) / c
    return weight if b > 1e-6 else 1 - (1 - weight) * b / c


cdef inline double weigh(const Lattice* g, double a, double* at) noexcept nogil:
    """The Lorentzian's weights at[+-reach], with 0 at the centre; returns that one."""
    cdef int d
    cdef double b = a / g.step, s = b * b, pole = _pole(b)
    for d in range(1, <int>g.reach + 1):
        at[d] = b / (M_PI * (d * d + s))
    at[1] += pole * b * (s + 4) * (s + 9) / 24
    at[2] -= pole * b * (s + 1) * (s + 9) / 60
    at[3] += pole * b * (s + 1) * (s + 4) / 360
    at[0] = 0
    for d in range(1, <int>g.reach + 1):
        at[-d] = at[d]
    return _central(b)
