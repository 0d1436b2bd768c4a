"""Sums over transitions, each of which covers one run of the frequency grid."""

import numpy as np

from checks cimport need_shape
from vector cimport OutRow, Row, vectorised

ctypedef const Py_ssize_t* Index


cdef vectorised _spread(
    Index first, Index start, Py_ssize_t count, Row values, Row factors, OutRow out
) noexcept nogil:
    cdef Py_ssize_t b, i
    cdef double* into
    cdef const double* band
    for b in range(count):
        into, band = out + first[b], values + start[b]
        for i in range(start[b + 1] - start[b] if factors[b] != 0 else 0):
            into[i] += factors[b] * band[i]


cdef vectorised _project(
    Index first, Index start, Py_ssize_t count, Row values, Row weights, Row field,
    OutRow out,
) noexcept nogil:
    cdef Py_ssize_t b, i, j, n
    cdef double[4] sums  # Apart, so that the loop vectorises with no reordering.
    cdef const double* v
    cdef const double* w
    cdef const double* f
    for b in range(count):
        v, w, f = values + start[b], weights + start[b], field + first[b]
        n = start[b + 1] - start[b]
        sums[0] = sums[1] = sums[2] = sums[3] = 0
        for i in range(n // 4):
            for j in range(4):
                sums[j] += v[4 * i + j] * w[4 * i + j] * f[4 * i + j]
        for i in range(n - n % 4, n):
            sums[0] += v[i] * w[i] * f[i]
        out[b] = (sums[0] + sums[1]) + (sums[2] + sums[3])


cdef vectorised _scale(
    Index start, Py_ssize_t count, Row values, Row factors, OutRow out
) noexcept nogil:
    cdef Py_ssize_t b, i
    for b in range(count):
        for i in range(start[b], start[b + 1]):
            out[i] = factors[b] * values[i]


cdef class Bands:
    """Bands(first, size, n)

    Runs of a grid of n nodes: band b covers size[b] of them, from first[b].
    A `packed` array holds the bands one after another along its last axis. One row of
    `values` may serve for all.
    """

    cdef readonly object first, size
    cdef readonly object start  # [band + 1]: where each begins in a packed array
    cdef readonly object node   # [packed]: the node of each entry
    cdef readonly Py_ssize_t n, count, total
    cdef const Py_ssize_t[::1] _first, _start

    def __cinit__(self, first not None, size not None, Py_ssize_t n):
        self.first, self.size = np.array(first, np.intp), np.array(size, np.intp)
        if self.first.ndim != 1 or self.first.shape != self.size.shape:
            raise ValueError("first and size must be lists of one length")
        if ((self.first < 0) | (self.size < 0) | (self.first + self.size > n)).any():
            raise ValueError(f"first and size must keep each band within {n} nodes")
        self.start = np.concatenate([[0], self.size.cumsum()]).astype(np.intp)
        self.n, self.count, self.total = n, len(self.size), self.start[len(self.size)]
        shift = self.first - self.start[:self.count]
        self.node = np.arange(self.total) + shift.repeat(self.size)
        self._first, self._start = np.append(self.first, 0), self.start.copy()

    def __reduce__(self):
        return Bands, (self.first, self.size, self.n)

    def scaled(
        self, const double[:, ::1] values not None, const double[:, :] factors not None
    ):
        """values[row, packed], each band times factors[row, band]."""
        cdef Py_ssize_t k, rows = factors.shape[0], step = values.shape[0] > 1
        result = np.empty((rows, self.total))
        if not self.total:
            return result
        need_shape("values", values, (1 if len(values) == 1 else rows, self.total))
        need_shape("factors", factors, (rows, self.count))
        cdef const double[:, ::1] each = np.ascontiguousarray(factors)
        cdef double[:, ::1] out = result
        with nogil:
            for k in range(rows):
                _scale(
                    &self._start[0], self.count, &values[k * step, 0], &each[k, 0],
                    &out[k, 0],
                )
        return result

    def spread(
        self,
        const double[:, ::1] values not None,
        const double[:, :] factors not None,
        double[:, ::1] out not None,
    ):
        """Add values[row, packed], each band times factors[row, band], to out."""
        cdef Py_ssize_t k, rows = out.shape[0], step = values.shape[0] > 1
        if not self.total:
            return
        need_shape("values", values, (1 if len(values) == 1 else rows, self.total))
        need_shape("factors", factors, (rows, self.count))
        need_shape("out", out, (rows, self.n))
        cdef const double[:, ::1] each = np.ascontiguousarray(factors)
        with nogil:
            for k in range(rows):
                _spread(
                    &self._first[0], &self._start[0], self.count, &values[k * step, 0],
                    &each[k, 0], &out[k, 0],
                )

    def project(
        self,
        const double[:, ::1] values not None,
        const double[::1] weights not None,
        const double[:, ::1] field=None,
    ):
        """[row, band]: the sum of values[row, packed] weights[packed] field[row, n]."""
        cdef Py_ssize_t k, step = values.shape[0] > 1
        cdef Py_ssize_t rows = values.shape[0] if field is None else field.shape[0]
        result = np.zeros((rows, self.count))
        if not self.total:
            return result
        need_shape("values", values, (1 if len(values) == 1 else rows, self.total))
        need_shape("weights", weights, (self.total,))
        if field is None:
            field = np.ones((1, self.n))
        else:
            need_shape("field", field, (rows, self.n))
        cdef double[:, ::1] out = result
        with nogil:
            for k in range(rows):
                _project(
                    &self._first[0], &self._start[0], self.count, &values[k * step, 0],
                    &weights[0], &field[k % field.shape[0], 0], &out[k, 0],
                )
        return result
