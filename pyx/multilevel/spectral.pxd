# Functions of frequency as quintic pieces, for look-ups of them or of their integrals.
#
# Piece i begins at node i. A function is constant across a cut and beyond the ends.

from libc.math cimport INFINITY
from libc.string cimport memcpy, memset

from lanes cimport LANES, Lanes, each, lanes, vectors, zeros
from places cimport (
    CAN_PERMUTE,
    WINDOW,
    Places,
    anywhere,
    lane,
    negative,
    pick,
    places,
)
from vector cimport padded

cdef enum:
    BEFORE = -1  # The piece before the first node.
    SPREAD = -2  # In place of a window.
    SIDE = 4     # The most nodes on one side behind a derivative.
    TAPS = 9     # And all of them.
    POWERS = 7   # Rows of a function: six coefficients, and its integral to each piece.


cdef struct Curves:
    Py_ssize_t size, row  # The nodes, and the length of each row.
    Py_ssize_t last       # The piece of the last look-up, where the next search begins.
    double* origin
    double* span          # Of each piece; all but infinite beyond the ends.
    double* pace          # 1 over that; 0 there and at a cut.
    double* wanted        # Unless it is 0 at a vector's first piece, that is fitted.
    double* spare         # Two rows.
    Lanes* stencil        # [vector, slope or curvature, TAPS]
    double* powers        # [function, POWERS] rows.


cdef struct Spots:
    Py_ssize_t piece
    Places beyond  # Each point lies so many pieces further on,
    Lanes offset   # and so far into its own.
    bint close


cdef struct Taylor:
    Lanes value, slope, curvature
    Lanes span  # The length of the piece that they come from.


cdef inline Curves curves_on(
    grid, Py_ssize_t first, Py_ssize_t size, Py_ssize_t functions, list held
) except *:
    """On some whole runs of a grid. `held` takes their memory."""
    cdef const double[::1] frequency = grid.nodes, pace = grid.pace
    cdef const double[:, :, ::1] stencil = grid.stencil
    cdef Py_ssize_t i, j, n = frequency.shape[0]
    if not (
        pace.shape[0] == stencil.shape[2] == n
        and stencil.shape[0] == 2
        and stencil.shape[1] == TAPS
    ):
        raise ValueError("pace and stencil do not have the shape of the grid's")
    if not 0 <= first < first + size <= n:
        raise ValueError(f"nodes {first} to {first + size} are not in the grid")
    if pace[first] or (first + size < n and pace[first + size]):
        raise ValueError(f"nodes {first} to {first + size} are not whole runs")
    cdef Curves c
    c.size, c.row, c.last = size, padded(size) + 8 + WINDOW, BEFORE
    c.origin = zeros((6 + 2 * TAPS + POWERS * functions) * c.row + 8, held) + 8
    c.span, c.pace = c.origin + c.row, c.origin + 2 * c.row
    c.wanted, c.spare = c.origin + 3 * c.row, c.origin + 4 * c.row
    c.stencil, c.powers = lanes(c.origin + 6 * c.row), c.origin + (6 + 2 * TAPS) * c.row
    c.origin[BEFORE], c.span[BEFORE], c.span[size - 1] = frequency[first], 1e30, 1e30
    for i in range(size):
        c.origin[i], c.wanted[i] = frequency[first + i], 1
    for i in range(vectors(size)):
        for j in range(2 * TAPS):
            memcpy(
                c.stencil + i * 2 * TAPS + j, &stencil[0, 0, first + i * LANES] + j * n,
                min(size - i * LANES, LANES) * sizeof(double),
            )
    for i in range(size - 1):
        c.span[i], c.pace[i] = c.origin[i + 1] - c.origin[i], pace[first + i + 1]
    for i in range(size, size + WINDOW):
        c.origin[i] = INFINITY
    return c


cdef inline Py_ssize_t find(Curves* c, double at) noexcept nogil:
    """The piece that holds a frequency."""
    cdef Py_ssize_t i = c.last
    while i < c.size - 1 and at >= c.origin[i + 1]:
        i += 1
    while i >= 0 and at < c.origin[i]:
        i -= 1
    c.last = i
    return i


cdef inline void want_nothing(Curves* c) noexcept nogil:
    memset(c.wanted, 0, c.size * sizeof(double))


cdef inline void want(Curves* c, double low, double high) noexcept nogil:
    """From now on, fit the pieces between these frequencies too."""
    cdef Py_ssize_t i, first = max(find(c, low), 0)
    for i in range(first - first % LANES, min(find(c, high) + 2, c.size)):
        c.wanted[i] = 1


cdef inline bint vanishes(const double* values, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        if values[i] != 0:
            return False
    return True


cdef inline void fit(
    Curves* c, Py_ssize_t function, const double* values
) noexcept nogil:
    """Hermite's quintics through values[size], with derivatives from the stencil."""
    cdef Py_ssize_t i, j, row = c.row
    cdef double* p = c.powers + function * POWERS * row
    cdef const Lanes* stencil
    cdef Lanes rise, slope, bend, pace, joined, r0, r1, r2
    memcpy(p, values, c.size * sizeof(double))
    p[BEFORE] = values[0]
    for i in range(vectors(c.size)):
        if c.wanted[i * LANES]:
            stencil, slope, bend = c.stencil + i * 2 * TAPS, each(0), each(0)
            for j in range(TAPS):
                if j != SIDE:
                    rise = lanes(p + j - SIDE)[i] - lanes(p)[i]
                    slope += stencil[j] * rise
                    bend += stencil[TAPS + j] * rise
            lanes(c.spare)[i], lanes(c.spare + row)[i] = slope, 0.5 * bend
    for i in range(vectors(c.size)):
        if c.wanted[i * LANES]:
            slope, bend = lanes(c.spare)[i], lanes(c.spare + row)[i]
            pace, rise = lanes(c.pace)[i], lanes(p + 1)[i] - lanes(p)[i]
            r0 = (rise * pace - slope) * pace - bend
            r1 = (lanes(c.spare + 1)[i] - slope) * pace - 2 * bend
            r2 = lanes(c.spare + row + 1)[i] - bend
            joined = pace * lanes(c.span)[i]
            lanes(p + row)[i] = joined * slope
            lanes(p + 2 * row)[i] = joined * bend
            lanes(p + 3 * row)[i] = (10 * r0 - 4 * r1 + r2) * pace
            lanes(p + 4 * row)[i] = (7 * r1 - 15 * r0 - 2 * r2) * (pace * pace)
            lanes(p + 5 * row)[i] = (6 * r0 - 3 * r1 + r2) * (pace * pace * pace)


cdef inline Py_ssize_t window_for(Curves* c, Lanes low, Lanes high) noexcept nogil:
    """The first of WINDOW pieces that hold all points from `low` to `high`, if they can
    be looked up in the registers; or else SPREAD. It is quickest for points that rise
    or fall, near those of the last look-up."""
    cdef double least = min(lane(low, 0), lane(low, LANES - 1))
    if not CAN_PERMUTE:
        return SPREAD
    cdef Py_ssize_t piece = find(c, least)
    if not anywhere(
        negative(low - least) | ~negative(high - c.origin[piece + WINDOW])
    ):
        return piece
    return SPREAD


cdef inline Spots locate_in(Curves* c, Py_ssize_t window, Lanes at) noexcept nogil:
    cdef Spots s
    cdef int i
    cdef long long[LANES] beyond
    s.close = window != SPREAD
    s.piece = window if s.close else find(c, lane(at, 0))
    cdef const double* origin = c.origin + s.piece
    s.beyond = ~negative(at - origin[8]) & 8
    if s.close:
        for i in range(2, -1, -1):
            s.beyond |= ~negative(at - pick(origin, s.beyond + (1 << i), True)) & 1 << i
    elif LANES < 8 and not anywhere(
        negative(at - lanes(origin)[0]) | ~negative(at - lanes(origin + 1)[0])
    ):
        s.close, c.last = True, s.piece + LANES - 1
    else:
        for i in range(LANES):
            beyond[i] = find(c, lane(at, i)) - s.piece
        s.beyond = places(beyond)
    s.offset = at - pick(origin, s.beyond, s.close)
    return s


cdef inline Spots locate(Curves* c, Lanes at) noexcept nogil:
    return locate_in(c, window_for(c, at, at), at)


cdef inline Spots locate_near(Curves* c, Py_ssize_t window, Lanes at) noexcept nogil:
    """`window` is one for these points among others."""
    return locate_in(c, window_for(c, at, at) if window == SPREAD else window, at)


cdef inline Lanes _power(
    const Curves* c, Py_ssize_t row, const Spots* s
) noexcept nogil:
    return pick(c.powers + row * c.row + s.piece, s.beyond, s.close)


cdef inline Lanes value_at(
    const Curves* c, Py_ssize_t function, const Spots* s
) noexcept nogil:
    cdef int m
    cdef Lanes value = _power(c, function * POWERS + 5, s)
    for m in range(4, -1, -1):
        value = value * s.offset + _power(c, function * POWERS + m, s)
    return value


cdef inline void integrate(
    Curves* c, double level, double centre, bint extend
) noexcept nogil:
    """Make the first function the integral of (itself - level), which is 0 beyond the
    ends unless `extend`. It starts near `centre`, and so keeps its digits there."""
    cdef Py_ssize_t i, m, middle = find(c, centre), row = c.row
    cdef double* p = c.powers
    cdef double* start = p + 6 * row
    cdef Lanes rise
    p[BEFORE] -= level
    for i in range(vectors(c.size)):
        lanes(p)[i] -= level
        rise = each(0)
        for m in range(5, -1, -1):
            lanes(p + m * row)[i] *= 1.0 / (m + 1)
            rise = (rise + lanes(p + m * row)[i]) * lanes(c.span)[i]
        lanes(c.spare)[i] = rise
    if not extend:
        p[BEFORE] = p[c.size - 1] = 0
    cdef double total = 0
    for i in range(middle, c.size):
        start[i] = total
        total += c.spare[i]
    total = 0
    for i in range(middle - 1, -2, -1):
        total -= c.spare[i]
        start[i] = total


cdef inline Lanes integral_at(Curves* integral, Lanes at) noexcept nogil:
    cdef Spots s = locate(integral, at)
    return _power(integral, 6, &s) + s.offset * value_at(integral, 0, &s)


cdef inline Taylor derivatives(Curves* integral, Lanes at) noexcept nogil:
    """Of the function that this is the integral of."""
    cdef Spots s = locate(integral, at)
    cdef Taylor t
    cdef int m
    t.value = t.slope = t.curvature = each(0)
    for m in range(5, -1, -1):
        t.curvature = t.curvature * s.offset + 2 * t.slope
        t.slope = t.slope * s.offset + t.value
        t.value = t.value * s.offset + (m + 1.0) * _power(integral, m, &s)
    t.span = pick(integral.span + s.piece, s.beyond, s.close)
    return t


cdef inline Taylor at_nodes(const Curves* integral, Py_ssize_t vector) noexcept nogil:
    """The same at a vector of its own nodes."""
    cdef Taylor t
    t.value, t.span = lanes(integral.powers)[vector], lanes(integral.span)[vector]
    t.slope = 2 * lanes(integral.powers + integral.row)[vector]
    t.curvature = 6 * lanes(integral.powers + 2 * integral.row)[vector]
    return t
