# The lines that a flow shifts, as each ray of a sweep meets them.
#
# Each ray keeps its own frequencies and has its own profiles, and the photons that each
# line absorbs and emits are counted as the ray goes.

from flow cimport Flow, centre_along, covers, flow_of
from lanes cimport larger, smaller, total, zeros
from sections cimport (
    Band,
    Corrections,
    Sections,
    corrected_at_rest,
    corrections_of,
    sections_of,
)
from spectral cimport (
    Curves,
    Spots,
    curves_on,
    fit,
    locate_near,
    value_at,
    vanishes,
    want,
    want_nothing,
    window_for,
)
from voigt cimport SERIES, Shape, shape_of, voigts

cdef enum:
    UP, DOWN, NORM


cdef struct Line:
    Curves factors       # Its corrections, for [node of the element, kind].
    Py_ssize_t entry     # That of the curves' first node.


cdef struct Local:  # A transition at one node of the element.
    Lanes up, emitted, absorbed, norm  # Photons; the middle two, by corrections.
    Py_ssize_t offset                  # From a frequency to its entry.
    double absorbing, emitting         # What a unit of cross-section adds to the gas.
    double peak, central
    Shape shape
    bint corrected


cdef struct Moving:
    Sections s
    Flow flow
    Corrections c
    Py_ssize_t kinds           # Of corrections.
    Line* lines
    const Py_ssize_t* begins   # [vector + 1]: where its lines begin in `present`,
    const Py_ssize_t* others   # and its continua.
    const Py_ssize_t* present
    const double* by_flux      # [packed]: the flux's weights in a continuum's rate.
    const double* thermal      # [depth, frequency]: the emission that has a tilt.
    const double* points       # [3, frequency]: each, and the bounds of its shifts.
    const double* nearness     # [depth], or NULL.
    Curves passed              # Of one row of `handed`.
    Py_ssize_t* windows        # [vector]: in that, for all rays.
    Local* local               # [node of the element, transition]
    double* centres            # [node of the element, line, ray]
    double* handed             # [node of the element, ray, frequency]
    double* excess
    double* sums


cdef inline Lanes _shifted(
    const Moving* m, Py_ssize_t node, double stretch
) noexcept nogil:
    cdef const double* point = m.points + node
    cdef Lanes at = larger(stretch * lanes(point)[0], lanes(point + m.s.frequencies)[0])
    return smaller(at, lanes(point + 2 * m.s.frequencies)[0])


cdef inline Py_ssize_t _window(
    const Moving* m, Curves* curves, Py_ssize_t node, double stretch
) noexcept nogil:
    """For these points under any shift up to this one."""
    cdef Lanes low = _shifted(m, node, min(stretch, 1.0))
    return window_for(curves, low, _shifted(m, node, max(stretch, 1.0)))


cdef inline bint prepare_lines(
    const Moving* m, const Bundle* rays, Py_ssize_t k, Py_ssize_t j
) noexcept nogil:
    """At depth k, which is node j of an element. Is any inverted or corrected?"""
    cdef const Sections* s = &m.s
    cdef Py_ssize_t kind, r, t, at, table = s.depths * s.line_packed
    cdef const double* values
    cdef double* centres
    cdef double upper
    cdef Local* own
    cdef Curves* factors
    cdef bint doubtful = m.kinds > 0
    for t in range(s.lines):
        own, at = m.local + j * s.transitions + t, t * s.depths + k
        centres = m.centres + (j * s.lines + t) * rays.count
        for r in range(rays.count):
            centres[r] = centre_along(&m.flow, t, k, rays.mu[r])
        r = min(rays.grazing, rays.count - 1)
        own.shape = shape_of(
            centres + r, rays.count - r, m.flow.per_width[at],
            m.flow.series + at * SERIES,
        )
        upper = m.flow.n[k * s.levels + s.bands[t].upper] * s.ratio[t]
        own.absorbing = m.flow.n[k * s.levels + s.bands[t].lower] - upper
        own.emitting = upper * s.vacuum[s.bands[t].start] if s.bands[t].size else 0
        own.peak, own.central = m.flow.peak[at], m.flow.central[at]
        own.corrected, doubtful = False, doubtful or own.absorbing < 0
        if not m.kinds:
            continue
        values = m.c.emission + k * s.line_packed + m.lines[t].entry
        factors = &m.lines[t].factors
        for kind in range(m.kinds):
            own.corrected |= not vanishes(values + kind * table, factors.size)
        for kind in range(m.kinds if own.corrected else 0):
            fit(factors, j * m.kinds + kind, values + kind * table)
    return doubtful


cdef inline void _correct(
    const Moving* m, const Bundle* rays, Py_ssize_t k, Py_ssize_t j, Py_ssize_t t,
    Py_ssize_t node, Lanes* met, Lanes* rows,
) noexcept nogil:
    """To `met`, for a line whose rows[2, ray] hold H and the Gaussian."""
    cdef Py_ssize_t r, n = rays.count, first = j * m.kinds
    cdef Local* own = m.local + j * m.s.transitions + t
    cdef Curves* factors = &m.lines[t].factors
    cdef Lanes peak = own.peak * lanes(m.s.sigma + own.offset + node)[0]
    cdef Lanes weight = lanes(m.s.weights + own.offset + node)[0]
    cdef Lanes core, wing, extra, emitted = each(0)
    cdef Py_ssize_t window = _window(m, factors, node, 1 + rays.way * m.flow.beta[k])
    cdef Spots spots
    cdef Lanes emitting = corrected_at_rest(&m.s, m.c.emission, k, own.offset + node)
    cdef Lanes absorbing = corrected_at_rest(&m.s, m.c.absorption, k, own.offset + node)
    for r in range(rays.grazing):
        met[r], met[n + r] = met[r] + absorbing, met[n + r] + emitting
        emitted += rays.weights[r] * emitting
        rows[n + r] = rays.weights[r] * weight * absorbing
    for r in range(rays.grazing, n):
        spots = locate_near(
            factors, window, _shifted(m, node, 1 - rays.mu[r] * m.flow.beta[k])
        )
        core = peak * own.central * rows[n + r]
        wing = peak * rows[r] - core
        extra = core * value_at(factors, first, &spots)
        extra += wing * value_at(factors, first + 1, &spots)
        met[n + r] += extra
        emitted += rays.weights[r] * extra
        if m.kinds == 4:
            extra = core * value_at(factors, first + 2, &spots)
            extra += wing * value_at(factors, first + 3, &spots)
            met[r] += extra
            rows[n + r] = rays.weights[r] * weight * extra
    own.emitted += weight * emitted


cdef inline void add_lines(
    const Moving* m, const Bundle* rays, Py_ssize_t k, Py_ssize_t j, Py_ssize_t node,
    Lanes* met,
) noexcept nogil:
    """To met[opacity or emission, ray]. Two rows follow for each line here: its share
    of the rate in a unit of I, and that of its corrections."""
    cdef Py_ssize_t i, r, n = rays.count, low = rays.grazing
    cdef Lanes* rows = met
    cdef Lanes peak, weight, value, share, norm
    cdef Local* own
    for i in range(m.begins[node // LANES], m.begins[node // LANES + 1]):
        own, rows = m.local + j * m.s.transitions + m.present[i], rows + 2 * n
        voigts(m.flow.frequency + node, &own.shape, n - low, rows + low, rows + n + low)
        if own.corrected:
            _correct(m, rays, k, j, m.present[i], node, met, rows)
        for r in range(n if m.kinds == 4 and not own.corrected else 0):
            rows[n + r] = each(0)
        peak, norm = own.peak * lanes(m.s.sigma + own.offset + node)[0], own.norm
        weight = lanes(m.s.weights + own.offset + node)[0]
        value = lanes(m.s.section + k * m.s.packed + own.offset + node)[0]
        for r in range(n):
            if r >= low:
                value = peak * rows[r]
            met[r] += own.absorbing * value
            met[n + r] += own.emitting * value
            rows[r] = share = rays.weights[r] * weight * value
            norm += share
        own.norm = norm


cdef inline Lanes _dot(const Lanes* a, const Lanes* b, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    cdef Lanes found = each(0)
    for i in range(n):
        found += a[i] * b[i]
    return found


cdef inline void count_photons(
    const Moving* m, const Bundle* rays, Py_ssize_t k, Py_ssize_t j, Py_ssize_t node,
    const Lanes* met, const Lanes* intensity,
) noexcept nogil:
    cdef Py_ssize_t i, r, n = rays.count, v = node // LANES
    cdef const Lanes* rows = met
    cdef Lanes taken = each(0), tilt = lanes(m.flow.tilt + k * m.s.frequencies)[v]
    cdef Local* own
    # The flux, less that which the tilt alone gives, and no gas would see.
    for r in range(n if m.others[v] < m.others[v + 1] else 0):
        taken += rays.weights[r] * rays.mu[r] * intensity[r] * (1 - rays.mu[r] * tilt)
    for i in range(m.others[v], m.others[v + 1]):
        own = m.local + j * m.s.transitions + m.present[i]
        own.up += taken * lanes(m.by_flux + own.offset)[v]
    for i in range(m.begins[v], m.begins[v + 1]):
        own, rows = m.local + j * m.s.transitions + m.present[i], rows + 2 * n
        own.up += _dot(rows, intensity, n)
        if m.kinds == 4:
            own.absorbed += _dot(rows + n, intensity, n)
    for r in range(n if m.nearness != NULL else 0):
        lanes(m.handed + (j * n + r) * m.s.frequencies + node)[0] = rays.weights[r] * (
            intensity[r] - met[n + r] / (met[r] + m.nearness[k])
        )


cdef inline void sum_photons(
    const Moving* m, Py_ssize_t k, Py_ssize_t j
) noexcept nogil:
    """Move them from node j of the element to the sums of its depth."""
    cdef const Sections* s = &m.s
    cdef Py_ssize_t t, table = s.depths * s.transitions
    cdef const double* n = m.flow.n + k * s.levels
    cdef double* sums
    cdef Local* own
    cdef double up
    for t in range(s.transitions):
        own, sums = m.local + j * s.transitions + t, m.sums + k * s.transitions + t
        up, own.up = total(own.up), each(0)
        if t >= s.lines:
            sums[UP * table] += m.flow.beta[k] * up
            continue
        sums[UP * table] += up
        sums[DOWN * table] += s.ratio[t] * up
        sums[NORM * table] += total(own.norm)
        if m.kinds:
            sums[UP * table] += total(own.absorbed) / n[s.bands[t].lower]
            sums[DOWN * table] += total(own.emitted) / n[s.bands[t].upper]
        own.norm = own.absorbed = own.emitted = each(0)


cdef inline void hand_to_gas(
    Moving* m, const Bundle* rays, Py_ssize_t k, Py_ssize_t j
) noexcept nogil:
    """Take each ray's row of `handed` to the frequencies of the gas."""
    cdef Py_ssize_t r, v, n = m.s.frequencies
    cdef Lanes* excess = lanes(m.excess + k * n)
    cdef const double* handed
    cdef double stretch
    cdef Spots spots
    if m.nearness == NULL:
        return
    stretch = 1 / (1 + rays.way * m.flow.beta[k])
    for v in range(n // LANES):
        if m.begins[v] < m.begins[v + 1]:
            m.passed.last = v * LANES
            m.windows[v] = _window(m, &m.passed, v * LANES, stretch)
    for r in range(rays.count):
        handed = m.handed + (j * rays.count + r) * n
        stretch = 1 / (1 - rays.mu[r] * m.flow.beta[k])
        if r >= rays.grazing:
            fit(&m.passed, 0, handed)
        for v in range(n // LANES):
            if r < rays.grazing or m.begins[v] == m.begins[v + 1]:
                excess[v] += lanes(handed)[v]
                continue
            m.passed.last = v * LANES
            spots = locate_near(
                &m.passed, m.windows[v], _shifted(m, v * LANES, stretch)
            )
            excess[v] += value_at(&m.passed, 0, &spots)


cdef class Shifting:
    """Shifting(medium, sections, thermal, n, corrections, points, nearness, slack)

    What a flow adds to a `sweep`, and what that sweep then finds. The lines of
    populations n are added on each ray, within the bands that `sections` has for them,
    and their corrections are taken at points[0], shifted, and held from points[1] to
    points[2]. The emission thermal[depth, frequency] gains the medium's tilt. The
    lowest rays of each hemisphere meet the lines unshifted, for as long as their sum of
    weight times |mu| stays within `slack`.

    sums[3, depth, transition] are the rates up and down, and a line's in a unit of I.
    A line's leave out its Maxwellian atoms' spontaneous emission, and a continuum's are
    only what the flux adds. Given nearness[depth], `excess` is the mean of
    I - emission / (opacity + nearness), at the frequencies of the gas.
    """

    cdef Moving m
    cdef list held
    cdef double slack
    cdef readonly object sums, excess

    def __cinit__(
        self,
        medium not None,
        sections not None,
        const double[:, ::1] thermal not None,
        const double[:, ::1] n not None,
        const double[:, :, ::1] corrections,
        const double[:, ::1] points not None,
        const double[::1] nearness=None,
        double slack=0,
    ):
        cdef Moving* m = &self.m
        m.s, self.slack = sections_of(sections), slack
        m.flow, m.c = flow_of(medium, n, &m.s), corrections_of(corrections, &m.s)
        m.kinds = 0 if m.c.emission == NULL else corrections.shape[0]
        cdef Py_ssize_t depths = m.s.depths, frequencies = m.s.frequencies
        need_table("thermal", thermal, depths, frequencies)
        need_table("points", points, 3, frequencies)
        self.held = [medium, sections, thermal, n, corrections, points, nearness]
        m.thermal, m.points, m.nearness = &thermal[0, 0], &points[0, 0], NULL
        cdef const double[::1] by_flux = sections.bands.flux_weights
        need_row("flux_weights", by_flux, m.s.packed)
        self.sums, m.by_flux = np.zeros((3, depths, m.s.transitions)), &by_flux[0]
        m.sums = first_of(self.sums)
        self.list_transitions()
        if nearness is not None:
            need_row("nearness", nearness, depths)
            self.excess, m.nearness = aligned_array((depths, frequencies)), &nearness[0]
            self.excess.fill(0)
            m.excess = first_of(self.excess)
            m.passed = curves_on(medium.grid, 0, frequencies, 1, self.held)
            m.windows = <Py_ssize_t*>zeros(frequencies, self.held)
            want_nothing(&m.passed)
        self.lay_curves(medium.grid, sections.bands.nodes)

    cdef int lay_curves(self, grid, const Py_ssize_t[:, ::1] nodes) except -1:
        """They are fitted only as far as a shift can reach."""
        cdef Moving* m = &self.m
        cdef double most = 0, low, high
        cdef Py_ssize_t k, t
        cdef Band band
        for k in range(m.s.depths):
            most = max(most, fabs(m.flow.beta[k]))
        m.lines = <Line*>zeros(m.s.lines * sizeof(Line), self.held)
        if nodes.shape[0] != 2 or nodes.shape[1] < m.s.lines:
            raise ValueError("the bands must give the nodes of each line")
        for t in range(m.s.lines):
            band = m.s.bands[t]
            if not band.size:
                continue
            low = m.points[band.first] * (1 - most)
            high = m.points[band.first + band.size - 1] / (1 - most)
            if m.nearness != NULL:
                want(&m.passed, low, high)
            if m.kinds:
                k, m.lines[t].entry = nodes[0, t], band.start - band.first + nodes[0, t]
                if not 0 <= m.lines[t].entry <= m.s.line_packed - nodes[1, t] + k:
                    raise ValueError(f"the nodes of line {t} do not lie in its band")
                m.lines[t].factors = curves_on(
                    grid, k, nodes[1, t] - k, 4 * m.kinds, self.held
                )
                want_nothing(&m.lines[t].factors)
                want(&m.lines[t].factors, low, high)
        return 0

    cdef int list_transitions(self) except -1:
        cdef const Sections* s = &self.m.s
        cdef Py_ssize_t kind, t, v, i = 0, vectors = s.frequencies // LANES + 1
        cdef Py_ssize_t size = 2 * vectors
        for t in range(s.transitions):
            size += s.bands[t].size // LANES
        cdef Py_ssize_t* begins = <Py_ssize_t*>zeros(size, self.held)
        cdef Py_ssize_t* present = begins + 2 * vectors
        for kind in range(2):
            for v in range(vectors):
                begins[kind * vectors + v] = i
                for t in range(kind * s.lines, s.transitions if kind else s.lines):
                    if covers(s.bands + t, v * LANES):
                        present[i] = t
                        i += 1
        self.m.local = <Local*>zeros(4 * s.transitions * sizeof(Local) // 8, self.held)
        for i in range(4 * s.transitions):
            t = i % s.transitions
            self.m.local[i].offset = s.bands[t].start - s.bands[t].first
        self.m.begins, self.m.others, self.m.present = begins, begins + vectors, present
        return 0
