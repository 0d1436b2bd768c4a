"""Two-stream diffusion in depth, and in frequency through the wings of lines."""

import numpy as np

from checks cimport allow_interrupt, need_shape
from vector cimport OutRow, Row, add_multiple, in_fours, vectorised

cdef double ESCAPE = 3 ** -0.5  # The flux through a face, over J.


cdef vectorised _invert(double* a, Py_ssize_t n) noexcept nogil:
    """Gauss-Jordan in place on a[n, wide]. The diagonal dominates: no pivoting."""
    cdef Py_ssize_t i, j, wide = in_fours(n)
    cdef double f
    for j in range(n):
        f, a[j * wide + j] = 1 / a[j * wide + j], 1
        for i in range(wide):
            a[j * wide + i] *= f
        for i in range(n):
            if i != j:
                f, a[i * wide + j] = a[i * wide + j], 0
                add_multiple(-f, a + j * wide, wide, a + i * wide)


cdef vectorised _round(Row a, Py_ssize_t n, float* out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = <float>(a[i] if a[i] > 1e-35 else 0)


cdef vectorised _add_product(
    Row vector, const float* matrix, Py_ssize_t n, OutRow out
) noexcept nogil:
    """out[n] += vector[n] @ matrix[n, wide]."""
    cdef Py_ssize_t i, j, m, wide = in_fours(n)
    cdef double[4] sums
    for i in range(wide // 4):
        sums[0] = sums[1] = sums[2] = sums[3] = 0
        for j in range(n):
            for m in range(4):
                sums[m] += vector[j] * matrix[j * wide + 4 * i + m]
        for m in range(min(4, n - 4 * i)):
            out[4 * i + m] += sums[m]


cdef vectorised _descend(
    double mass, Row source, Row link, Row above, Row inverse, Py_ssize_t n,
    OutRow flow, OutRow out,
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        flow[i] = mass * source[i] + link[i] * above[i]
        out[i] = inverse[i] * flow[i]


cdef vectorised _ascend(
    Row link, Row below, Row inverse, Py_ssize_t n, OutRow flow, OutRow out
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        flow[i] = link[i] * below[i]
        out[i] += inverse[i] * flow[i]


cdef class Streams:
    """Streams(mass, steps, opacity, loss, hops, blocks)

    The factorised equations for j[depth, n],

        loss j - (j' / 3 opacity)' + what hops to the next frequencies = source,

    with primes along depth, in which the nodes stand for mass[depth] and lie
    steps[depth - 1] apart. hops[to the previous or next, depth, n] are rates, like
    the loss. They count within blocks[block, first or size] alone.

    Each diagonal is rebuilt from the losses, never left as a difference of large terms.
    """

    cdef Py_ssize_t depths, n, stride
    cdef double[::1] mass
    cdef double[::1] latest       # The inverse of each block, at one depth,
    cdef float[::1] matrices      # and at all. They are positive, so round harmlessly.
    cdef double[:, ::1] links     # [depth + 1, n]: to the node above
    cdef double[:, ::1] inverses  # [depth, n]: of the pivots; 0 within a block
    cdef Py_ssize_t[:, ::1] blocks

    def __cinit__(
        self,
        const double[::1] mass not None,
        const double[::1] steps not None,
        const double[:, ::1] opacity not None,
        const double[:, ::1] loss not None,
        const double[:, :, ::1] hops,
        const Py_ssize_t[:, ::1] blocks not None,
    ):
        cdef Py_ssize_t b, i, k, depths = mass.shape[0], n = opacity.shape[1]
        need_shape("steps", steps, (depths - 1,))
        need_shape("opacity", opacity, (depths, n))
        need_shape("loss", loss, (depths, n))
        self.depths, self.n, self.mass = depths, n, np.array(mass)
        self.blocks = np.array(blocks)
        for b in range(blocks.shape[0]):
            need_shape("blocks", blocks, (blocks.shape[0], 2))
            if hops is None or not 0 <= blocks[b, 0] < blocks[b, 0] + blocks[b, 1] <= n:
                raise ValueError(f"blocks[{b}] needs hops, and must lie in the grid")
            need_shape("hops", hops, (2, depths, n))
            self.stride += blocks[b, 1] * in_fours(blocks[b, 1])
        self.latest = np.zeros(self.stride + 1)
        self.matrices = np.empty(depths * self.stride + 1, np.float32)
        self.links, self.inverses = np.empty((depths + 1, n)), np.empty((depths, n))
        cdef double[::1] leak = np.empty(n), passed = np.ones(n)
        cdef double path
        with nogil:
            for i in range(n):
                self.links[0, i] = self.links[depths, i] = ESCAPE
            for k in range(depths - 1):
                for i in range(n):
                    path = 1.5 * steps[k] * (opacity[k, i] + opacity[k + 1, i])
                    self.links[k + 1, i] = 1 / (path if path > 1e-20 else 1e-20)
            for k in range(depths):
                for i in range(n):
                    leak[i] = mass[k] * (loss[k, i] if loss[k, i] > 0 else 0)
                    leak[i] += self.links[k, i] * passed[i]
                    self.inverses[k, i] = 1 / (leak[i] + self.links[k + 1, i])
                if self.stride:
                    self._invert_blocks(k, hops, &leak[0])
                for i in range(n):
                    passed[i] = self.inverses[k, i] * leak[i]
                self._add_blocks(k, &leak[0], &passed[0])
                allow_interrupt(self.stride * 30)

    cdef void _invert_blocks(
        self, Py_ssize_t k, const double[:, :, ::1] hops, const double* leak
    ) noexcept nogil:
        """Each is stored transposed, as [from, to]."""
        cdef Py_ssize_t b, i, j, first, n, wide
        cdef double* a = &self.latest[0]
        cdef double* link
        cdef double* total
        for b in range(self.blocks.shape[0]):
            first, n = self.blocks[b, 0], self.blocks[b, 1]
            link, total = &self.links[k, first], &self.inverses[k, first]
            wide = in_fours(n)
            for j in range(n):
                for i in range(n):
                    a[j * wide + i] *= -link[j] * link[i]
            for i in range(n):
                a[i * wide + i] = 0
                total[i] = leak[first + i] + self.links[k + 1, first + i]
            for i in range(n - 1):
                a[i * wide + i + 1] -= self.mass[k] * hops[0, k, first + i + 1]
                a[(i + 1) * wide + i] -= self.mass[k] * hops[1, k, first + i]
            for j in range(n):
                add_multiple(-1, a + j * wide, n, total)
            for i in range(n):
                a[i * wide + i], total[i] = total[i], 0
            _invert(a, n)
            a += n * wide
        _round(&self.latest[0], self.stride, &self.matrices[k * self.stride])

    cdef void _add_blocks(
        self, Py_ssize_t k, const double* flow, double* out
    ) noexcept nogil:
        cdef Py_ssize_t b, first, n
        cdef const float* a = &self.matrices[k * self.stride]
        for b in range(self.blocks.shape[0]):
            first, n = self.blocks[b, 0], self.blocks[b, 1]
            _add_product(flow + first, a, n, out + first)
            a += n * in_fours(n)

    def solve(self, const double[:, ::1] source not None, bint local=False):
        """j[depth, n]; or, if `local`, what the source at each depth gives there."""
        cdef Py_ssize_t k, n = self.n
        need_shape("source", source, (self.depths, n))
        result = np.empty((self.depths, n))
        cdef double[:, ::1] j = result, work = np.zeros((2, n))
        cdef double* flow = &work[0, 0]
        cdef double* dark = &work[1, 0]
        with nogil:
            for k in range(self.depths):
                _descend(
                    self.mass[k], &source[k, 0], &self.links[k, 0],
                    dark if local or k == 0 else &j[k - 1, 0], &self.inverses[k, 0], n,
                    flow, &j[k, 0],
                )
                self._add_blocks(k, flow, &j[k, 0])
            for k in range(-1 if local else self.depths - 2, -1, -1):
                _ascend(
                    &self.links[k + 1, 0], &j[k + 1, 0], &self.inverses[k, 0], n, flow,
                    &j[k, 0],
                )
                self._add_blocks(k, flow, &j[k, 0])
        return result
