# A function of frequency as quintic pieces, for look-ups of it or of its integral.

from quintic cimport Quintic, hermite

cdef enum:
    STENCIL = 7  # The most nodes behind one derivative.
    PIECE = 8    # Doubles in a piece: its origin, and seven powers of the offset.


cdef struct Nodes:
    Py_ssize_t size
    const double* frequency
    const Py_ssize_t* reach  # [size, 2]: a stencil's first node, from here; its width.
    const double* stencil    # [size, slope or curvature, STENCIL]


cdef struct Curve:
    Py_ssize_t size  # Of its nodes. Piece i ends at node i, and one more follows.
    Py_ssize_t last  # The piece of the last look-up, where the next search begins.
    double* pieces


cdef inline Nodes nodes_from(
    const double[::1] frequency, const Py_ssize_t[:, ::1] reach,
    const double[:, :, ::1] stencil, Py_ssize_t first, Py_ssize_t size,
) except *:
    """Some whole segments of a grid."""
    cdef Py_ssize_t i, n = frequency.shape[0]
    if not (
        reach.shape[0] == stencil.shape[0] == n
        and reach.shape[1] == stencil.shape[1] == 2
        and stencil.shape[2] == STENCIL
    ):
        raise ValueError("reach and stencil do not have the shape of the grid's")
    if not 0 <= first < first + size <= n:
        raise ValueError(f"nodes {first} to {first + size} are not in the grid")
    for i in range(first, first + size):
        if not (
            0 < reach[i, 1] <= STENCIL
            and first <= i + reach[i, 0] <= first + size - reach[i, 1]
        ):
            raise ValueError(f"the stencil of node {i} reaches past the band")
    return Nodes(size, &frequency[first], &reach[first, 0], &stencil[first, 0, 0])


cdef inline void fit(Curve* curve, Nodes nodes, const double* values) noexcept nogil:
    """The pieces through values[size]; constant beyond the ends and across a cut."""
    cdef Py_ssize_t i, j
    cdef double slope = 0, curvature = 0, slope_before, curvature_before, rise, r
    cdef const double* weights
    cdef double* p
    cdef Quintic q
    curve.size, curve.last = nodes.size, 0
    for i in range(nodes.size + 1):
        p = curve.pieces + PIECE * i
        j = max(i - 1, 0)
        p[0], p[1] = nodes.frequency[j], values[j]
        p[2] = p[3] = p[4] = p[5] = p[6] = p[7] = 0
        if i == nodes.size:
            break
        slope_before, curvature_before, slope, curvature = slope, curvature, 0, 0
        weights = nodes.stencil + 2 * STENCIL * i
        for j in range(nodes.reach[2 * i + 1]):
            rise = values[i + nodes.reach[2 * i] + j] - values[i]
            slope += weights[j] * rise
            curvature += weights[STENCIL + j] * rise
        if nodes.reach[2 * i] < 0:  # Not the first node of a segment.
            r = nodes.frequency[i] - p[0]
            q = hermite(
                r, values[i] - p[1], slope_before, curvature_before, slope, curvature
            )
            r = 1 / r
            p[2], p[3] = q.c1 * r, q.c2 * (r * r)
            p[4], p[5] = q.c3 * r * (r * r), q.c4 * (r * r) * (r * r)
            p[6] = q.c5 * r * (r * r) * (r * r)


cdef inline double horner(const double* p, double at) noexcept nogil:
    cdef double d = at - p[0], s = d * d
    return (p[1] + d * p[2]) + s * (
        (p[3] + d * p[4]) + s * ((p[5] + d * p[6]) + s * p[7])
    )


cdef inline double look_up(Curve* curve, double at) noexcept nogil:
    cdef Py_ssize_t i = curve.last
    while i < curve.size and at >= curve.pieces[PIECE * (i + 1)]:
        i += 1
    while i > 0 and at < curve.pieces[PIECE * i]:
        i -= 1
    curve.last = i
    return horner(curve.pieces + PIECE * i, at)


cdef inline void integrate(
    Curve* curve, double level, double centre, bint extend
) noexcept nogil:
    """Make it the integral of (itself - level), which is 0 beyond the ends unless
    `extend`. The integral starts near `centre`, and so keeps its digits there."""
    cdef Py_ssize_t i, m
    cdef double* p
    look_up(curve, centre)
    for i in range(curve.size + 1):
        p = curve.pieces + PIECE * i
        p[1] = p[1] - level if extend or 0 < i < curve.size else 0
        for m in range(6, 0, -1):
            p[m + 1] = p[m] * (1.0 / m)
        p[1] = 0
    for i in range(curve.last, curve.size):
        p = curve.pieces + PIECE * i
        p[PIECE + 1] = horner(p, p[PIECE])
    for i in range(curve.last - 1, -1, -1):
        p = curve.pieces + PIECE * i
        p[1] = p[PIECE + 1] - horner(p, p[PIECE])
