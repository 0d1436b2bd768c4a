"""A direct solver for diffusion in depth with every frequency coupled."""

import numpy as np

from libc.math cimport tanh
from libc.string cimport memcpy, memset

from checks cimport allow_interrupt, need_shape, need_within
from vector cimport LANES, OutRow, Row, aligned, padded, vectorised

cdef enum:
    BATCH = 4  # Pivots eliminated in one pass over a matrix.


cdef vectorised _add_product(
    Row vector, Row matrix, Py_ssize_t rows, Py_ssize_t n, OutRow out
) noexcept nogil:
    """out[n] += vector[rows] @ matrix[rows, n], for rows a multiple of BATCH."""
    cdef Py_ssize_t i, j, batch
    n = padded(n)
    for batch in range(rows // BATCH):
        j = batch * BATCH
        for i in range(n):
            out[i] += (
                vector[j] * matrix[j * n + i] + vector[j + 1] * matrix[(j + 1) * n + i]
            ) + (
                vector[j + 2] * matrix[(j + 2) * n + i]
                + vector[j + 3] * matrix[(j + 3) * n + i]
            )


cdef inline void _add_multiple(
    double factor, Row row, Py_ssize_t n, OutRow out
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] += factor * row[i]


cdef vectorised _invert(
    OutRow a, Py_ssize_t rows, Py_ssize_t n, OutRow pivots
) noexcept nogil:
    """Gauss-Jordan in place on a[rows, n]. The diagonal dominates: no pivoting."""
    cdef Py_ssize_t batch, first, i, j, p
    cdef double f0, f1, f2, f3
    cdef double[BATCH][BATCH] block
    n = padded(n)
    for batch in range(rows // BATCH):
        first = batch * BATCH
        for j in range(BATCH):
            for i in range(BATCH):
                block[j][i] = a[(first + j) * n + first + i]
                a[(first + j) * n + first + i] = i == j
        for p in range(BATCH):
            f0, block[p][p] = 1 / block[p][p], 1
            for i in range(BATCH):
                block[p][i] *= f0
            for j in range(BATCH):
                if j != p:
                    f1, block[j][p] = block[j][p], 0
                    for i in range(BATCH):
                        block[j][i] -= f1 * block[p][i]
        for j in range(BATCH):
            for i in range(n):
                pivots[j * n + i] = (
                    block[j][0] * a[first * n + i]
                    + block[j][1] * a[(first + 1) * n + i]
                    + block[j][2] * a[(first + 2) * n + i]
                    + block[j][3] * a[(first + 3) * n + i]
                )
        # The pivots' own columns are replaced, not updated: `keep` is 0 there.
        for i in range(n):
            pivots[BATCH * n + i] = 0 if first <= i < first + BATCH else 1
        for j in range(rows):
            f0, f1 = a[j * n + first], a[j * n + first + 1]
            f2, f3 = a[j * n + first + 2], a[j * n + first + 3]
            for i in range(n):
                a[j * n + i] = (
                    a[j * n + i] * pivots[BATCH * n + i]
                    - f0 * pivots[i] - f1 * pivots[n + i]
                    - f2 * pivots[2 * n + i] - f3 * pivots[3 * n + i]
                )
        memcpy(a + first * n, pivots, BATCH * n * sizeof(double))


cdef vectorised _couple(
    Row matrices, Py_ssize_t wide, Row shares, Py_ssize_t terms, Row mass, Row link,
    Row above, Py_ssize_t rows, Py_ssize_t n, OutRow block, OutRow total,
) noexcept nogil:
    """A block's off-diagonal part once the one above is eliminated; its column sums."""
    cdef Py_ssize_t i, j, t
    n = padded(n)
    memset(total, 0, n * sizeof(double))
    for j in range(rows):
        for i in range(n):
            block[j * n + i] = -link[j] * above[j * n + i] * link[i]
        for t in range(terms):
            for i in range(n):
                block[j * n + i] -= (
                    shares[t] * matrices[(t * rows + j) * wide + i] * mass[i]
                )
    for j in range(rows):
        block[j * n + j] = 0
    for j in range(rows):
        _add_multiple(1, block + j * n, n, total)


cdef class Diffusion:
    """Diffusion(steps, opacity, absorbed, eps, matrices, weights)

    The two-stream equations for a correction j[depth, x] to the mean intensity,

        j - j'' = (1 - absorbed) (r + (1 - eps) j @ K),    j' = j at the top,

    with primes along the optical path step * opacity[x], factorised by blocks.
    K = weights[depth or 1, :] @ matrices[term, x', x] keeps a constant. Only the
    first frequencies, those of opacity[x], diffuse: at the others j = 0.

    Each diagonal is rebuilt from the losses, never left as a difference of large
    terms, so a loss of 1e-24 survives beside links of 1e20.
    """

    cdef Py_ssize_t n_depth, n_x, n_all, terms
    cdef Py_ssize_t rows, n, wide  # n_x in whole batches and vectors; n_all in vectors.
    cdef double[:, :, ::1] matrices  # [term, rows, wide]
    cdef double[:, ::1] shares       # [depth, term]: (1 - eps) weights
    cdef double[:, ::1] mass         # [depth, n]: the line's part of each cell
    cdef double[:, ::1] links        # [depth + 1, n]: 1 / path, to the point above
    cdef double[::1] memory
    cdef double* inverses            # [depth, rows, n]

    def __cinit__(
        self,
        const double[::1] steps not None,
        const double[::1] opacity not None,
        const double[::1] absorbed not None,
        const double[::1] eps not None,
        const double[:, :, ::1] matrices not None,
        const double[:, ::1] weights not None,
    ):
        cdef Py_ssize_t i, j, k, t, n_x = opacity.shape[0], n = padded(n_x)
        self.n_depth, self.n_x, self.n = steps.shape[0] + 1, n_x, n
        self.terms, self.n_all = matrices.shape[0], matrices.shape[1]
        self.rows, self.wide = (n_x + BATCH - 1) // BATCH * BATCH, padded(self.n_all)
        need_within("steps", steps, 0, 1e30)
        need_shape("absorbed", absorbed, (n_x,))
        need_shape("eps", eps, (self.n_depth,))
        need_shape("matrices", matrices, (self.terms,) + 2 * (max(self.n_all, n_x),))
        if weights.shape[0] != 1 or weights.shape[1] != self.terms:
            need_shape("weights", weights, (self.n_depth, self.terms))
        self.matrices = np.zeros((self.terms, self.rows, self.wide))
        self.shares = np.empty((self.n_depth, self.terms))
        self.mass = np.zeros((self.n_depth, n))
        self.links = np.zeros((self.n_depth + 1, n))
        self.memory = np.empty(
            LANES + (BATCH + 1) * n + (self.n_depth + 1) * self.rows * n
        )
        cdef double[:, ::1] loss = np.empty((self.n_depth, n_x))
        cdef double[:, ::1] work = np.zeros((3 + self.terms, n))
        cdef double[:, ::1] escape = work[3:]  # To the frequencies that do not diffuse.
        with nogil:
            for t in range(self.terms):
                for j in range(self.n_all):
                    if j < n_x:
                        _add_multiple(
                            1, &matrices[t, j, 0], self.n_all, &self.matrices[t, j, 0]
                        )
                    else:
                        _add_multiple(1, &matrices[t, j, 0], n_x, &escape[t, 0])
                for k in range(self.n_depth):
                    self.shares[k, t] = (1 - eps[k]) * weights[k % weights.shape[0], t]
            self._lay_cells(steps, opacity)
            for k in range(self.n_depth):
                for i in range(n_x):
                    loss[k, i] = self.mass[k, i] * absorbed[i]
                    self.mass[k, i] *= 1 - absorbed[i]
                    loss[k, i] += self.mass[k, i] * eps[k]
                    for t in range(self.terms):
                        loss[k, i] += self.mass[k, i] * self.shares[k, t] * escape[t, i]
            self._factorise(loss, &work[0, 0], &work[1, 0], &work[2, 0])

    cdef void _lay_cells(
        self, const double[::1] steps, const double[::1] opacity
    ) noexcept nogil:
        cdef Py_ssize_t i, k, last = self.n_depth - 1
        cdef double path
        for k in range(last):
            for i in range(self.n_x):
                path = max(steps[k] * opacity[i], 1e-30)
                self.links[k + 1, i] = 1 / path
                # A point on a face feels no more than one optical depth of its step.
                self.mass[k, i] += path / 2 if k > 0 else tanh(path / 2)
                self.mass[k + 1, i] = path / 2 if k + 1 < last else tanh(path / 2)
        for i in range(self.n_x):
            self.links[0, i] = self.links[last + 1, i] = 1

    cdef int _factorise(
        self, const double[:, ::1] loss, double* leak, double* passed, double* total
    ) except -1 nogil:
        cdef Py_ssize_t i, k, n = self.n, rows = self.rows
        cdef double* pivots = aligned(self.memory)
        cdef double* block = pivots + (BATCH + 1) * n
        self.inverses = block + rows * n
        memset(block, 0, rows * n * sizeof(double))  # Nothing lies above the top.
        for i in range(self.n_x):
            passed[i] = 1
        for k in range(self.n_depth):
            _couple(
                &self.matrices[0, 0, 0], self.wide, &self.shares[k, 0], self.terms,
                &self.mass[k, 0], &self.links[k, 0], block, rows, n,
                block + rows * n, total,
            )
            block += rows * n
            for i in range(self.n_x):
                leak[i] = loss[k, i] + self.links[k, i] * passed[i]
                block[i * n + i] = leak[i] + self.links[k + 1, i] - total[i]
            for i in range(self.n_x, rows):
                block[i * n + i] = 1
            _invert(block, rows, n, pivots)
            memset(passed, 0, n * sizeof(double))
            _add_product(leak, block, rows, n, passed)
            allow_interrupt(n * n * n)
        return 0

    def correct(self, const double[:, ::1] r not None):
        """r + (1 - eps) j @ K, for r[depth, x]."""
        cdef Py_ssize_t i, k, t, n = self.n, size = self.rows * self.n
        need_shape("r", r, (self.n_depth, self.n_all))
        result = np.empty((self.n_depth, self.n_all))
        cdef double[:, ::1] out = result
        cdef double[::1] work = np.zeros(LANES + (self.n_depth + 3) * n + self.wide)
        cdef double* flow = aligned(work)
        cdef double* j = flow + 2 * n  # With a row of zeros before it, and one after.
        cdef double* row = j + (self.n_depth + 1) * n
        with nogil:
            for k in range(self.n_depth):
                for i in range(self.n_x):
                    flow[i] = self.mass[k, i] * r[k, i]
                    flow[i] += self.links[k, i] * j[(k - 1) * n + i]
                _add_product(flow, self.inverses + k * size, self.rows, n, j + k * n)
            for k in range(self.n_depth - 1, -1, -1):
                for i in range(n):
                    flow[i] = self.links[k + 1, i] * j[(k + 1) * n + i]
                _add_product(flow, self.inverses + k * size, self.rows, n, j + k * n)
                memcpy(row, &r[k, 0], self.n_all * sizeof(double))
                for t in range(self.terms):
                    for i in range(n):
                        flow[i] = self.shares[k, t] * j[k * n + i]
                    _add_product(
                        flow, &self.matrices[t, 0, 0], self.rows, self.wide, row
                    )
                memcpy(&out[k, 0], row, self.n_all * sizeof(double))
        return result
