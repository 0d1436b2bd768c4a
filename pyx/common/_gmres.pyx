"""GMRES (Saad & Schultz 1986).

It stops on the largest entry of its residual, where SciPy's stops on the 2-norm.
"""

import numpy as np

from libc.math cimport fabs, sqrt
from libc.string cimport memcpy

from checks cimport need_row
from four cimport Four, each, load, plus, store, times
from vector cimport OutRow, Row, vectorised


cdef vectorised _dot(Row a, Row b, Py_ssize_t n, OutRow result) noexcept nogil:
    cdef Py_ssize_t i
    cdef double[4] lanes
    cdef Four even = each(0), odd = each(0)
    for i in range(0, n - 7, 8):
        even = plus(times(load(a + i), load(b + i)), even)
        odd = plus(times(load(a + i + 4), load(b + i + 4)), odd)
    store(lanes, plus(even, odd))
    result[0] = (lanes[0] + lanes[1]) + (lanes[2] + lanes[3])
    for i in range(n - n % 8, n):
        result[0] += a[i] * b[i]


cdef vectorised _mix(
    double keep, double factor, Row row, Py_ssize_t n, OutRow out
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = keep * out[i] + factor * row[i]


cdef vectorised _divide(Row row, double by, Py_ssize_t n, OutRow out) noexcept nogil:
    cdef Py_ssize_t i
    cdef double factor = 1 / by
    for i in range(n):
        out[i] = factor * row[i]


cdef vectorised _largest(Row row, Py_ssize_t n, OutRow result) noexcept nogil:
    """The largest size in row[n], or NaN if it holds one."""
    # Sizes are in the order of their bits, whose maximum vectorises.
    cdef Py_ssize_t i
    cdef long long most = 0, bits
    cdef double size
    for i in range(n):
        size = fabs(row[i])
        memcpy(&bits, &size, 8)
        most = bits if bits > most else most
    memcpy(result, &most, 8)


cdef double _peak(const double* row, Py_ssize_t n) noexcept nogil:
    cdef double result
    _largest(row, n, &result)
    return result


def largest_size(const double[::1] values not None):
    """np.abs(values).max(), in one pass."""
    need_row("values", values, values.shape[0])
    return _peak(&values[0], values.shape[0])


def gmres(apply, const double[::1] b not None, double tolerance, Py_ssize_t most):
    """Solve apply(x) = b, in `most` steps at most.

    Returns x, its weights in the vectors that were applied, and each step's residual.
    """
    cdef Py_ssize_t i, j, n = 0, size = b.shape[0]
    cdef double norm, length, squares = 1
    cdef const double[::1] image
    need_row("b", b, size)
    if most < 1:
        raise ValueError("most must be at least 1")
    vectors = np.empty((most + 2, size))
    cdef double[:, ::1] basis = vectors
    cdef double[:, ::1] hessenberg = np.zeros((most + 2, most + 1))  # [column, row]
    # The residual lies along the one direction that the Hessenberg columns miss.
    cdef double* missed = &hessenberg[most, 0]
    cdef double* residual = &basis[most + 1, 0]  # Along missed @ basis.
    cdef double* vector
    _dot(&b[0], &b[0], size, &norm)
    norm, missed[0], residuals = sqrt(norm), 1, []
    _divide(&b[0], norm, size, &basis[0, 0])
    memcpy(residual, &basis[0, 0], size * sizeof(double))
    while n < most and (n == 0 or residuals[n - 1] > tolerance):
        image, vector = apply(vectors[n]), &basis[n + 1, 0]
        need_row("what apply returns", image, size)
        memcpy(vector, &image[0], size * sizeof(double))
        for j in range(n + 1):
            _dot(&basis[j, 0], vector, size, &hessenberg[n, j])
            _mix(1, -hessenberg[n, j], &basis[j, 0], size, vector)
            missed[n + 1] -= missed[j] * hessenberg[n, j]
        _dot(vector, vector, size, &length)
        n += 1
        hessenberg[n - 1, n] = length = sqrt(length) + 1e-30
        _mix(1 / length, 0, residual, size, vector)
        missed[n] /= length
        squares += missed[n] * missed[n]
        _mix(1, missed[n], vector, size, residual)
        residuals.append(_peak(residual, size) * norm / squares)

    # H y = norm (e_0 - missed / squares). Below its first row, H is triangular; but
    # its diagonal there may vanish, so the first n rows are solved with pivoting.
    weights, x = np.empty(n), np.zeros(size)
    cdef double[::1] y = weights, out = x
    for i in range(n):
        y[i] = norm * ((i == 0) - missed[i] / squares)
    _solve_hessenberg(hessenberg, n, &y[0])
    for j in range(n):
        _mix(1, y[j], &basis[j, 0], size, &out[0])
    return x, weights, residuals


cdef void _solve_hessenberg(double[:, ::1] h, Py_ssize_t n, double* y) noexcept nogil:
    """In place, for h[column, row]."""
    cdef Py_ssize_t i, j
    cdef double factor
    for i in range(n - 1):
        if fabs(h[i, i + 1]) > fabs(h[i, i]):
            y[i], y[i + 1] = y[i + 1], y[i]
            for j in range(i, n):
                h[j, i], h[j, i + 1] = h[j, i + 1], h[j, i]
        factor = h[i, i + 1] / h[i, i]
        y[i + 1] -= factor * y[i]
        for j in range(i, n):
            h[j, i + 1] -= factor * h[j, i]
    for i in range(n - 1, -1, -1):
        for j in range(i + 1, n):
            y[i] -= h[j, i] * y[j]
        y[i] /= h[i, i]
