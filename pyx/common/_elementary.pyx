"""exp and log of whole arrays in vector instructions, which NumPy has for few CPUs."""

import numpy as np

from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from elementary cimport decay
from vector cimport OutRow, Row, vectorised

cdef double WIDEST = 700  # Of an exponent.


cdef vectorised _exp(Row x, Py_ssize_t n, OutRow out) noexcept nogil:
    cdef Py_ssize_t i
    cdef double t
    for i in range(n):
        t = WIDEST if x[i] > WIDEST else x[i]
        out[i] = 0 if t < -WIDEST else decay(-t)


cdef vectorised _log(Row x, Py_ssize_t n, OutRow out) noexcept nogil:
    cdef Py_ssize_t i
    cdef int m
    cdef uint64_t bits, high
    cdef double value, power, s, series
    for i in range(n):
        # The value is 2^power times a number from 1 / root 2 to root 2.
        value = 1e-300 if x[i] < 1e-300 else x[i]
        memcpy(&bits, &value, 8)
        high = (bits + <uint64_t>0x00095F6200000000) >> 52
        bits -= (high - 1023) << 52
        memcpy(&s, &bits, 8)
        high |= <uint64_t>0x4330000000000000
        memcpy(&power, &high, 8)
        s, series = (s - 1) / (s + 1), 0
        for m in range(10, -1, -1):
            series = series * (s * s) + 2.0 / (2 * m + 1)
        # The last term hands on a value that is no number.
        power -= 4503599627371519.0  # 2^52 + 1023
        out[i] = power * 0.6931471805599453 + s * series + 0 * value


def exp(x not None):
    """exp(x), held within exp(+-700), below which it is 0."""
    result = np.empty(np.shape(x))
    cdef const double[::1] given = np.ravel(x)
    cdef double[::1] out = result.reshape(-1)
    if given.shape[0]:
        with nogil:
            _exp(&given[0], given.shape[0], &out[0])
    return result


def log(x not None):
    """ln x, for x held above 1e-300."""
    result = np.empty(np.shape(x))
    cdef const double[::1] given = np.ravel(x)
    cdef double[::1] out = result.reshape(-1)
    if given.shape[0]:
        with nogil:
            _log(&given[0], given.shape[0], &out[0])
    return result
