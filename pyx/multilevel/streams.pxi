# Two-stream diffusion in depth, and in frequency through the wings of lines.

import numpy as np

from checks cimport allow_interrupt, need_row, need_shape, need_table, need_tables
from lanes cimport (
    LANES,
    Lanes,
    aligned_array,
    each,
    first_of,
    lanes,
    positive,
    wide,
    widened,
    zeros,
)

cdef enum:
    AT_ONCE = 8  # Rows of a block that are taken together. They divide its size.


cdef struct Block:  # Frequencies that are solved together, from one depth to another.
    Py_ssize_t first, size, top, end
    double* latest           # Its inverse, as [from, to];
    float* matrices          # and at each depth. Being positive, they round safely.


cdef struct Factors:
    Py_ssize_t depths, n, blocks
    const double* mass       # [depth]
    Block* block
    double* links            # [depth + 1, n]: to the node above.
    double* inverses         # [depth, n]: of the pivots; 0 within a block.


cdef inline void _eliminate(
    double* row, const double* pivots, Py_ssize_t column, int count, Py_ssize_t n
) noexcept nogil:
    """Clear `count` columns of a row, by as many rows that hold their own inverse."""
    cdef Py_ssize_t m
    cdef int j
    cdef double[AT_ONCE] f
    cdef Lanes left
    for j in range(count):
        f[j], row[column + j] = row[column + j], 0
    for m in range(n // LANES):
        left = lanes(row)[m]
        for j in range(count):
            left -= f[j] * lanes(pivots + j * n)[m]
        lanes(row)[m] = left


cdef inline void _invert_block(double* a, Py_ssize_t n) noexcept nogil:
    """Gauss-Jordan in place. The diagonal dominates, so there is no pivoting."""
    cdef Py_ssize_t group, first, i, j, m
    cdef double f
    for group in range(n // AT_ONCE):
        first = group * AT_ONCE
        for j in range(first, first + AT_ONCE):
            f, a[j * n + j] = 1 / a[j * n + j], 1
            for m in range(n // LANES):
                lanes(a + j * n)[m] *= f
            for i in range(first, first + AT_ONCE):
                if i != j:
                    _eliminate(a + i * n, a + j * n, j, 1, n)
        for i in range(n):
            if not first <= i < first + AT_ONCE:
                _eliminate(a + i * n, a + first * n, first, AT_ONCE, n)


cdef inline void _factorise_blocks(
    const Factors* f, Py_ssize_t k, const double* back, const double* forth,
    const double* leak,
) noexcept nogil:
    cdef Py_ssize_t b, i, j, first, n
    cdef double* a
    cdef double* link
    cdef double* pivot
    cdef float* kept
    for b in range(f.blocks):
        if not f.block[b].top <= k < f.block[b].end:
            continue
        first, n, a = f.block[b].first, f.block[b].size, f.block[b].latest
        link, pivot = f.links + k * f.n + first, f.inverses + k * f.n + first
        for j in range(n):
            for i in range(n // LANES):
                lanes(a + j * n)[i] *= -link[j] * lanes(link)[i]
        for i in range(n):
            a[i * n + i], pivot[i] = 0, leak[first + i] + link[f.n + i]
        for i in range(n - 1):
            a[i * n + i + 1] -= f.mass[k] * back[first + i + 1]
            a[(i + 1) * n + i] -= f.mass[k] * forth[first + i]
        for j in range(n):
            for i in range(n // LANES):
                lanes(pivot)[i] -= lanes(a + j * n)[i]
        for i in range(n):
            a[i * n + i], pivot[i] = pivot[i], 0
        _invert_block(a, n)
        kept = f.block[b].matrices + (k - f.block[b].top) * n * n
        for i in range(n * n):
            kept[i] = <float>(a[i] if a[i] > 1e-35 else 0)


cdef inline void add_divided(
    const Factors* f, Py_ssize_t k, const double* flow, double* out
) noexcept nogil:
    """out[n] += flow[n] over the pivots of depth k."""
    cdef Py_ssize_t b, group, i, j, first, n
    cdef const float* a
    cdef Lanes[AT_ONCE] sums
    cdef int m
    for i in range(f.n // LANES):
        lanes(out)[i] += lanes(f.inverses + k * f.n)[i] * lanes(flow)[i]
    for b in range(f.blocks):
        if not f.block[b].top <= k < f.block[b].end:
            continue
        first, n = f.block[b].first, f.block[b].size
        a = f.block[b].matrices + (k - f.block[b].top) * n * n
        for i in range(n // LANES):
            for m in range(AT_ONCE):
                sums[m] = each(0)
            for group in range(n // AT_ONCE):
                for m in range(AT_ONCE):
                    j = group * AT_ONCE + m
                    sums[m] += flow[first + j] * widened(a + j * n + i * LANES)
            for m in range(AT_ONCE):
                lanes(out + first)[i] += sums[m]


cdef inline void descend(
    const Factors* f, Py_ssize_t k, double* source, double* j
) noexcept nogil:
    """Row k of j[depth, n], from the row above. It uses up source[n]."""
    cdef Py_ssize_t i
    cdef Lanes* row = lanes(j + k * f.n)
    for i in range(f.n // LANES):
        lanes(source)[i] *= f.mass[k]
        if k:
            lanes(source)[i] += lanes(f.links + k * f.n)[i] * row[i - f.n // LANES]
        row[i] = each(0)
    add_divided(f, k, source, j + k * f.n)


cdef inline void ascend(
    const Factors* f, Py_ssize_t k, double* spare, double* j
) noexcept nogil:
    """Finish row k, from the row below."""
    cdef Py_ssize_t i, below = (k + 1) * f.n
    if k < f.depths - 1:
        for i in range(f.n // LANES):
            lanes(spare)[i] = lanes(f.links + below)[i] * lanes(j + below)[i]
        add_divided(f, k, spare, j + k * f.n)


cdef wide _factorise(
    const Factors* f, Py_ssize_t k, double step, const Lanes* opacity,
    const Lanes* scattering, const double* back, const double* forth, double* leak,
    double* passed,
) noexcept nogil:
    cdef Py_ssize_t i, n = f.n // LANES
    cdef Lanes* link = lanes(f.links + k * f.n)
    cdef Lanes above, below
    for i in range(n):
        if k < f.depths - 1:
            above = positive(opacity[i]) + 1e-100
            below = positive(opacity[n + i]) + 1e-100
            link[n + i] = (above + below) / (
                6 * step * above * below + 1e-20 * (above + below)
            )
        lanes(leak)[i] = f.mass[k] * positive(opacity[i] - scattering[i])
        lanes(leak)[i] += link[i] * lanes(passed)[i]
        lanes(f.inverses + k * f.n)[i] = 1 / (lanes(leak)[i] + link[n + i])
        lanes(passed)[i] = each(0)
    _factorise_blocks(f, k, back, forth, leak)
    add_divided(f, k, leak, passed)


cdef wide _solve(
    const Factors* f, const double* source, double* spare, double* j
) noexcept nogil:
    cdef Py_ssize_t i, k
    for k in range(f.depths):
        for i in range(f.n // LANES):
            lanes(spare)[i] = lanes(source + k * f.n)[i]
        descend(f, k, spare, j)
    for k in range(f.depths - 1, -1, -1):
        ascend(f, k, spare, j)


cdef class Streams:
    """Streams(mass, steps, opacity, scattering, hops=None, blocks=None)

    The factorised equations for j[depth, n],

        (opacity - scattering) j - (j' / 3 opacity)' + what hops away = source,

    with primes along depth, in which the nodes stand for mass[depth] and lie
    steps[depth - 1] apart. hops[to the previous or next, depth, n] are rates, like
    the opacity. They count within blocks[block, first or size or top or end] alone:
    whole vectors of frequencies, over a range of depths. The depths below one take the
    light that it gives back as if it had kept its frequency.

    Each diagonal is rebuilt from the losses, never left as a difference of large terms.
    """

    cdef Factors f
    cdef list held

    def __cinit__(
        self,
        const double[::1] mass not None,
        const double[::1] steps not None,
        const double[:, ::1] opacity not None,
        const double[:, ::1] scattering not None,
        const double[:, :, ::1] hops=None,
        const Py_ssize_t[:, ::1] blocks=None,
    ):
        cdef Py_ssize_t k
        cdef Py_ssize_t depths = mass.shape[0], n = opacity.shape[1]
        cdef Factors* f = &self.f
        need_row("steps", steps, depths - 1)
        need_table("opacity", opacity, depths, n - n % 8)
        need_table("scattering", scattering, depths, n)
        if (hops is None) != (blocks is None):
            raise ValueError("hops and blocks come together")
        cdef double[:, ::1] rows = aligned_array((2 * depths + 3, n))
        f.depths, f.n, f.mass, self.held = depths, n, &mass[0], [mass, rows]
        if hops is not None and len(blocks):
            need_tables("hops", hops, 2, depths, n)
            self.lay_blocks(blocks)
        f.links, f.inverses = &rows[0, 0], &rows[depths + 1, 0]
        rows[:depths + 1:depths, :] = 0.57735  # The flux through a face, over J.
        rows[2 * depths + 2, :] = 1
        with nogil:
            for k in range(depths):
                _factorise(
                    f, k, steps[min(k, depths - 2)], lanes(&opacity[k, 0]),
                    lanes(&scattering[k, 0]), &hops[0, k, 0] if f.blocks else NULL,
                    &hops[1, k, 0] if f.blocks else NULL, &rows[2 * depths + 1, 0],
                    &rows[2 * depths + 2, 0],
                )
                allow_interrupt(f.blocks * 1e6)

    cdef int lay_blocks(self, const Py_ssize_t[:, ::1] blocks) except -1:
        cdef Py_ssize_t b, size, free = 0
        cdef Factors* f = &self.f
        need_shape("blocks", blocks, (len(blocks), 4))
        f.blocks = len(blocks)
        f.block = <Block*>zeros(f.blocks * sizeof(Block), self.held)
        cdef Block* own
        for b in range(f.blocks):
            own, size = f.block + b, blocks[b, 1]
            own.first, own.size = blocks[b, 0], size
            own.top, own.end = blocks[b, 2], blocks[b, 3]
            if size % 8 or not (
                free <= own.first and 0 < size <= f.n - own.first
                and 0 <= own.top < own.end <= f.depths
            ):
                raise ValueError(
                    f"blocks[{b}] must be whole vectors in the grid, after the last"
                )
            own.latest, free = zeros(size * size, self.held), own.first + size
            matrices = np.empty((own.end - own.top, size, size), np.float32)
            self.held.append(matrices)
            own.matrices = <float*>first_of(matrices)
        return 0

    def solve(self, const double[:, ::1] source not None):
        """j[depth, n]."""
        need_table("source", source, self.f.depths, self.f.n)
        result = aligned_array((self.f.depths + 1, self.f.n))
        cdef double[:, ::1] j = result
        _solve(&self.f, &source[0, 0], &j[self.f.depths, 0], &j[0, 0])
        return result[:self.f.depths]
