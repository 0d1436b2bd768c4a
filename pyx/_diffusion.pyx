"""A direct solver for diffusion in depth with every frequency coupled."""

import numpy as np

from libc.string cimport memcpy, memset

from checks cimport allow_interrupt, need_shape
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
    Row matrices, Row shares, Py_ssize_t terms, Row mass, Row link, Row above,
    Py_ssize_t rows, Py_ssize_t n, OutRow block, OutRow total,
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
                block[j * n + i] -= shares[t] * matrices[(t * n + j) * n + i] * mass[i]
        block[j * n + j] = 0
        _add_multiple(1, block + j * n, n, total)


cdef class Diffusion:
    """Diffusion(matrices, shares, mass, loss, links): the factorised equations

        loss[k] j[k] + mass[k] (j[k] * sum(K[k], axis=0) - j[k] @ K[k])
            + links[k] (j[k] - j[k - 1]) + links[k + 1] (j[k] - j[k + 1]) = b[k]

    for j[depth, x], with K[k] = shares[k, :] @ matrices[term, x, x] and j = 0
    outside the grid. mass and loss are [depth, x], and links [depth + 1, x].

    Each diagonal is rebuilt from the losses, never left as a difference of large
    terms, so a loss of 1e-24 survives beside links of 1e20.
    """

    cdef Py_ssize_t n_depth, n_x, rows, n
    cdef double[:, ::1] links
    cdef double[::1] memory
    cdef double* inverses  # [depth, rows, n]

    def __cinit__(
        self,
        const double[:, :, ::1] matrices not None,
        const double[:, ::1] shares not None,
        const double[:, ::1] mass not None,
        const double[:, ::1] loss not None,
        const double[:, ::1] links not None,
    ):
        cdef Py_ssize_t n_depth = mass.shape[0], n_x = mass.shape[1], i, k
        cdef Py_ssize_t terms = matrices.shape[0], n = padded(n_x)
        cdef Py_ssize_t rows = (n_x + BATCH - 1) // BATCH * BATCH
        need_shape("matrices", matrices, (terms, n_x, n_x))
        need_shape("shares", shares, (n_depth, terms))
        need_shape("loss", loss, (n_depth, n_x))
        need_shape("links", links, (n_depth + 1, n_x))
        self.n_depth, self.n_x, self.rows, self.n = n_depth, n_x, rows, n
        self.links = self._widen(links)
        square = np.zeros((terms, n, n))
        square[:, :n_x, :n_x] = matrices
        cdef double[:, :, ::1] coupling = square
        cdef double[:, ::1] masses = self._widen(mass)
        cdef double[:, ::1] work = np.zeros((3, n))
        cdef double* leak = &work[0, 0]
        cdef double* passed = &work[1, 0]
        cdef double* total = &work[2, 0]
        self.memory = np.empty(LANES + (BATCH + 1) * n + (n_depth + 1) * rows * n)
        cdef double* pivots = aligned(self.memory)
        cdef double* block = pivots + (BATCH + 1) * n
        self.inverses = block + rows * n
        with nogil:
            memset(block, 0, rows * n * sizeof(double))  # Nothing lies above the top.
            for i in range(n_x):
                passed[i] = 1
            for k in range(n_depth):
                _couple(
                    &coupling[0, 0, 0], &shares[k, 0], terms, &masses[k, 0],
                    &self.links[k, 0], block, rows, n, block + rows * n, total,
                )
                block += rows * n
                for i in range(n_x):
                    leak[i] = loss[k, i] + links[k, i] * passed[i]
                    block[i * n + i] = leak[i] + links[k + 1, i] - total[i]
                for i in range(n_x, rows):
                    block[i * n + i] = 1
                _invert(block, rows, n, pivots)
                allow_interrupt(n * n * n)
                memset(passed, 0, n * sizeof(double))
                _add_product(leak, block, rows, n, passed)

    cdef object _widen(self, const double[:, ::1] table):
        wide = np.zeros((table.shape[0], self.n))
        wide[:, :self.n_x] = table
        return wide

    def solve(self, const double[:, ::1] b not None):
        """j[depth, x] for the right-hand side b[depth, x]."""
        cdef Py_ssize_t i, k, n = self.n, size = self.rows * self.n
        need_shape("b", b, (self.n_depth, self.n_x))
        result = np.zeros((self.n_depth + 1, n))
        cdef double[:, ::1] j = result
        cdef double* inflow = &j[self.n_depth, 0]
        with nogil:
            for k in range(self.n_depth):
                for i in range(self.n_x):
                    inflow[i] = b[k, i] + (self.links[k, i] * j[k - 1, i] if k else 0)
                _add_product(inflow, self.inverses + k * size, self.rows, n, &j[k, 0])
            for k in range(self.n_depth - 2, -1, -1):
                for i in range(self.n_x):
                    inflow[i] = self.links[k + 1, i] * j[k + 1, i]
                _add_product(inflow, self.inverses + k * size, self.rows, n, &j[k, 0])
        return result[:self.n_depth, :self.n_x]
