# The Voigt function H(a, x), to 1e-5 of its own value for any damping a >= 0, but
# that the Gaussian is dropped where it is below 1e-21.
#
# Near the centre it is the trapezoid rule on nodes that lie evenly about x, plus the
# term of the Lorentzian's pole (Matta & Reichel 1971). The weights then depend on a
# alone, and the Gaussians are powers of one number. In the wings Gauss's rule serves.

from lanes cimport LANES, Lanes, bare_exponential, each, if_negative, size, smaller
from libc.math cimport M_PI, exp

cdef enum:
    NEAR = 7     # Doppler widths, beyond which the Gaussian is below 1e-21.
    TERMS = 18   # The nodes lie 0.8 (k - 4.5) from x, towards the centre.
    SERIES = 20  # Their weights, that of the pole, and a.


cdef inline void fill_series(
    double a, const double* nodes, const double* gaussians, double* series
) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(TERMS):
        series[k] = (0.8 / M_PI) * a * gaussians[k] / (nodes[k] * nodes[k] + a * a)
    series[TERMS], series[TERMS + 1] = 0, a
    if a < M_PI / 0.8:  # Further off, the pole adds less than the rule's own error.
        series[TERMS] = 2 * exp(a * a) / (1 + exp(2 * M_PI / 0.8 * a))


cdef inline Lanes _cosine(Lanes x, double a) noexcept nogil:
    """cos(2 a x). Where the angle is large, the pole's term is negligible."""
    cdef int _
    cdef Lanes s = (4 * a * a) * x * x
    if a < 0.05:
        return 1 - s * (0.5 - s * (1.0 / 24))
    s = smaller(s, each(900)) * (1.0 / 256)  # Of a sixteenth of the angle.
    cdef Lanes c = 1.0 / 720 - s * (1.0 / 40320 - s * (1.0 / 3628800))
    c = 1 - s * (0.5 - s * (1.0 / 24 - s * c))
    for _ in range(4):
        c = 2 * c * c - 1
    return c


cdef inline void _begin(Lanes x, Lanes* rise, Lanes* first) noexcept nogil:
    """The first node's Gaussian, and the root of each one's ratio to the last."""
    x = smaller(x, each(NEAR))
    rise[0], first[0] = bare_exponential(0.8 * x), bare_exponential(-x * (x + 7.2))


cdef inline Lanes _trapezoid(
    const double* series, Lanes rise, Lanes first, Lanes* gaussian
) noexcept nogil:
    """The sum of series[TERMS] times the nodes' Gaussians; and exp(-x^2)."""
    cdef int k
    cdef Lanes step = rise * rise, twice = step * step, thrice = twice * step
    cdef Lanes[3] sums
    for k in range(3):
        sums[k] = each(series[TERMS - 3 + k])
    for k in range(TERMS - 4, -1, -1):
        sums[k % 3] = sums[k % 3] * thrice + series[k]
    gaussian[0] = first * (twice * twice * rise)
    return first * (sums[0] + step * sums[1] + twice * sums[2])


cdef inline Lanes _core(
    Lanes x, const double* series, Lanes rise, Lanes first, Lanes* gaussian
) noexcept nogil:
    cdef Lanes rule = _trapezoid(series, rise, first, gaussian)
    return rule + gaussian[0] * (series[TERMS] * _cosine(x, series[TERMS + 1]))


cdef inline Lanes _wing(Lanes x, double a) noexcept nogil:
    cdef Lanes s = x * x, inner = s + (a * a + 0.2752551286)
    cdef Lanes outer = s + (a * a + 2.7247448714)
    cdef Lanes p = inner * inner - 1.1010205144 * s
    cdef Lanes q = outer * outer - 10.8989794856 * s
    return a * (0.5124242248 * inner * q + 0.0517653588 * outer * p) / (p * q)


cdef struct Shape:  # Of a line that is seen at some shifts.
    const double* shifts
    const double* series
    double per_width, least, most


cdef inline Shape shape_of(
    const double* shifts, Py_ssize_t n, double per_width, const double* series
) noexcept nogil:
    cdef Py_ssize_t r
    cdef Shape s
    s.shifts, s.series, s.per_width = shifts, series, per_width
    s.least = s.most = shifts[0]
    for r in range(1, n):
        s.least, s.most = min(s.least, shifts[r]), max(s.most, shifts[r])
    return s


cdef inline void voigts(
    const double* offset, const Shape* shape, Py_ssize_t n, Lanes* values,
    Lanes* gaussians,
) noexcept nogil:
    """H and exp(-x^2) at x = (offset[LANES] - shift) per_width, which rises, for each
    of n shifts. They go in stages, whose short loops the processor can overlap."""
    cdef Py_ssize_t r
    cdef Shape s = shape[0]
    cdef Lanes x, at = (<Lanes*>offset)[0]
    cdef double a = s.series[TERMS + 1], first = offset[0], last = offset[LANES - 1]
    if max(first - s.most, s.least - last) * s.per_width >= NEAR:
        for r in range(n):
            values[r] = _wing((at - s.shifts[r]) * s.per_width, a)
            gaussians[r] = each(0)
        return
    for r in range(n):
        _begin(size(at - s.shifts[r]) * s.per_width, values + r, gaussians + r)
    for r in range(n):
        x = (at - s.shifts[r]) * s.per_width
        values[r] = _core(x, s.series, values[r], gaussians[r], gaussians + r)
    if max(s.most - first, last - s.least) * s.per_width < NEAR:
        return
    for r in range(n):
        x = size(at - s.shifts[r]) * s.per_width
        gaussians[r] = if_negative(x - <double>NEAR, gaussians[r], each(0))
        values[r] = if_negative(x - <double>NEAR, values[r], _wing(x, a))


cdef inline Lanes voigt(
    const double* offset, double shift, double per_width, const double* series,
    Lanes* gaussian,
) noexcept nogil:
    """The same for one shift."""
    cdef Lanes value
    cdef Shape shape = shape_of(&shift, 1, per_width, series)
    voigts(offset, &shape, 1, &value, gaussian)
    return value
