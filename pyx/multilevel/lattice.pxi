# Speed u and detuning lie on one even lattice of step h, in Doppler widths. An atom
# sees the mean of J over its detuning +- u, which is a difference of J's integral. The
# Lorentzian, however narrow, has the weights of the trapezoid rule less the term of its
# pole, for which the function is extrapolated from seven points.

import numpy as np

from libc.math cimport M_PI, expm1, fabs, lround

from spectral cimport Curve, integral_at, tabulate
from vector cimport OutRow, Row, vectorised

cdef double STILL = 1e-3  # The speed that stands for u = 0.


cdef vectorised _difference(
    Row above, Row below, double scale, Py_ssize_t n, OutRow out
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = (above[i] - below[i]) * scale


cdef inline double _pole(double b) noexcept nogil:
    return b / expm1(2 * M_PI * min(b, 50.0)) if b > 0 else 0


cdef inline double _central(double b) noexcept nogil:
    """The weight at the centre of a Lorentzian whose half-width is b steps."""
    cdef double c = max(b, 1e-6), s = c * c  # Below that, the two terms would cancel.
    cdef double weight = (1 / M_PI - _pole(c) * (s + 1) * (s + 4) * (s + 9) / 18) / c
    return weight if b > 1e-6 else 1 - (1 - weight) * b / c


cdef class _Lattice:
    """The rule's arrays, and the working memory of one call."""

    cdef double step, core_end
    cdef Py_ssize_t n_u, reach, n_d  # Detunings run over +-reach steps.
    cdef double[::1] samples, means
    cdef double[:, ::1] ends
    cdef bint sampled

    def __cinit__(self, rule, double core_end):
        self.step, self.n_u, self.core_end = rule.step, len(rule.speeds), core_end
        if not (0.01 < self.step <= 1 and self.n_u > 3 and 0 < core_end < 1000):
            raise ValueError("the rule's step or speeds, or core_end, is out of range")
        self.reach = lround((core_end + 3) / self.step) + 3
        self.n_d = 2 * self.reach + 1
        self.samples, self.means = np.empty(self.n_d + 2 * self.n_u), np.empty(self.n_d)
        self.ends = np.empty((2, self.n_d))

    cdef void see(
        self, Curve* integral, double centre, double unit, double half
    ) noexcept nogil:
        """Leave in `means` the mean of J over +-half around each detuning."""
        cdef Py_ssize_t whole = lround(half / unit)
        cdef double first = centre - self.reach * unit, scale = 0.5 / half
        cdef double* at = &self.samples[self.n_u]
        if 0 < whole < self.n_u and fabs(half / unit - whole) < 1e-9:
            if not self.sampled:
                tabulate(
                    integral, first - self.n_u * unit, unit, self.samples.shape[0],
                    &self.samples[0],
                )
                self.sampled = True
            _difference(at + whole, at - whole, scale, self.n_d, &self.means[0])
            return
        tabulate(integral, first + half, unit, self.n_d, &self.ends[0, 0])
        tabulate(integral, first - half, unit, self.n_d, &self.ends[1, 0])
        _difference(&self.ends[0, 0], &self.ends[1, 0], scale, self.n_d, &self.means[0])

    cdef double weigh(self, double a, double* weights) noexcept nogil:
        """The Lorentzian's weights[n_d], with 0 at the centre; returns the centre's."""
        cdef Py_ssize_t d
        cdef double b = a / self.step, s = b * b, pole = _pole(b)
        cdef double* at = weights + self.reach
        for d in range(1, self.reach + 1):
            at[d] = b / (M_PI * (d * d + s))
        at[1] += pole * b * (s + 4) * (s + 9) / 24
        at[2] -= pole * b * (s + 1) * (s + 9) / 60
        at[3] += pole * b * (s + 1) * (s + 4) / 360
        at[0] = 0
        for d in range(1, self.reach + 1):
            at[-d] = at[d]
        return _central(b)
