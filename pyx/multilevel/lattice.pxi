# Speed u and detuning lie on one even lattice of step h, in Doppler widths. An atom
# sees the mean of J over its detuning +- u, which is a difference of J's integral. The
# Lorentzian, however narrow, has the weights of the trapezoid rule less the term of its
# pole, for which the function is extrapolated from seven points.

import numpy as np

from libc.math cimport M_PI, expm1, fabs, lround

from checks cimport need_shape
from lanes cimport LANES, Lanes, each, lanes, larger, total, vectors, wide, zeros
from spectral cimport Curves, curves_on, fit, integral_at, integrate
from vector cimport padded

cdef double STILL = 1e-3  # The speed that stands for u = 0.
cdef double[8] COUNT = [0, 1, 2, 3, 4, 5, 6, 7]


cdef struct Lattice:
    double step
    Py_ssize_t n_u, reach, n_d  # Detunings run over +-reach steps.
    double* samples             # Of J's integral, as far again as the fastest speed.
    double* means               # [n_d]


cdef Lattice lattice_of(rule, double core_end, list held) except *:
    cdef Lattice g
    g.step, g.n_u = rule.step, len(rule.speeds)
    if not (0.01 < g.step <= 1 and g.n_u > 3 and 0 < core_end < 1000):
        raise ValueError("the rule's step or speeds, or core_end, is out of range")
    g.reach = lround((core_end + 3) / g.step) + 3
    g.n_d = 2 * g.reach + 1
    g.samples = zeros(padded(g.n_d) + padded(2 * g.n_u), held)
    g.means = zeros(padded(g.n_d), held)
    return g


cdef inline Lanes counting(Py_ssize_t first) noexcept nogil:
    return lanes(COUNT)[0] + <double>first


cdef inline Lanes box(Curves* integral, Lanes centre, Lanes half) noexcept nogil:
    """The mean of a function over +-half."""
    cdef Lanes below = integral_at(integral, centre - half)
    return (integral_at(integral, centre + half) - below) / (2 * half)


cdef inline void sample(
    const Lattice* g, Curves* integral, double centre, double unit
) noexcept nogil:
    """For `see`. The unit is a step of the lattice, in Hz."""
    cdef Py_ssize_t d
    for d in range(vectors(g.n_d + 2 * g.n_u)):
        lanes(g.samples)[d] = integral_at(
            integral, centre + unit * counting(d * LANES - g.reach - g.n_u)
        )


cdef inline void see(
    const Lattice* g, Curves* integral, double centre, double unit, double half
) noexcept nogil:
    """Leave in `means` the mean of J over +-half around each detuning."""
    cdef Py_ssize_t d, whole = <Py_ssize_t>(half / unit + 0.5)
    cdef const double* at = g.samples + g.n_u
    cdef double scale = 0.5 / half
    if 0 < whole < g.n_u and fabs(half / unit - whole) < 1e-9:
        for d in range(vectors(g.n_d)):
            lanes(g.means)[d] = scale * (
                lanes(at + whole)[d] - lanes(at - whole)[d]
            )
        return
    for d in range(vectors(g.n_d)):
        lanes(g.means)[d] = integral_at(
            integral, (centre + half) + unit * counting(d * LANES - g.reach)
        )
    for d in range(vectors(g.n_d) - 1, -1, -1):  # Each search begins at the last.
        lanes(g.means)[d] -= integral_at(
            integral, (centre - half) + unit * counting(d * LANES - g.reach)
        )
        lanes(g.means)[d] *= scale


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
