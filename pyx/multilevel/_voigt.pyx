"""The Voigt function, by Weideman's (1994) rational series."""

import numpy as np

from libc.math cimport M_PI, sqrt

from checks cimport need_shape
from vector cimport OutRow, Row, vectorised

cdef enum:
    TERMS = 32  # The error is then 1e-13 of the peak.
    AT_ONCE = 128

cdef double POLE = sqrt(TERMS / sqrt(2))
cdef double[TERMS] SERIES
_angle = np.arange(1 - 2 * TERMS, 2 * TERMS) * (M_PI / (2 * TERMS))
_t = POLE * np.tan(_angle / 2)
_f = np.exp(-np.minimum(_t * _t, 700)) * (POLE * POLE + _t * _t) / (4 * TERMS)
SERIES = np.cos(np.arange(1, TERMS + 1)[:, None] * _angle) @ _f


cdef vectorised _faddeeva(Row x, Row a, Py_ssize_t n, OutRow out) noexcept nogil:
    """Re w(x + i a), for at most AT_ONCE points."""
    cdef Py_ssize_t i
    cdef int m
    cdef double[AT_ONCE] z_re, z_im, b1, b2
    cdef double side, d, q_re, q_im, p_re, p_im, b0
    for i in range(n):
        side = POLE + a[i]
        d = 2 * POLE / (side * side + x[i] * x[i])
        z_re[i], z_im[i], b1[i], b2[i] = side * d - 1, x[i] * d, 0, 0
    # Real coefficients at a complex point: divide by the quadratic that has it as root.
    for m in range(TERMS - 1, 0, -1):
        for i in range(n):
            d = z_re[i] * z_re[i] + z_im[i] * z_im[i]
            b0 = SERIES[m] + 2 * z_re[i] * b1[i] - d * b2[i]
            b2[i], b1[i] = b1[i], b0
    for i in range(n):
        d = z_re[i] * z_re[i] + z_im[i] * z_im[i]
        p_re, p_im = SERIES[0] + z_re[i] * b1[i] - d * b2[i], z_im[i] * b1[i]
        side = POLE + a[i]
        d = 1 / (side * side + x[i] * x[i])
        q_re, q_im = side * d, x[i] * d
        out[i] = q_re / sqrt(M_PI) + 2 * (
            p_re * (q_re * q_re - q_im * q_im) - 2 * p_im * q_re * q_im
        )


def voigt(const double[::1] x not None, const double[::1] a not None):
    """H(a, x), whose integral over x is the root of pi, for x[n] and a[n] >= 0."""
    cdef Py_ssize_t i, first, n = x.shape[0]
    result = np.empty(n)
    if not n:
        return result
    need_shape("a", a, (n,))
    cdef double[::1] out = result
    with nogil:
        for i in range((n + AT_ONCE - 1) // AT_ONCE):
            first = i * AT_ONCE
            _faddeeva(&x[first], &a[first], min(n - first, AT_ONCE), &out[first])
    return result
