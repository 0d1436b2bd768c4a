# A function of frequency as quintic pieces, for look-ups of it or of its integral.

from libc.math cimport INFINITY, NAN
from libc.string cimport memcpy

from quintic cimport Quintic, hermite
from vector cimport OutRow, Row, vectorised

cdef enum:
    SIDE = 4   # The most nodes on one side behind a derivative.
    ROWS = 11  # Of a curve's memory: origins, seven powers, and three of scratch.


cdef struct Nodes:
    Py_ssize_t size, stride
    const double* frequency
    const double* pace     # [size]: 1 over the step from the node before; 0 at a cut.
    const double* stencil  # [slope or curvature, 2 SIDE + 1], each `stride` apart.


cdef struct Curve:
    Py_ssize_t size  # Of its nodes. Piece i ends at node i, and one more follows.
    Py_ssize_t last  # The piece of the last look-up, where the next search begins.
    Py_ssize_t row   # The length of each row of `pieces`.
    double* pieces


cdef struct Taylor:
    double value, slope, curvature
    double span  # The length of the piece that they come from.


cdef inline Nodes nodes_of(grid, Py_ssize_t first, Py_ssize_t size) except *:
    """Some whole runs of a grid, which must outlive them."""
    cdef const double[::1] frequency = grid.nodes, pace = grid.pace
    cdef const double[:, :, ::1] stencil = grid.stencil
    cdef Py_ssize_t n = frequency.shape[0]
    if not (
        pace.shape[0] == stencil.shape[2] == n
        and stencil.shape[0] == 2
        and stencil.shape[1] == 2 * SIDE + 1
    ):
        raise ValueError("pace and stencil do not have the shape of the grid's")
    if not 0 <= first < first + size <= n:
        raise ValueError(f"nodes {first} to {first + size} are not in the grid")
    if pace[first] or (first + size < n and pace[first + size]):
        raise ValueError(f"nodes {first} to {first + size} are not whole runs")
    return Nodes(size, n, &frequency[first], &pace[first], &stencil[0, 0, first])


cdef inline Py_ssize_t room_for(Py_ssize_t size) noexcept nogil:
    """The doubles that a curve through so many nodes needs."""
    return ROWS * (size + 2 * SIDE)


cdef inline vectorised _differentiate(
    Row stencil, Py_ssize_t stride, Row values, Py_ssize_t n, OutRow slope,
    OutRow curvature,
) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef double rise, first, second
    for i in range(n):
        first = second = 0
        for j in range(2 * SIDE + 1):
            rise = values[i + j - SIDE] - values[i]
            first += stencil[j * stride + i] * rise
            second += stencil[(2 * SIDE + 1 + j) * stride + i] * rise
        slope[i], curvature[i] = first, second


cdef inline vectorised _expand(
    Row at, Row pace, Row values, Row slope, Row curvature, Py_ssize_t n,
    OutRow c1, OutRow c2, OutRow c3, OutRow c4, OutRow c5,
) noexcept nogil:
    cdef Py_ssize_t i
    cdef Quintic q
    cdef double r
    for i in range(1, n):
        q = hermite(
            at[i] - at[i - 1], values[i] - values[i - 1],
            slope[i - 1], curvature[i - 1], slope[i], curvature[i],
        )
        r = pace[i] * pace[i]
        c1[i], c2[i], c3[i] = q.c1 * pace[i], q.c2 * r, q.c3 * r * pace[i]
        c4[i], c5[i] = q.c4 * r * r, q.c5 * r * r * pace[i]


cdef inline void fit(Curve* curve, Nodes nodes, const double* values) noexcept nogil:
    """The pieces through values[size]; constant beyond the ends and across a cut."""
    cdef Py_ssize_t m, n = nodes.size, row = n + 2 * SIDE
    cdef double* p = curve.pieces
    cdef double* padded = p + 8 * row + SIDE
    curve.size, curve.last, curve.row = n, 0, row
    p[0], p[row] = nodes.frequency[0], values[0]
    memcpy(p + 1, nodes.frequency, n * sizeof(double))
    memcpy(p + row + 1, values, n * sizeof(double))
    memcpy(padded, values, n * sizeof(double))
    for m in range(SIDE):
        padded[m - SIDE] = padded[n + m] = 0
    for m in range(2, 8):
        p[m * row] = p[m * row + n] = 0
    _differentiate(nodes.stencil, nodes.stride, padded, n, p + 9 * row, p + 10 * row)
    _expand(
        nodes.frequency, nodes.pace, padded, p + 9 * row, p + 10 * row, n,
        p + 2 * row, p + 3 * row, p + 4 * row, p + 5 * row, p + 6 * row,
    )


cdef inline double quintic(const double* p, Py_ssize_t row, double d) noexcept nogil:
    """From the six coefficients that begin at p, a row apart."""
    cdef double s = d * d
    return (p[0] + d * p[row]) + s * (
        (p[2 * row] + d * p[3 * row]) + s * (p[4 * row] + d * p[5 * row])
    )


cdef inline const double* find(Curve* curve, double at) noexcept nogil:
    """The origin of the piece that holds a frequency."""
    cdef Py_ssize_t i = curve.last
    while i < curve.size and at >= curve.pieces[i + 1]:
        i += 1
    while i > 0 and at < curve.pieces[i]:
        i -= 1
    curve.last = i
    return curve.pieces + i


cdef inline double value_at(Curve* curve, double at) noexcept nogil:
    cdef const double* p = find(curve, at)
    return quintic(p + curve.row, curve.row, at - p[0])


cdef inline vectorised _rise(
    Row origin, Row c, Py_ssize_t row, Py_ssize_t n, OutRow out
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = origin[i + 1] - origin[i]
        out[i] *= quintic(c + i, row, out[i])


cdef inline void integrate(
    Curve* curve, double level, double centre, bint extend
) noexcept nogil:
    """Make it the integral of (itself - level), which is 0 beyond the ends unless
    `extend`. The integral starts near `centre`, and so keeps its digits there."""
    cdef Py_ssize_t i, m, n = curve.size, row = curve.row
    cdef double* c = curve.pieces + row
    cdef double* start = c + 6 * row
    cdef double* rise = c + 7 * row
    cdef double share
    for i in range(n + 1):
        c[i] -= level
    if not extend:
        c[0] = c[n] = 0
    for m in range(1, 6):
        share = 1.0 / (m + 1)
        for i in range(n + 1):
            c[m * row + i] *= share
    _rise(curve.pieces, c, row, n, rise)
    find(curve, centre)
    start[curve.last] = 0
    for i in range(curve.last, n):
        start[i + 1] = start[i] + rise[i]
    for i in range(curve.last - 1, -1, -1):
        start[i] = start[i + 1] - rise[i]


cdef inline double _integral(const double* p, Py_ssize_t row, double at) noexcept nogil:
    return p[7 * row] + (at - p[0]) * quintic(p + row, row, at - p[0])


cdef inline double integral_at(Curve* integral, double at) noexcept nogil:
    return _integral(find(integral, at), integral.row, at)


cdef inline vectorised tabulate(
    Curve* integral, double first, double step, Py_ssize_t n, OutRow out
) noexcept nogil:
    """The integral as out[n], at even steps up from `first`."""
    cdef Py_ssize_t i, row = integral.row
    cdef const double* p = find(integral, first) - 1
    cdef const double* final = integral.pieces + integral.size
    cdef double at, end = -INFINITY
    for i in range(n):
        at = first + i * step
        while at >= end:
            p += 1
            end = p[1] if p < final else NAN
        out[i] = _integral(p, row, at)


cdef inline Taylor derivatives(Curve* integral, double at) noexcept nogil:
    """Of the function that this is the integral of."""
    cdef const double* p = find(integral, at)
    cdef Py_ssize_t row = integral.row
    cdef double d = at - p[0], a = p[2 * row], b = p[3 * row], c = p[4 * row]
    cdef double e = p[5 * row], f = p[6 * row]
    return Taylor(
        p[row] + d * (2 * a + d * (3 * b + d * (4 * c + d * (5 * e + d * 6 * f)))),
        2 * a + d * (6 * b + d * (12 * c + d * (20 * e + d * 30 * f))),
        6 * b + d * (24 * c + d * (60 * e + d * 120 * f)),
        p[1] - p[0] if 0 < integral.last < integral.size else INFINITY,
    )
