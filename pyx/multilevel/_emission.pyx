"""The profile that atoms of each speed emit, as an observer sees it."""

from libc.math cimport floor
from libc.string cimport memcpy, memset

from places cimport CAN_PERMUTE, WINDOW, Places, bits, lane, pick

include "lattice.pxi"
include "wing.pxi"


cdef struct Emitting:
    Lattice lattice
    Wings wings
    Py_ssize_t extent         # The wing's lattice runs over +-extent.
    Py_ssize_t row            # Of `averaged`.
    const double* gaussian    # [y]
    const double* tail_means  # [y, u]
    double* seen              # [u, detuning]: what each speed re-emits,
    # The rest point at the centre of a row, and have zeros beyond their ends.
    double* averaged          # [y, detuning]: and its mean over the speeds above y.
    double* own_weights       # Of the line's Lorentzian,
    double* weights           # and of the emitter's.
    double* core
    double* wing


cdef wide _take_light(
    const Emitting* e, Light* light, const double* mean, const double* rates
) noexcept nogil:
    """Add to `seen` rates[u] times the light that each speed sees."""
    cdef const Lattice* g = &e.lattice
    cdef Py_ssize_t d, u
    cdef double unit = g.step * e.wings.width, ratio = light.centre / e.wings.centre
    fit(&light.integral, 0, mean)
    integrate(&light.integral, light.level, light.centre, True)
    sample(g, &light.samples, &light.integral, light.centre, unit)
    for u in range(g.n_u):
        if light.samples.parts:
            see(g, &light.samples, unit, max(u, STILL) * ratio)
        else:
            see_exactly(g, &light.integral, light.centre, unit, max(u, STILL) * ratio)
        for d in range(vectors(g.n_d)):
            lanes(e.seen + u * padded(g.n_d))[d] += rates[u] * lanes(g.means)[d]


cdef wide _average(const Emitting* e, const double* offset, bint lit) noexcept nogil:
    """Fill `averaged` from offset[u], and if it is `lit` from `seen`."""
    cdef Py_ssize_t d, u, y, n_u = e.lattice.n_u, row = padded(e.lattice.n_d)
    cdef double slow, share
    cdef const double* shares
    cdef const Lanes* seen
    cdef Lanes* mean
    for y in range(n_u):
        shares, slow = e.tail_means + y * n_u, 0
        mean = lanes(e.averaged + y * e.row - e.lattice.reach)
        for u in range(n_u):
            slow += shares[u] * offset[u]
        for d in range(vectors(row)):
            mean[d] = each(slow)
        for u in range(n_u if lit else 0):
            share, seen = shares[u], lanes(e.seen + u * row)
            for d in range(vectors(row) if share else 0):
                mean[d] += share * seen[d]


cdef inline void _convolve(const Emitting* e) noexcept nogil:
    """The wing's factor on the lattice. An atom that moves at y emits at x - y."""
    cdef Py_ssize_t i, x, shift, y
    cdef Lanes emitted, whole
    for i in range(vectors(2 * e.extent + 1)):
        x, emitted, whole = i * LANES - e.extent, each(0), each(0)
        for shift in range(1 - e.lattice.n_u, e.lattice.n_u):
            y = max(shift, -shift)
            whole += e.gaussian[y] * lanes(e.own_weights + x - shift)[0]
            emitted += e.gaussian[y] * lanes(e.weights + x - shift)[0] * lanes(
                e.averaged + y * e.row + x - shift
            )[0]
        lanes(e.wing + x)[0] = emitted / (whole + 1e-300)


cdef inline Lanes _between(const double* values, Lanes at, double most) noexcept nogil:
    """The quintic through the six values around positions that rise, held to +-most."""
    at = smaller(larger(at, each(-most)), each(most))
    cdef double first = floor(lane(at, 0))
    cdef bint close = CAN_PERMUTE and lane(at, LANES - 1) - first < WINDOW - 1
    # Adding 1.5 * 2^52 rounds to a whole number, and leaves it in the lowest bits.
    cdef Lanes rounded = (at - first - 0.5) + 6755399441055744.0
    cdef Places place = bits(rounded) - bits(each(6755399441055744.0))
    cdef Lanes t = at - first - (rounded - 6755399441055744.0)
    cdef Lanes inner = t * (t - 1), middle = (t + 1) * (t - 2), outer = middle - 4
    cdef Lanes[6] v
    cdef int m
    for m in range(6):
        v[m] = pick(values + <Py_ssize_t>first + m - 2, place, close)
    return (
        inner * middle * (v[5] * (t + 2) - v[0] * (t - 3)) * (1.0 / 120)
        + inner * outer * (v[1] * (t - 2) - v[4] * (t + 1)) * (1.0 / 24)
        + middle * outer * (v[3] * t - v[2] * (t - 1)) * (1.0 / 12)
    )


cdef wide _project(const Emitting* e, double* core, double* wing) noexcept nogil:
    """From `averaged` to the core at every node, and the wing within the lattice."""
    cdef const Wings* w = &e.wings
    cdef Py_ssize_t i, fastest = e.lattice.n_u - 1
    cdef double central = 1 / weigh(&e.lattice, w.own, e.own_weights)
    cdef Lanes x, inside
    if w.own > 0:
        central *= weigh(&e.lattice, w.a, e.weights)
        _convolve(e)
    for i in range(fastest + 5):
        e.core[i] = e.core[-i] = central * e.averaged[min(i, fastest) * e.row]
    for i in range(vectors(w.size)):
        x = lanes(w.detuning)[i] * (1 / w.width)
        inside, x = size(x) - w.core_end, x * (1 / w.step)
        lanes(core)[i] = each(e.core[fastest])
        if lane(x, 0) < fastest and lane(x, LANES - 1) > -fastest:
            lanes(core)[i] = _between(e.core, x, fastest)
        if w.own > 0 and anywhere(negative(inside)):
            lanes(wing)[i] += if_negative(
                inside, _between(e.wing, x, w.core_end / w.step), each(0)
            )


cdef const double* _table(str name, values, tuple shape, list held) except NULL:
    held.append(np.ascontiguousarray(values, float))
    need_shape(name, held[len(held) - 1], shape)
    cdef const double[::1] flat = held[len(held) - 1].ravel()
    return &flat[0]


cdef Wings _wings_of(rule, grid, tuple line, double core_end, list held) except *:
    cdef Wings w
    cdef const double[::1] frequency = grid.nodes, pace = grid.pace, cell = grid.weights
    cdef Py_ssize_t i, at, first = line[0]
    w.size, w.centre, w.step, w.core_end = line[1], line[2], rule.step, core_end
    w.n_u, (w.n_y, w.n_t) = len(rule.speeds), rule.wing_speeds.shape
    w.weights = _table("rule.weights", rule.weights, (w.n_u,), held)
    w.offsets = _table("rule.offsets", rule.offsets[0], (w.n_y,), held)
    w.offset_weights = _table("rule.offsets", rule.offsets[1], (w.n_y * w.n_t,), held)
    w.speeds = _table("rule.wing_speeds", rule.wing_speeds, (w.n_y, w.n_t), held)
    w.to_wing = _table("rule.to_wing", rule.to_wing, (w.n_y * w.n_t, w.n_u), held)
    w.shares = zeros(w.n_y * w.n_t, held)
    if not 0 <= first < first + w.size <= min(len(frequency), len(pace), len(cell)):
        raise ValueError(f"nodes {first} to {first + w.size} are not in the grid")
    cdef Py_ssize_t row = padded(w.size)
    cdef double* rows = zeros(3 * row, held)
    w.detuning, w.cells, w.paces = rows, rows + row, rows + 2 * row
    for i in range(row):
        at = first + min(i, w.size - 1)
        rows[i], rows[row + i] = frequency[at] - w.centre, cell[at]
        rows[2 * row + i] = pace[at] * pace[at + 1] if i < w.size - 1 else 0
    w.width, w.own, w.a, w.felt = 0, 0, 0, NULL
    return w


cdef class Emitter:
    """Emitter(rule, grid, line, width, damping, core_end)

    Turns what atoms emit in their own frame into what an observer sees of one line.
    line is (first node, nodes, centre), width[depth] its Doppler width, and
    damping[2, depth] the Voigt parameter of its own Lorentzian L and of L*. The
    lattice reaches core_end Doppler widths from its centre.

    Each result is [core or wing, depth, node]: the factors of the two parts of the
    line's profile, which are L's central weight times a Gaussian, and the rest.
    """

    cdef Emitting e
    cdef object grid, line
    cdef list held
    cdef const double[::1] width
    cdef const double[:, ::1] damping

    def __cinit__(
        self,
        rule not None,
        grid not None,
        tuple line not None,
        const double[::1] width not None,
        const double[:, ::1] damping not None,
        double core_end,
    ):
        cdef Emitting* e = &self.e
        self.grid, self.line, self.width, self.damping = grid, line, width, damping
        need_shape("damping", damping, (2, width.shape[0]))
        self.held = held = []
        e.lattice = lattice_of(rule, core_end, held)
        e.wings = _wings_of(rule, grid, line, core_end, held)
        cdef Py_ssize_t n_u = e.lattice.n_u, half = e.lattice.reach + n_u + 2 * WINDOW
        e.gaussian = _table("rule.gaussian", rule.gaussian, (n_u,), held)
        e.tail_means = _table("rule.tail_means", rule.tail_means, (n_u, n_u), held)
        e.extent, e.row = <Py_ssize_t>(core_end / e.lattice.step) + 4, 2 * half
        e.seen = zeros(n_u * padded(e.lattice.n_d), held)
        e.core = zeros((n_u + 4) * e.row, held) + half
        e.wing, e.weights = e.core + e.row, e.core + 2 * e.row
        e.own_weights, e.averaged = e.core + 3 * e.row, e.core + 4 * e.row

    def spontaneous(self, const double[:, ::1] vdf not None):
        """{vdf(u) L}, for vdf[depth, speed]."""
        return self.emitted(0, vdf, None, [], None, None, None)

    def coherent(
        self,
        const double[:, ::1] mean not None,
        list sources not None,
        const double[:, ::1] level not None,
        const double[:, :, ::1] rates not None,
        const double[:, ::1] offset not None,
        const double[:, ::1] felt=None,
    ):
        """{L* (offset(u) + the sum over the sources k of rates_k(u) (J_k - level_k))}.

        mean[depth, node] is J, and J_k(u, detuning) is its mean as an atom sees it
        in line k of `sources`. level is [k, depth], rates [k, depth, speed], and
        offset [depth, speed]. As felt[depth, node] falls from 2 to 1, a far wing ceases
        to move the light in frequency.
        """
        cdef Py_ssize_t depths = self.width.shape[0]
        need_shape("mean", mean, (depths, len(self.grid.nodes)))
        need_shape("level", level, (len(sources), depths))
        need_shape("rates", rates, (len(sources), depths, self.e.lattice.n_u))
        if felt is not None:
            need_shape("felt", felt, (depths, self.e.wings.size))
        return self.emitted(1, offset, mean, sources, level, rates, felt)

    cdef emitted(
        self, Py_ssize_t kind, const double[:, ::1] offset, const double[:, ::1] mean,
        list sources, const double[:, ::1] level, const double[:, :, ::1] rates,
        const double[:, ::1] felt,
    ):
        cdef Emitting* e = &self.e
        cdef Py_ssize_t k, s, depths = self.width.shape[0], count = len(sources)
        need_shape("offset", offset, (depths, e.lattice.n_u))
        cdef list held = []
        cdef Light* lights = <Light*>zeros(count * sizeof(Light), held)
        cdef Py_ssize_t[::1] first = np.empty(count, np.intp)
        for s in range(count):
            first[s], nodes, lights[s].centre = sources[s]
            lights[s].integral = curves_on(self.grid, first[s], nodes, 1, held)
            lights[s].samples = samples_for(
                &e.lattice, lights[s].centre / e.wings.centre, held
            )
            lights[s].own = sources[s] == self.line
        cdef double* row = NULL if felt is None else zeros(padded(e.wings.size), held)
        e.wings.felt = row
        result = np.zeros((2, depths, padded(e.wings.size)))
        cdef double[:, :, ::1] out = result
        with nogil:
            for k in range(depths):
                e.wings.width, e.wings.own = self.width[k], self.damping[0, k]
                e.wings.a = self.damping[kind, k]
                if row != NULL:
                    memcpy(row, &felt[k, 0], e.wings.size * sizeof(double))
                memset(e.seen, 0, 8 * e.lattice.n_u * padded(e.lattice.n_d))
                for s in range(count):
                    lights[s].level = level[s, k]
                    _take_light(e, lights + s, &mean[k, first[s]], &rates[s, k, 0])
                    add_wing(&e.wings, &rates[s, k, 0], lights + s, &out[1, k, 0])
                _average(e, &offset[k, 0], count > 0)
                _project(e, &out[0, k, 0], &out[1, k, 0])
                add_wing(&e.wings, &offset[k, 0], NULL, &out[1, k, 0])
        return result[:, :, :e.wings.size]
