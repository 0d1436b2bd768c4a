"""Interpolation and integration on polynomial panels that share their end nodes."""

import numpy as np

from checks cimport allow_interrupt, need_rising, need_shape, need_table, need_within
from four cimport Four, each, load, minus, plus, store, times
from vector cimport OutRow, Row, vectorised

cdef enum:
    MOST_NODES = 33
    BATCH = 16  # Pieces that are worked on side by side.


def quadrature(
    const double[:, ::1] cuts not None,
    const double[::1] edges not None,
    const double[::1] nodes not None,
    const double[::1] weights not None,
):
    """A rule on 0 to 1, laid on every piece of a set of ranges.

    Each row of cuts[range, cut] rises from the start of a range to its end.
    The range is also cut at the edges, and kept within them. Returns the range
    of each piece, and its points and weights as [node, piece].
    """
    cdef Py_ssize_t count = 0, row, c, e, q, i, n = nodes.shape[0]
    cdef Py_ssize_t most = cuts.shape[0] * (cuts.shape[1] + edges.shape[0])
    cdef double low, high
    need_table("cuts", cuts, cuts.shape[0], cuts.shape[1])
    need_shape("weights", weights, (n,))
    need_rising("edges", edges)
    owners = np.empty(most, np.intp)
    cdef Py_ssize_t[::1] owner = owners
    cdef double[:, ::1] pieces = np.empty((2, most))  # Starts and widths.
    with nogil:
        for row in range(cuts.shape[0]):
            low, c, e = max(cuts[row, 0], edges[0]), 1, 1
            while c < cuts.shape[1] and e < edges.shape[0]:
                if cuts[row, c] < edges[e]:
                    high, c = cuts[row, c], c + 1
                else:
                    high, e = edges[e], e + 1
                if high > low:
                    pieces[0, count], pieces[1, count] = low, high - low
                    owner[count], count, low = row, count + 1, high
    laid = np.empty((2, n, count))
    cdef double[:, :, ::1] out = laid
    with nogil:
        for q in range(n):
            for i in range(count):
                out[0, q, i] = pieces[0, i] + pieces[1, i] * nodes[q]
                out[1, q, i] = pieces[1, i] * weights[q]
    return owners[:count], laid[0], laid[1]


cdef vectorised _add_basis(
    Row points, Row weights, Row start, Row stretch, double pole, Row nodes,
    Py_ssize_t degree, OutRow left, OutRow total,
) noexcept nogil:
    """total[node, BATCH] += weights times the product of t - each other node."""
    cdef Py_ssize_t i, j
    cdef double[BATCH] place
    cdef Four t, product
    for i in range(BATCH):
        place[i] = stretch[i] * (points[i] - start[i]) / (points[i] + pole)
        place[i] = place[i] if place[i] < 1 else 1  # Constant beyond the last edge.
    for i in range(0, BATCH, 4):
        t, product = load(&place[i]), load(weights + i)
        for j in range(degree + 1):
            store(left + 4 * j, product)
            product = times(product, minus(t, each(nodes[j])))
        product = each(1)
        for j in range(degree, -1, -1):
            store(
                total + j * BATCH + i,
                plus(times(load(left + 4 * j), product), load(total + j * BATCH + i)),
            )
            product = times(product, minus(t, each(nodes[j])))


cdef class Basis:
    """Basis(edges, pole, nodes): a Lagrange function for each node of each panel.

    They are polynomial in 1 / (x + pole) between edges[panel + 1], with the same
    nodes[node], from 0 to 1, in each panel.
    """

    cdef const double[::1] edges, nodes
    cdef double pole
    cdef Py_ssize_t degree, size
    cdef double[MOST_NODES] norm

    def __cinit__(
        self,
        const double[::1] edges not None,
        double pole,
        const double[::1] nodes not None,
    ):
        cdef Py_ssize_t i, j
        need_rising("edges", edges)
        need_within("nodes", nodes, 0, 1)
        need_rising("nodes", nodes)
        if nodes.shape[0] > MOST_NODES:
            raise ValueError(f"a panel may have {MOST_NODES} nodes at most")
        self.edges, self.pole, self.nodes = edges, pole, nodes
        self.degree = nodes.shape[0] - 1
        self.size = (edges.shape[0] - 1) * self.degree + 1
        for j in range(self.degree + 1):
            self.norm[j] = 1
            for i in range(self.degree + 1):
                if i != j:
                    self.norm[j] /= nodes[j] - nodes[i]

    def places(self):
        """The x of each function's node."""
        cdef Py_ssize_t j, panel
        cdef double low, high
        result = np.empty(self.size)
        cdef double[::1] x = result
        for panel in range(self.edges.shape[0] - 1):
            low = 1 / (self.edges[panel] + self.pole)
            high = 1 / (self.edges[panel + 1] + self.pole)
            for j in range(1, self.degree):
                x[panel * self.degree + j] = (
                    1 / (low + (high - low) * self.nodes[j]) - self.pole
                )
        for panel in range(self.edges.shape[0]):
            x[panel * self.degree] = self.edges[panel]
        return result

    def __reduce__(self):
        return Basis, (np.asarray(self.edges), self.pole, np.asarray(self.nodes))

    cdef inline Py_ssize_t _panel(self, double x, Py_ssize_t guess) noexcept nogil:
        cdef Py_ssize_t panel = 0, above = self.edges.shape[0] - 1, middle
        if self.edges[guess] <= x:
            if x < self.edges[guess + 1]:
                return guess
            if guess + 1 < above and x < self.edges[guess + 2]:
                return guess + 1
        while above - panel > 1:
            middle = (panel + above) // 2
            if x < self.edges[middle]:
                above = middle
            else:
                panel = middle
        return panel

    cdef Py_ssize_t _batch(
        self, const double* points, const double* weights, Py_ssize_t n_points,
        Py_ssize_t n_pieces, Py_ssize_t begin, Py_ssize_t* first, double* total,
    ) noexcept nogil:
        """Sum weight * basis(point) in the pieces from `begin`, and count them.

        A piece lies in one panel. total[node, BATCH], which still lacks its norm,
        is for the functions from first[BATCH] on.
        """
        cdef Py_ssize_t i, q, panel = 0
        cdef Py_ssize_t count = min(<Py_ssize_t>BATCH, n_pieces - begin)
        cdef double[BATCH] start, stretch, x, w
        cdef double[MOST_NODES * 4] left
        for i in range(count):
            panel = self._panel(points[n_points // 2 * n_pieces + begin + i], panel)
            first[i], start[i] = panel * self.degree, self.edges[panel]
            stretch[i] = self.edges[panel + 1] + self.pole
            stretch[i] /= self.edges[panel + 1] - start[i]
        for i in range(count, BATCH):
            start[i] = stretch[i] = x[i] = w[i] = 0
        for i in range((self.degree + 1) * BATCH):
            total[i] = 0
        for q in range(n_points):
            for i in range(count):
                x[i] = points[q * n_pieces + begin + i]
                w[i] = weights[q * n_pieces + begin + i]
            _add_basis(
                x, w, start, stretch, self.pole, &self.nodes[0], self.degree, left,
                total,
            )
        return count

    def project(
        self,
        const double[:, ::1] points not None,
        const double[:, ::1] weights not None,
        const Py_ssize_t[::1] columns not None,
        Py_ssize_t n_columns,
    ):
        """A matrix [function, column] of sums of weight * function(point).

        points and weights are [point, piece]. A piece goes to columns[piece].
        """
        cdef Py_ssize_t i, j, begin = 0, count, n = columns.shape[0]
        cdef Py_ssize_t[BATCH] first
        cdef double[MOST_NODES * BATCH] total
        cdef double* cell
        _need_pieces(points, weights, columns, n_columns)
        result = np.zeros((self.size, n_columns))
        cdef double[:, ::1] out = result
        with nogil:
            while begin < n:
                count = self._batch(
                    &points[0, 0], &weights[0, 0], points.shape[0], n, begin, first,
                    total,
                )
                for i in range(count):
                    cell = &out[first[i], columns[begin + i]]
                    for j in range(self.degree + 1):
                        cell[j * n_columns] += total[j * BATCH + i] * self.norm[j]
                begin += count
        return result

    def evaluate(
        self, const double[:, ::1] values not None, const double[::1] points not None
    ):
        """The functions that have values[row, node], as [row, point]."""
        cdef Py_ssize_t i, j, row, begin = 0, count, n = points.shape[0]
        cdef Py_ssize_t[BATCH] first
        cdef double[MOST_NODES * BATCH] total
        need_table("values", values, values.shape[0], self.size)
        cdef const double[::1] ones = np.ones(n)
        result = np.zeros((values.shape[0], n))
        cdef double[:, ::1] out = result
        with nogil:
            while begin < n:
                count = self._batch(&points[0], &ones[0], 1, n, begin, first, total)
                for row in range(values.shape[0]):
                    for i in range(count):
                        for j in range(self.degree + 1):
                            out[row, begin + i] += (
                                total[j * BATCH + i] * self.norm[j]
                                * values[row, first[i] + j]
                            )
                begin += count
        return result

    def legendre_moments(
        self,
        const double[:, ::1] points not None,
        const double[:, ::1] weights not None,
        const Py_ssize_t[::1] columns not None,
        Py_ssize_t n_columns,
        const double[:, ::1] cosines not None,
        Py_ssize_t n_orders,
        bint only_even,
    ):
        """`project`, times P_l(cosines[point, piece]), as [column, function, l].

        A piece may span panels.
        """
        cdef Py_ssize_t i, q, begin, count, column, n = columns.shape[0]
        cdef Py_ssize_t[BATCH] first
        cdef double[MOST_NODES * BATCH] total
        cdef double[BATCH] cosine
        _need_pieces(points, weights, columns, n_columns)
        _need_pieces(points, cosines, columns, n_columns)
        if n_orders < 1:
            raise ValueError("n_orders must be positive")
        result = np.zeros((n_columns, self.size, n_orders))
        cdef double[:, :, ::1] out = result
        cdef double[:, ::1] table = np.empty((BATCH, n_orders))
        with nogil:
            for q in range(points.shape[0]):
                begin = 0
                while begin < n:
                    count = self._batch(
                        &points[q, 0], &weights[q, 0], 1, n, begin, first, total
                    )
                    for i in range(BATCH):
                        cosine[i] = cosines[q, begin + min(i, count - 1)]
                    _legendre(cosine, n_orders, 1 + only_even, &table[0, 0])
                    for i in range(count):
                        column = columns[begin + i]
                        _add_outer(
                            &total[i], self.norm, self.degree + 1, &table[i, 0],
                            n_orders, &out[column, first[i], 0],
                        )
                    begin += count
                allow_interrupt(10.0 * n * n_orders)
        return result


cdef int _need_pieces(
    const double[:, ::1] points, const double[:, ::1] weights,
    const Py_ssize_t[::1] columns, Py_ssize_t n_columns,
) except -1:
    cdef Py_ssize_t i, count = points.shape[0], n = columns.shape[0]
    if not (
        count and points.shape[1] == weights.shape[1] == n and weights.shape[0] == count
    ):
        raise ValueError("points and weights must both be [point, piece]")
    for i in range(n):
        if not 0 <= columns[i] < n_columns:
            raise ValueError(f"columns[{i}] is out of range")
    return 0


cdef vectorised _legendre(
    Row x, Py_ssize_t n, Py_ssize_t stride, OutRow out
) noexcept nogil:
    """P_0, P_stride, P_(2 stride) ... of x[BATCH], as [BATCH, n]."""
    cdef Py_ssize_t i, k, order
    cdef double a
    cdef double[BATCH] this, above
    for i in range(BATCH):
        this[i], above[i] = 1, x[i]
    for k in range(n):
        for i in range(BATCH):
            out[i * n + k] = this[i]
        for order in range(stride * k, stride * (k + 1)):
            a = 1.0 / (order + 2)
            for i in range(BATCH):
                this[i], above[i] = (
                    above[i], (2 - a) * x[i] * above[i] - (1 - a) * this[i]
                )


cdef vectorised _add_outer(
    Row total, Row norm, Py_ssize_t n_rows, Row row, Py_ssize_t n, OutRow out
) noexcept nogil:
    cdef Py_ssize_t i, j
    for j in range(n_rows):
        for i in range(n):
            out[j * n + i] += total[j * BATCH] * norm[j] * row[i]
