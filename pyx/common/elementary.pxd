# exp, log and atan2 in arithmetic alone: a loop that calls libm does not vectorise.

from libc.math cimport M_PI, fabs
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from vector cimport OutRow, Row, vectorised


cdef inline double decay(double t) noexcept nogil:
    """exp(-t) for t from 0 to 700, to a few units of rounding."""
    cdef int m
    cdef uint64_t bits
    # Adding 1.5 * 2^52 rounds to a whole number, and leaves it in the lowest bits.
    cdef double scale = 6755399441055744.0 - t * 1.4426950408889634
    cdef double power = scale - 6755399441055744.0
    cdef double rest = -t - power * 0.6931471803691238 - power * 1.9082149292705877e-10
    cdef double term = 1 / 479001600.0, series = term  # 1 / 12!
    for m in range(12, 0, -1):
        term *= m
        series = series * rest + (term if m > 2 else 1)
    memcpy(&bits, &scale, 8)
    bits = (bits + 1023) << 52
    memcpy(&scale, &bits, 8)
    return series * scale


cdef inline double held_exp(double x) noexcept nogil:
    """exp(x), held within exp(+-700), below which it is 0."""
    x = 700 if x > 700 else x
    return 0 if x < -700 else decay(-x)


cdef inline vectorised exp_of_row(Row x, Py_ssize_t n, OutRow out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = held_exp(x[i])


cdef inline double held_log(double x) noexcept nogil:
    """ln x, for x held above 1e-300."""
    cdef int m
    cdef uint64_t bits, high
    cdef double power, s, series = 0
    # x is 2^power times a number from 1 / root 2 to root 2.
    x = 1e-300 if x < 1e-300 else x
    memcpy(&bits, &x, 8)
    high = (bits + <uint64_t>0x00095F6200000000) >> 52
    bits -= (high - 1023) << 52
    memcpy(&s, &bits, 8)
    high |= <uint64_t>0x4330000000000000
    memcpy(&power, &high, 8)
    s = (s - 1) / (s + 1)
    for m in range(10, -1, -1):
        series = series * (s * s) + 2.0 / (2 * m + 1)
    power -= 4503599627371519.0  # 2^52 + 1023
    # The last term hands on a value that is no number.
    return power * 0.6931471805599453 + s * series + 0 * x


cdef inline double angle(double y, double x) noexcept nogil:
    """atan2(y, x) for y > 0."""
    cdef int m
    cdef double across = fabs(x)
    cdef double low = y if y < across else across, high = across if y < across else y
    # Turn back by the nearest multiple of pi / 8, so that a short series will do.
    cdef double eighths = (1.0 if low > 0.199 * high else 0.0) + (
        1.0 if low > 0.668 * high else 0.0
    )
    cdef double tangent = 1 if eighths == 2 else eighths * 0.41421356237309503
    cdef double t = (low - tangent * high) / (high + tangent * low), series = 0
    for m in range(10, -1, -1):
        series = 1.0 / (2 * m + 1) - series * (t * t)
    series = series * t + eighths * (M_PI / 8)
    series = series if y < across else M_PI / 2 - series
    return series if x >= 0 else M_PI - series
