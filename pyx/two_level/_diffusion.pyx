"""A direct solver for diffusion in depth with every frequency coupled."""

import numpy as np

from libc.math cimport fabs, sqrt, tanh
from libc.string cimport memcpy, memset

from checks cimport allow_interrupt, need_count, need_shape, need_within
from four cimport Four, add_product, each, load, minus, store, times
from vector cimport LANES, OutRow, Row, add_multiple, aligned, in_fours, vectorised

cdef enum:
    BATCH = 4  # Pivots eliminated in one pass over a matrix.


cdef inline void _eliminate(
    const double* factors, const double* pivots, Py_ssize_t n, double keep, double* a
) noexcept nogil:
    """a[n, 4] = keep a - factors[n, BATCH] @ pivots[BATCH, 4], in rows of length n."""
    cdef Py_ssize_t _
    cdef Four p0 = load(pivots), p1 = load(pivots + n)
    cdef Four p2 = load(pivots + 2 * n), p3 = load(pivots + 3 * n), row
    for _ in range(n):
        row = minus(times(each(keep), load(a)), times(each(factors[0]), p0))
        row = minus(row, times(each(factors[1]), p1))
        row = minus(row, times(each(factors[2]), p2))
        store(a, minus(row, times(each(factors[3]), p3)))
        factors, a = factors + n, a + n


cdef vectorised _add_product(
    Row vector, Row matrix, Py_ssize_t rows, Py_ssize_t n, OutRow out
) noexcept nogil:
    add_product(vector, matrix, rows, n, out)


cdef vectorised _invert(OutRow a, Py_ssize_t n, OutRow pivots) noexcept nogil:
    """Gauss-Jordan in place on a[n, n]. The diagonal dominates: no pivoting."""
    cdef Py_ssize_t batch, first, i, j, p
    cdef double f0, f1
    cdef double[BATCH][BATCH] block
    n = in_fours(n)
    for batch in range(n // BATCH):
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
        # Four columns at a time, so that the pivots stay in registers.
        for i in range(0, n, 4):
            if i != first:
                _eliminate(a + first, pivots + i, n, 1, a + i)
        _eliminate(a + first, pivots + first, n, 0, a + first)
        memcpy(a + first * n, pivots, BATCH * n * sizeof(double))


cdef vectorised _couple(
    Row matrices, Row shares, Py_ssize_t terms, Row mass, Row link,
    Row above, Py_ssize_t n, OutRow block, OutRow total,
) noexcept nogil:
    """A block less its diagonal, with the one above eliminated; minus its sums."""
    cdef Py_ssize_t i, j, t
    cdef Four entry, column
    for i in range(0, n, 4):
        for j in range(n):
            entry = times(each(-link[j]), load(above + j * n + i))
            store(block + j * n + i, times(entry, load(link + i)))
        for t in range(terms):
            column = times(each(shares[t]), load(mass + i))
            for j in range(n):
                entry = times(load(matrices + (t * n + j) * n + i), column)
                store(block + j * n + i, minus(load(block + j * n + i), entry))
        for j in range(i, i + 4):
            block[j * n + j] = 0
        column = each(0)
        for j in range(n):
            column = minus(column, load(block + j * n + i))
        store(total + i, column)


cdef class Diffusion:
    """Diffusion(steps, opacity, absorbed, eps, matrices, weights, bounds, importance)

    The two-stream equations for a correction j[depth, group] to the mean intensity,

        j - j'' = (1 - absorbed) (r + (1 - eps) j @ K),    j' = j at the top,

    with primes along the optical path step * opacity[x], factorised by blocks.
    K = weights[depth or 1, :] @ matrices[term, x', x] keeps a constant. The
    frequencies from bounds[group] to the next share one j, and one equation: their
    mean, weighted by importance[x]. At those outside all the groups j = 0.

    The first `n_atoms` groups stand for excited atoms that stream. They take their
    steps from `flights`, and have j' = 0 at a face that reflects them.

    Each diagonal is rebuilt from the losses, never left as a difference of large
    terms, so a loss of 1e-24 survives beside links of 1e20.
    """

    cdef Py_ssize_t n_depth, n_groups, n_x, terms
    cdef Py_ssize_t n, wide  # The groups, and the frequencies, in whole fours.
    cdef const Py_ssize_t[::1] bounds
    cdef double[::1] memory
    cdef double* part      # [wide]: the weight of each frequency in its group
    cdef double* spread    # [term, n, wide]: K from a group to a frequency
    cdef double* shares    # [depth, term]: (1 - eps) weights
    cdef double* mass      # [depth, n]: the line's part of each cell
    cdef double* links     # [depth + 1, n]: 1 / path, to the point above
    cdef double* inverses  # [depth, n, n], after a block of zeros

    def __cinit__(
        self,
        const double[::1] steps not None,
        const double[::1] opacity not None,
        const double[::1] absorbed not None,
        const double[::1] eps not None,
        const double[:, :, ::1] matrices not None,
        const double[:, ::1] weights not None,
        const Py_ssize_t[::1] bounds not None,
        const double[::1] importance not None,
        Py_ssize_t n_atoms=0,
        const double[::1] flights=None,
        bint top_reflects=False,
        bint bottom_reflects=False,
    ):
        cdef Py_ssize_t g, k, t, n_groups = bounds.shape[0] - 1, n = in_fours(n_groups)
        cdef Py_ssize_t n_depth = steps.shape[0] + 1, terms = matrices.shape[0]
        self.n_depth, self.n_groups, self.n, self.terms = n_depth, n_groups, n, terms
        self.n_x, self.wide = opacity.shape[0], in_fours(opacity.shape[0])
        need_within("steps", steps, 0, 1e30)
        need_shape("absorbed", absorbed, (self.n_x,))
        need_shape("importance", importance, (self.n_x,))
        need_shape("eps", eps, (n_depth,))
        need_shape("matrices", matrices, (terms, self.n_x, self.n_x))
        if weights.shape[0] != 1 or weights.shape[1] != terms:
            need_shape("weights", weights, (n_depth, terms))
        if n_groups < 1:
            raise ValueError("bounds needs two values or more")
        for g in range(n_groups):
            if not 0 <= bounds[g] < bounds[g + 1] <= self.n_x:
                raise ValueError("bounds must rise, from 0 to the frequencies at most")
        if n_atoms:
            need_count("n_atoms", n_atoms, 0, n_groups)
            need_shape("flights", flights, (n_depth - 1,))
            need_within("flights", flights, 0, 1e30)
        self.bounds = bounds
        self.memory = np.zeros(
            LANES + (1 + terms * n) * self.wide
            + (n_depth + 1) * (n * n + 2 * n + terms)
        )
        self.part = aligned(self.memory)
        self.spread = self.part + self.wide
        self.mass = self.spread + terms * n * self.wide
        self.links = self.mass + n_depth * n
        self.inverses = self.links + (n_depth + 1) * n + n * n
        self.shares = self.inverses + n_depth * n * n
        cdef double[:, ::1] work = np.zeros((n_depth + 2 + terms * (n + 1) + 8, n))
        cdef double* loss = &work[0, 0]  # [depth, n]
        cdef double* kappa = loss + n_depth * n
        cdef double* taken = kappa + n
        cdef double* escape = taken + n  # [term, n]: to frequencies outside the groups
        cdef double* grouped = escape + terms * n  # [term, n, n]: K among the groups
        with nogil:
            self._group(opacity, absorbed, importance, kappa, taken)
            self._group_matrices(matrices, escape, grouped)
            self._lay_cells(steps, kappa, n_atoms, n_groups, False, False)
            if n_atoms:
                self._lay_cells(
                    flights, kappa, 0, n_atoms, top_reflects, bottom_reflects
                )
            for k in range(n_depth):
                for g in range(n_groups):
                    loss[k * n + g] = eps[k]
                for t in range(terms):
                    self.shares[k * terms + t] = (
                        (1 - eps[k]) * weights[k % weights.shape[0], t]
                    )
                    add_multiple(
                        self.shares[k * terms + t], escape + t * n, n, loss + k * n
                    )
                for g in range(n_groups):
                    loss[k * n + g] = self.mass[k * n + g] * (
                        taken[g] + (1 - taken[g]) * loss[k * n + g]
                    )
                    self.mass[k * n + g] *= 1 - taken[g]
            self._factorise(grouped, loss, grouped + terms * n * n)

    cdef void _group(
        self, const double[::1] opacity, const double[::1] absorbed,
        const double[::1] importance, double* kappa, double* taken,
    ) noexcept nogil:
        """Each group's opacity, as diffusion feels it, and its absorbed share."""
        cdef Py_ssize_t g, i
        cdef double total, squared_path
        for g in range(self.n_groups):
            total = squared_path = 0
            for i in range(self.bounds[g], self.bounds[g + 1]):
                self.part[i] = fabs(importance[i]) + 1e-300
                total += self.part[i]
            for i in range(self.bounds[g], self.bounds[g + 1]):
                self.part[i] /= total
                squared_path += self.part[i] / max(opacity[i] * opacity[i], 1e-200)
                taken[g] += self.part[i] * absorbed[i]
            kappa[g] = 1 / sqrt(squared_path)

    cdef void _group_matrices(
        self, const double[:, :, ::1] matrices, double* escape, double* grouped
    ) noexcept nogil:
        cdef Py_ssize_t g, i, t, row
        for t in range(self.terms):
            for i in range(self.n_x):
                if not self.bounds[0] <= i < self.bounds[self.n_groups]:
                    self._add_means(&matrices[t, i, 0], escape + t * self.n)
            for g in range(self.n_groups):
                row = t * self.n + g
                for i in range(self.bounds[g], self.bounds[g + 1]):
                    add_multiple(
                        1, &matrices[t, i, 0], self.n_x, self.spread + row * self.wide
                    )
                self._add_means(self.spread + row * self.wide, grouped + row * self.n)

    cdef inline void _add_means(self, Row row, OutRow out) noexcept nogil:
        """Add to out[group] the mean of row[x] over each group."""
        cdef Py_ssize_t g, i = self.bounds[0]
        cdef double total
        for g in range(self.n_groups):
            total = out[g]
            while i < self.bounds[g + 1]:
                total += self.part[i] * row[i]
                i += 1
            out[g] = total

    cdef void _lay_cells(
        self, const double[::1] steps, Row kappa, Py_ssize_t first, Py_ssize_t end,
        bint top_reflects, bint bottom_reflects,
    ) noexcept nogil:
        cdef Py_ssize_t g, k, n = self.n, last = self.n_depth - 1
        cdef double path, half
        for k in range(last):
            for g in range(first, end):
                path = max(steps[k] * kappa[g], 1e-30)
                self.links[(k + 1) * n + g], half = 1 / path, path / 2
                # A point on a face feels no more than one optical depth of its step.
                self.mass[k * n + g] += half if k > 0 else tanh(half)
                self.mass[(k + 1) * n + g] = half if k + 1 < last else tanh(half)
        for g in range(first, end):
            self.links[g] = not top_reflects
            self.links[(last + 1) * n + g] = not bottom_reflects

    cdef int _factorise(self, Row grouped, Row loss, double* spare) except -1 nogil:
        cdef Py_ssize_t g, k, n = self.n
        cdef double* leak = spare
        cdef double* passed = spare + n
        cdef double* total = spare + 2 * n
        cdef double* block
        cdef double* link
        for g in range(self.n_groups):
            passed[g] = 1
        for k in range(self.n_depth):
            block, link = self.inverses + k * n * n, self.links + k * n
            _couple(
                grouped, self.shares + k * self.terms, self.terms, self.mass + k * n,
                link, block - n * n, n, block, total,
            )
            for g in range(self.n_groups):
                leak[g] = loss[k * n + g] + link[g] * passed[g]
                block[g * n + g] = leak[g] + link[n + g] + total[g]
            for g in range(self.n_groups, n):
                block[g * n + g] = 1
            _invert(block, n, spare + 3 * n)
            memset(passed, 0, n * sizeof(double))
            _add_product(leak, block, n, n, passed)
            allow_interrupt(n * n * n)
        return 0

    def correct(self, const double[:, ::1] r not None):
        """r + (1 - eps) j @ K, for r[depth, x]; or [depth, 1], if K forgets x."""
        cdef Py_ssize_t g, k, t, n = self.n, n_x = r.shape[1]
        if r.shape[0] != self.n_depth or n_x not in (1, self.n_x):
            need_shape("r", r, (self.n_depth, self.n_x))
        result = np.empty((self.n_depth, n_x))
        cdef double[:, ::1] out = result
        cdef double[::1] work = np.zeros(LANES + (self.n_depth + 3) * n + self.wide)
        cdef double* flow = aligned(work)
        cdef double* j = flow + 2 * n  # With a row of zeros before it, and one after.
        cdef double* row = j + (self.n_depth + 1) * n
        cdef double* spread
        with nogil:
            for k in range(self.n_depth):
                for g in range(n):
                    flow[g] = r[k, 0] if n_x == 1 else 0
                if n_x > 1:
                    self._add_means(&r[k, 0], flow)
                for g in range(n):
                    flow[g] *= self.mass[k * n + g]
                    flow[g] += self.links[k * n + g] * j[(k - 1) * n + g]
                _add_product(flow, self.inverses + k * n * n, n, n, j + k * n)
            for k in range(self.n_depth - 1, -1, -1):
                for g in range(n):
                    flow[g] = self.links[(k + 1) * n + g] * j[(k + 1) * n + g]
                _add_product(flow, self.inverses + k * n * n, n, n, j + k * n)
                memcpy(row, &r[k, 0], n_x * sizeof(double))
                for t in range(self.terms):
                    spread = self.spread + t * n * self.wide
                    for g in range(n):
                        flow[g] = self.shares[k * self.terms + t] * j[k * n + g]
                    if n_x > 1:
                        _add_product(flow, spread, n, self.wide, row)
                        continue
                    for g in range(n):
                        row[0] += flow[g] * spread[g * self.wide]
                memcpy(&out[k, 0], row, n_x * sizeof(double))
        return result
