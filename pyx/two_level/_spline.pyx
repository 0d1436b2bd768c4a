"""How a function of depth is continued between the points of a grid."""

import numpy as np

from libc.string cimport memcpy

from checks cimport need_table, need_within
from quintic cimport Quintic, apply_stencil, hermite
from vector cimport OutRow, Row, vectorised

cdef enum:
    STENCIL = 9  # The most depth points behind one derivative.


cdef void _lagrange_derivatives(
    const double* nodes, Py_ssize_t n, double* slope, double* curvature
) noexcept nogil:
    """Weights of the first two derivatives, at 0, of the polynomial through nodes."""
    cdef Py_ssize_t i, j
    cdef double p0, p1, p2, norm
    for j in range(n):
        p0, p1, p2, norm = 1, 0, 0, 1
        for i in range(n):
            if i != j:
                p2 = p1 - nodes[i] * p2
                p1 = p0 - nodes[i] * p1
                p0 = -nodes[i] * p0
                norm *= nodes[j] - nodes[i]
        slope[j] = p1 / norm
        curvature[j] = 2 * p2 / norm


cdef double[2][STENCIL] CENTRED  # The weights of a whole stencil, by point number.
cdef double[STENCIL] NUMBERS = [-4, -3, -2, -1, 0, 1, 2, 3, 4]
_lagrange_derivatives(NUMBERS, STENCIL, CENTRED[0], CENTRED[1])


cdef vectorised _differentiate(
    Row weights, Py_ssize_t width, Row window, Row centre, Py_ssize_t n, OutRow out
) noexcept nogil:
    apply_stencil(weights, width, window, centre, n, out, out + n)


cdef vectorised _evaluate(
    double h, double t, Row here, Row slopes, Py_ssize_t n, OutRow out
) noexcept nogil:
    """A fraction t of the way from here[n] to the row after it."""
    cdef Py_ssize_t i
    cdef Quintic q
    for i in range(n):
        q = hermite(
            h, here[n + i] - here[i],
            slopes[i], slopes[n + i], slopes[2 * n + i], slopes[3 * n + i],
        )
        out[i] = here[i] + t * (q.c1 + t * (q.c2 + t * (q.c3 + t * (q.c4 + t * q.c5))))


cdef class DepthSpline:
    """Slopes and curvatures at the points of a grid, and the quintics they define.

    With degree 2 they are those of the parabola through three points, or of a
    line at the two faces. With degree 5 they come from up to nine points,
    differenced by point number: on a stretched grid that is far more accurate
    than a polynomial in depth, but it needs steps that vary smoothly, and
    gives way to the parabola where they do not.
    """

    cdef Py_ssize_t size, width
    cdef readonly int degree
    cdef readonly double[::1] steps
    cdef readonly Py_ssize_t[::1] first      # [depth]: where its stencil starts
    cdef readonly double[:, :, ::1] stencil  # [depth, slope or curvature, width]

    def __cinit__(self, const double[::1] steps not None, int degree):
        need_within("steps", steps, 1e-30, 1e30)
        if degree not in (2, 5):
            raise ValueError(f"degree is {degree}; it must be 2 or 5")
        self.degree = degree
        self.steps = np.array(steps)
        self.size = steps.shape[0] + 1
        self.width = min(3 if degree == 2 else STENCIL, self.size)
        self.first = np.empty(self.size, np.intp)
        self.stencil = np.zeros((self.size, 2, self.width))
        for k in range(self.size):
            self._fit(k, degree if self._is_smooth(k) else 2)

    def __reduce__(self):
        return DepthSpline, (np.asarray(self.steps), self.degree)

    cdef bint _is_smooth(self, Py_ssize_t k) noexcept nogil:
        """Whether the steps near point k grow gently, and at a steady rate."""
        cdef Py_ssize_t j, first = max(k - STENCIL // 2, 0)
        cdef double growth, before = 0
        for j in range(first, min(k + STENCIL // 2, self.size - 1) - 1):
            growth = self.steps[j + 1] / self.steps[j]
            if not 1 / 2.2 < growth < 2.2 or before and not 0.6 < growth / before < 1.7:
                return False
            before = growth
        return True

    cdef void _fit(self, Py_ssize_t k, int degree) noexcept nogil:
        """Fill the stencil of point k."""
        cdef double[STENCIL] offset, number
        cdef double stretch = 0, bend = 0
        cdef Py_ssize_t j, last = self.size - 1
        # Wide lopsided stencils ring, so they narrow towards the faces.
        cdef Py_ssize_t n = max(2 * min(k, last - k) + 1, degree)
        n = min(n, 3 if degree == 2 else STENCIL, self.size)
        cdef Py_ssize_t start = max(0, min(k - n // 2, self.size - n))
        self.first[k] = min(start, self.size - self.width)
        cdef double* slope = &self.stencil[k, 0, start - self.first[k]]
        cdef double* curvature = &self.stencil[k, 1, start - self.first[k]]

        offset[k - start] = 0
        for j in range(k - start + 1, n):
            offset[j] = offset[j - 1] + self.steps[start + j - 1]
        for j in range(k - start - 1, -1, -1):
            offset[j] = offset[j + 1] - self.steps[start + j]
        if degree == 2:
            _lagrange_derivatives(offset, n, slope, curvature)
            return

        if n == STENCIL and k - start == STENCIL // 2:
            for j in range(STENCIL):
                slope[j], curvature[j] = CENTRED[0][j], CENTRED[1][j]
        else:
            for j in range(n):
                number[j] = start + j - k
            _lagrange_derivatives(number, n, slope, curvature)
        # The chain rule, with the depths differenced alike: a line stays exact.
        for j in range(n):
            stretch += slope[j] * offset[j]
            bend += curvature[j] * offset[j]
        for j in range(n):
            slope[j] /= stretch
            curvature[j] = (curvature[j] - slope[j] * bend) / (stretch * stretch)

    def interpolate(
        self,
        const double[:, ::1] values not None,
        const double[::1] position not None,
    ):
        """values[depth, n] at each position: a step's index plus a fraction of it."""
        cdef Py_ssize_t n = values.shape[1], k, p, end
        need_table("values", values, self.size, n)
        need_within("position", position, 0, self.size - 1)
        cdef double[::1] work = np.empty(self.size * (2 * n + 1))
        cdef double* slopes = &work[self.size]  # [depth, 2, n], where work[depth] is 1.
        result = np.empty((position.shape[0], n))
        cdef double[:, ::1] out = result
        with nogil:
            work[:self.size] = 0
            for p in range(position.shape[0]):
                k = min(<Py_ssize_t>position[p], self.size - 2)
                for end in range(k, k + 2):
                    if not work[end]:
                        work[end] = 1
                        _differentiate(
                            &self.stencil[end, 0, 0], self.width,
                            &values[self.first[end], 0], &values[end, 0], n,
                            slopes + 2 * n * end,
                        )
                if position[p] == self.size - 1:  # Exactly, however dark it is there.
                    memcpy(&out[p, 0], &values[k + 1, 0], n * sizeof(double))
                    continue
                _evaluate(
                    self.steps[k], position[p] - k, &values[k, 0], slopes + 2 * n * k,
                    n, &out[p, 0],
                )
        return result
