# The arithmetic of the depth spline, shared by interpolation and the formal solver.

from vector cimport OutRow, Row


cdef struct Quintic:
    double c1, c2, c3, c4, c5


cdef inline void apply_stencil(
    Row weights, Py_ssize_t width, Row window, Row centre, Py_ssize_t n,
    OutRow slope, OutRow curvature,
) noexcept nogil:
    """The derivatives at centre[n], from window[width, n] and weights[2, width].

    They are sums of differences, so that a constant has no slope even by rounding.
    """
    cdef Py_ssize_t i, j
    cdef double rise, first, second
    if width == 9:  # The usual width. Known in advance, its sums stay in registers.
        for i in range(n):
            first = second = 0
            for j in range(9):
                rise = window[j * n + i] - centre[i]
                first += weights[j] * rise
                second += weights[9 + j] * rise
            slope[i], curvature[i] = first, second
        return
    for i in range(n):
        slope[i] = curvature[i] = 0
    for j in range(width):
        for i in range(n):
            rise = window[j * n + i] - centre[i]
            slope[i] += weights[j] * rise
            curvature[i] += weights[width + j] * rise


cdef inline Quintic hermite(
    double h, double rise,
    double slope, double curvature, double far_slope, double far_curvature,
) noexcept nogil:
    """f(h t) - f(0) in powers of t, from f(h) - f(0) and derivatives at each end."""
    cdef Quintic q
    q.c1 = h * slope
    q.c2 = 0.5 * h * h * curvature
    cdef double r0 = rise - q.c1 - q.c2
    cdef double r1 = h * far_slope - q.c1 - 2 * q.c2
    cdef double r2 = 0.5 * h * h * far_curvature - q.c2
    q.c3 = 10 * r0 - 4 * r1 + r2
    q.c4 = -15 * r0 + 7 * r1 - 2 * r2
    q.c5 = 6 * r0 - 3 * r1 + r2
    return q
