# The dispersion that goes with Voigt's function: H + iL is Faddeeva's w(x + ia).
#
# L is the imaginary part of the rules in voigt.pxd, and as accurate.

from lanes cimport LANES, Lanes, each, if_negative, size, smaller
from libc.math cimport M_PI
from voigt cimport TERMS, _begin, _core, _trapezoid


cdef struct Faddeeva:
    Lanes absorption, dispersion, gaussian


cdef inline void fill_odd_series(
    double a, const double* nodes, const double* gaussians, double* odd
) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(TERMS):
        odd[k] = (0.8 / M_PI) * nodes[k] * gaussians[k] / (nodes[k] * nodes[k] + a * a)


cdef inline Lanes _sine(Lanes x, double a) noexcept nogil:
    """sin(2 a x). Where the angle is large, the pole's term is negligible."""
    cdef int _
    cdef Lanes angle = smaller((2 * a) * x, each(30)), s = angle * angle
    if a < 0.05:
        return angle * (1 - s * (1.0 / 6 - s * (1.0 / 120)))
    s *= 1.0 / 729  # Of a twenty-seventh of the angle.
    cdef Lanes sine = 1.0 / 120 - s * (1.0 / 5040 - s * (1.0 / 362880))
    sine = (angle * (1.0 / 27)) * (1 - s * (1.0 / 6 - s * sine))
    for _ in range(3):
        sine *= 3 - 4 * sine * sine
    return sine


cdef inline Faddeeva _wings(Lanes x, double a) noexcept nogil:
    cdef Lanes s = x * x, inner = s + (a * a + 0.2752551286)
    cdef Lanes outer = s + (a * a + 2.7247448714)
    cdef Lanes p = inner * inner - 1.1010205144 * s
    cdef Lanes q = outer * outer - 10.8989794856 * s, over = 1 / (p * q)
    cdef Faddeeva w
    p, q = 0.0517653588 * p * over, 0.5124242248 * q * over
    s = inner * q + outer * p
    w.absorption, w.gaussian = a * s, each(0)
    w.dispersion = x * (s - 0.5505102572 * q - 5.4494897428 * p)
    return w


cdef inline Faddeeva faddeeva(
    const double* frequency, double centre, double per_width, const double* series,
    const double* odd, double core,
) noexcept nogil:
    """At x = (centre - frequency[LANES]) per_width, which falls: it is x to the red.

    The wings begin at `core`, which is NEAR at most.
    """
    cdef Lanes redward = (centre - (<Lanes*>frequency)[0]) * per_width
    cdef Lanes near = smaller(size(redward), each(core))
    cdef Lanes beyond = size(redward) - core
    cdef double first = (frequency[0] - centre) * per_width, a = series[TERMS + 1]
    cdef double last = (frequency[LANES - 1] - centre) * per_width
    cdef Faddeeva w, wing
    if first >= core or last <= -core:
        return _wings(redward, a)
    cdef Lanes rise, lowest
    _begin(near, &rise, &lowest)
    w.absorption = _core(near, series, rise, lowest, &w.gaussian)
    w.dispersion = _trapezoid(odd, rise, lowest, &w.gaussian)
    w.dispersion -= w.gaussian * (series[TERMS] * _sine(near, a))
    w.dispersion = if_negative(redward, -w.dispersion, w.dispersion)
    if first <= -core or last >= core:
        wing = _wings(redward, a)
        w.absorption = if_negative(beyond, w.absorption, wing.absorption)
        w.dispersion = if_negative(beyond, w.dispersion, wing.dispersion)
        w.gaussian = if_negative(beyond, w.gaussian, wing.gaussian)
    return w
