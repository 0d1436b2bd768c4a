"""The approximate Jacobian of the rate equations, in which two streams carry the light.

Changes in the populations are relative. Atoms are taken to stay Maxwellian, and a
coherent wing to scatter in place. Every photon is accounted for as in the true
equations, which is what matters when each scatters 1e8 times.
"""

from libc.math cimport fabs
from libc.string cimport memcpy

from lanes cimport exponential, larger, smaller, total
from sections cimport (
    Band,
    Corrections,
    Sections,
    corrected_at_rest,
    corrections_of,
    need_atoms,
    sections_of,
    wing_at,
)

include "streams.pxi"


cdef struct Linear:
    # At each entry, emission less absorption changes by
    #     by_upper dn_u / n_u - by_lower dn_l / n_l - sink dJ
    # To find these again is quicker than to read them, unless a line is corrected.
    Sections s
    Factors f
    const double* n       # [depth, level]
    const double* mean    # [depth, frequency]
    const double* scale   # [depth, transition]: the J that each sees, over `mean`;
    const double* kept    # and the share that a flow does not let out.
    Py_ssize_t stored     # The transitions that are in `response`: the lines, or none.
    double* response      # [depth, by_upper or by_lower or sink, line_packed]
    double* balance       # [depth, level, changed]: what leaves a level at a fixed J.
    double* inverse       # The same shape: of that, less what returns on the spot.
    double* counts        # [depth, level]: 0 where the total number is the equation.
    double* row           # [frequency]
    double* light         # [depth, frequency]
    double* gained        # [level]


cdef struct Transition:  # At one depth, from the start of its band.
    Band band
    const Lanes* absorbing
    const Lanes* stimulated
    const Lanes* vacuum
    const Lanes* weights
    const Lanes* mean
    double lower, upper, scale


cdef struct Response:
    Lanes by_upper, by_lower, sink


cdef inline Transition _transition(
    const Linear* m, Py_ssize_t k, Py_ssize_t t
) noexcept nogil:
    cdef const Sections* s = &m.s
    cdef Band band = s.bands[t]
    cdef Transition own
    own.band, own.scale = band, m.scale[k * s.transitions + t]
    own.absorbing = own.stimulated = lanes(s.section + k * s.packed + band.start)
    own.vacuum = lanes(s.vacuum + band.start)
    own.weights = lanes(s.weights + band.start)
    own.mean = lanes(m.mean + k * s.frequencies + band.first)
    own.lower = m.n[k * s.levels + band.lower]
    own.upper = m.n[k * s.levels + band.upper]
    if t < s.lines:
        own.upper *= s.ratio[t]
    else:
        own.absorbing = lanes(s.sigma + band.start)
    return own


cdef inline Response _uncorrected(const Transition* own, Py_ssize_t i) noexcept nogil:
    cdef Lanes absorbing = own.lower * own.absorbing[i], light = own.scale * own.mean[i]
    cdef Lanes stimulated = own.upper * own.stimulated[i]
    cdef Response r
    r.by_upper, r.by_lower = stimulated * (own.vacuum[i] + light), absorbing * light
    r.sink = absorbing - stimulated
    return r


cdef inline Lanes* _stored(
    const Linear* m, Py_ssize_t k, Py_ssize_t part, Py_ssize_t entry
) noexcept nogil:
    return lanes(m.response + (3 * k + part) * m.s.line_packed + entry)


cdef wide _linearise(
    Linear m, Corrections c, Py_ssize_t k, const double* coherent,
    const double* given_back, double* flows,
) noexcept nogil:
    """The response at depth k, with its photons added to flows[from, to]."""
    cdef const Sections* s = &m.s
    cdef Py_ssize_t i, t, at
    cdef Transition own
    cdef Response r
    cdef Lanes wing, up, down
    for t in range(s.transitions):
        own, up, down = _transition(&m, k, t), each(0), each(0)
        for i in range(own.band.size // LANES):
            r, at = _uncorrected(&own, i), own.band.start + i * LANES
            if t < m.stored:
                wing = corrected_at_rest(s, c.absorption, k, at)
                r.by_lower += wing * (own.scale * own.mean[i])
                r.by_lower -= corrected_at_rest(s, c.emission, k, at)
                r.sink += wing
                # What a wing gives straight back never reaches the upper level.
                wing = wing_at(s, k, at)
                r.by_upper -= given_back[t] * wing
                r.by_lower -= given_back[t] * wing
                _stored(&m, k, 0, at)[0] = r.by_upper
                _stored(&m, k, 1, at)[0] = r.by_lower
                r.sink -= coherent[t] * wing
                _stored(&m, k, 2, at)[0] = r.sink * own.weights[i]
            up += own.weights[i] * r.by_lower
            down += own.weights[i] * r.by_upper
        flows[own.band.lower * s.levels + own.band.upper] += total(up)
        flows[own.band.upper * s.levels + own.band.lower] += total(down)


cdef inline void _emit(
    const Linear* m, Py_ssize_t k, const double* change
) noexcept nogil:
    """Add to `row` the light that change[level] makes at depth k."""
    cdef Py_ssize_t i, t
    cdef Transition own
    cdef Response r
    cdef double upper, lower
    cdef Lanes* row
    cdef const Lanes* by_upper
    cdef const Lanes* by_lower
    for t in range(m.s.transitions):
        upper = m.kept[k * m.s.transitions + t] * change[m.s.bands[t].upper]
        lower = m.kept[k * m.s.transitions + t] * change[m.s.bands[t].lower]
        if not (upper or lower):
            continue
        own, row = _transition(m, k, t), lanes(m.row + m.s.bands[t].first)
        if t < m.stored:
            by_upper = _stored(m, k, 0, own.band.start)
            by_lower = _stored(m, k, 1, own.band.start)
            for i in range(own.band.size // LANES):
                row[i] += upper * by_upper[i] - lower * by_lower[i]
            continue
        own.upper, own.lower = upper * own.upper, lower * own.lower
        for i in range(own.band.size // LANES):
            r = _uncorrected(&own, i)
            row[i] += r.by_upper - r.by_lower


cdef inline void _absorb(
    const Linear* m, Py_ssize_t k, const double* light, double* gained
) noexcept nogil:
    """Add to gained[level] what light[frequency] brings it at depth k."""
    cdef Py_ssize_t i, t
    cdef Transition own
    cdef const double* counts = m.counts + k * m.s.levels
    cdef const Lanes* row
    cdef Lanes photons
    cdef double rate
    for t in range(m.s.transitions):
        own, photons = _transition(m, k, t), each(0)
        row = lanes(light + own.band.first)
        for i in range(own.band.size // LANES):
            if t < m.stored:
                photons += _stored(m, k, 2, own.band.start)[i] * row[i]
            else:
                photons += _uncorrected(&own, i).sink * own.weights[i] * row[i]
        rate = total(photons)
        gained[own.band.upper] += counts[own.band.upper] * rate
        gained[own.band.lower] -= counts[own.band.lower] * rate


cdef inline void _clear(double* row, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n // LANES):
        lanes(row)[i] = each(0)


cdef inline void _multiply(
    const double* matrix, const double* vector, Py_ssize_t n, double sign, double* out
) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef double found
    for i in range(n):
        found = 0
        for j in range(n):
            found += matrix[i * n + j] * vector[j]
        out[i] = sign * found


cdef inline void _invert(double* a, Py_ssize_t n, double* out) noexcept nogil:
    """Gauss-Jordan, with rows scaled and pivoted. It uses up a[n, n]."""
    cdef Py_ssize_t i, j, c, best
    cdef double f
    for i in range(n):
        f = 1e-300
        for j in range(n):
            f = max(f, fabs(a[i * n + j]))
        f = 1 / f
        for j in range(n):
            a[i * n + j] *= f
            out[i * n + j] = f if i == j else 0
    for c in range(n):
        best = c
        for i in range(c + 1, n):
            best = i if fabs(a[i * n + c]) > fabs(a[best * n + c]) else best
        f = 1 / a[best * n + c]
        for j in range(n):
            a[best * n + j], a[c * n + j] = a[c * n + j], f * a[best * n + j]
            out[best * n + j], out[c * n + j] = out[c * n + j], f * out[best * n + j]
        for i in range(n):
            f = a[i * n + c]
            for j in range(n if i != c else 0):
                a[i * n + j] -= f * a[c * n + j]
                out[i * n + j] -= f * out[c * n + j]


cdef wide _localise(Linear m, Py_ssize_t k, double* local) noexcept nogil:
    """The inverse of depth k's own block. local[levels + 1, levels] is spare."""
    cdef Py_ssize_t i, j, levels = m.s.levels
    cdef double* change = local + levels * levels
    cdef const double* balance = m.balance + k * levels * levels
    for j in range(levels):
        for i in range(levels):
            change[i], m.gained[i] = m.f.mass[k] if i == j else 0, 0
        _clear(m.row, m.f.n)
        _clear(m.light, m.f.n)
        _emit(&m, k, change)
        add_divided(&m.f, k, m.row, m.light)
        _absorb(&m, k, m.light, m.gained)
        for i in range(levels):
            local[i * levels + j] = balance[i * levels + j] - m.gained[i]
    _invert(local, levels, m.inverse + k * levels * levels)


cdef wide _carry(
    Linear m, const double* change, const double* lag, const double* scattering,
    const double* imbalance, double* out,
) noexcept nogil:
    """Leave in `light` what a change makes, and a lag that is scattered, or NULL.

    out[depth, level], unless NULL, gets the local step that would mend what is left
    of the imbalance, if one is given, or else that would undo the change.
    """
    cdef Py_ssize_t i, k, n = m.f.n, levels = m.s.levels
    for k in range(m.f.depths):
        for i in range(n // LANES):
            lanes(m.row)[i] = each(0)
            if lag != NULL:
                lanes(m.row)[i] = lanes(lag + k * n)[i] * lanes(scattering + k * n)[i]
        if change != NULL:
            _emit(&m, k, change + k * levels)
        descend(&m.f, k, m.row, m.light)
    for k in range(m.f.depths - 1, -1, -1):
        ascend(&m.f, k, m.row, m.light)
        if out == NULL:
            continue
        if imbalance == NULL:
            _multiply(
                m.balance + k * levels * levels, change + k * levels, levels, -1,
                m.gained,
            )
        for i in range(levels if imbalance != NULL else 0):
            m.gained[i] = m.counts[k * levels + i] * imbalance[k * levels + i]
        _absorb(&m, k, m.light + k * n, m.gained)
        _multiply(
            m.inverse + k * levels * levels, m.gained, levels,
            -1 if imbalance == NULL else 1, out + k * levels,
        )


cdef wide _brighten(
    Py_ssize_t n, const Lanes* formal, const Lanes* scattered, const Lanes* made,
    double stride, Lanes* out,
) noexcept nogil:
    cdef Py_ssize_t i
    cdef Lanes light, rise, within
    for i in range(n // LANES):
        light = larger(formal[i] + scattered[i], 0.1 * formal[i]) + 1e-150
        rise = made[i] / light
        within = smaller(larger(rise, each(-2 * stride)), each(stride))
        out[i] = light * (exponential(within) + positive(rise - within))


cdef wide _scatter(
    const Sections* s, Py_ssize_t k, const double* coherent, const double* light,
    double* gained,
) noexcept nogil:
    cdef Py_ssize_t i, t, at
    cdef Band band
    cdef Lanes photons
    for t in range(s.lines):
        band, photons = s.bands[t], each(0)
        for i in range(band.size // LANES if coherent[t] else 0):
            at = band.start + i * LANES
            photons += (
                lanes(s.weights + at)[0] * wing_at(s, k, at)
                * lanes(light + band.first)[i]
            )
        gained[band.upper] -= coherent[t] * total(photons)
        gained[band.lower] += coherent[t] * total(photons)


cdef class Linearised:
    """Linearised(sections, streams, n, mean, scale, kept, collisions, atoms, profiles)

    About populations n[depth, level] and the light mean[depth, frequency], which each
    transition sees times scale[depth, transition]. kept is of the same shape.
    collisions[depth, from, to] are rates. atoms holds each one's first level, and then
    the number of levels. profiles is None, or has `factors`, `coherent`, `given_back`.

    It keeps these arrays, which must not change. The light is eliminated exactly,
    and `apply` is what remains, for GMRES.
    """

    cdef Linear m
    cdef list held
    cdef const double[:, ::1] coherent
    cdef double[:, :, ::1] light
    cdef bint stepped  # Whether light[1] holds that of a `local_step`.

    def __cinit__(
        self,
        sections not None,
        Streams streams not None,
        const double[:, ::1] n not None,
        const double[:, ::1] mean not None,
        const double[:, ::1] scale not None,
        const double[:, ::1] kept not None,
        const double[:, :, ::1] collisions not None,
        const Py_ssize_t[::1] atoms not None,
        profiles,
    ):
        cdef Linear* m = &self.m
        m.s, m.f = sections_of(sections), streams.f
        cdef Py_ssize_t a, i, j, k, fullest, depths = m.s.depths, levels = m.s.levels
        factors = None if profiles is None else profiles.factors  # It must outlive c.
        cdef Corrections c = corrections_of(factors, &m.s)
        cdef bint radiative = m.s.transitions > 0
        cdef const double[:, ::1] given_back = kept
        self.coherent, m.stored = None, 0
        if (depths, m.s.frequencies) != (m.f.depths, m.f.n):
            raise ValueError("the streams and the sections have different grids")
        need_atoms(atoms, levels)
        need_table("n", n, depths, levels)
        need_table("mean", mean, depths, m.f.n)
        if radiative:
            need_table("scale", scale, depths, m.s.transitions)
            need_table("kept", kept, depths, m.s.transitions)
        need_tables("collisions", collisions, depths, levels, levels)
        if c.emission != NULL:
            self.coherent, given_back = profiles.coherent, profiles.given_back
            m.stored = m.s.lines
            need_table("coherent", self.coherent, depths, m.s.lines)
            need_table("given_back", given_back, depths, m.s.lines)
        response = aligned_array((3 * depths, m.s.line_packed if m.stored else 0))
        self.light = aligned_array((2, depths + 1, m.f.n))
        self.held = [sections, streams, n.base, mean.base, scale.base, kept.base]
        self.held.append(response)
        m.response, m.n, m.mean = first_of(response), &n[0, 0], &mean[0, 0]
        if radiative:
            m.scale, m.kept = &scale[0, 0], &kept[0, 0]
        m.balance = zeros(((2 * depths + 2) * levels + depths + 1) * levels, self.held)
        m.inverse = m.balance + depths * levels * levels
        cdef double* flows = m.inverse + depths * levels * levels
        cdef double* block
        m.counts = flows + 2 * levels * levels
        m.row, m.light = &self.light[0, depths, 0], &self.light[0, 0, 0]
        m.gained = m.counts + depths * levels
        with nogil:
            for k in range(depths):
                for i in range(levels):
                    for j in range(levels):
                        flows[i * levels + j] = n[k, i] * collisions[k, i, j]
                if radiative:
                    _linearise(
                        m[0], c, k, &self.coherent[k, 0] if m.stored else NULL,
                        &given_back[k, 0], flows,
                    )
                block = m.balance + k * levels * levels
                for i in range(levels):
                    m.counts[k * levels + i] = 1
                    for j in range(levels):
                        block[i * levels + j] = -flows[j * levels + i]
                    for j in range(levels):
                        block[i * levels + i] += flows[i * levels + j]
                # The equation of an atom's fullest level gives way to its total number.
                for a in range(atoms.shape[0] - 1):
                    fullest = atoms[a]
                    for i in range(atoms[a], atoms[a + 1]):
                        fullest = i if n[k, i] > n[k, fullest] else fullest
                    m.counts[k * levels + fullest] = 0
                    for i in range(atoms[a], atoms[a + 1]):
                        block[fullest * levels + i] = n[k, i]
                _localise(m[0], k, flows)
                allow_interrupt(levels * m.s.packed)

    def local_step(
        self,
        const double[:, ::1] imbalance not None,
        const double[:, ::1] lag not None,
        const double[:, ::1] scattering not None,
    ):
        """The right side for GMRES, as [depth x level].

        imbalance[depth, level] is what enters each level less what leaves, and `lag`
        is the formal solution less the J that was scattered.
        """
        cdef Linear m = self.m
        cdef Py_ssize_t k
        need_table("imbalance", imbalance, m.s.depths, m.s.levels)
        need_table("lag", lag, m.s.depths, m.f.n)
        need_table("scattering", scattering, m.s.depths, m.f.n)
        result = np.empty(m.s.depths * m.s.levels)
        cdef double* due = first_of(result)
        memcpy(due, &imbalance[0, 0], m.s.depths * m.s.levels * sizeof(double))
        for k in range(m.s.depths if self.coherent is not None else 0):
            _scatter(&m.s, k, &self.coherent[k, 0], &lag[k, 0], due + k * m.s.levels)
        m.light = &self.light[1, 0, 0]  # `next_light` needs it.
        _carry(m, NULL, &lag[0, 0], &scattering[0, 0], due, due)
        self.stepped = True
        return result

    def apply(self, const double[::1] change not None):
        need_row("change", change, self.m.s.depths * self.m.s.levels)
        result = np.empty(change.shape[0])
        _carry(self.m, &change[0], NULL, NULL, NULL, first_of(result))
        return result

    def next_light(
        self,
        const double[:, ::1] formal not None,
        const double[:, ::1] change not None,
        double stride,
    ):
        """J after the last `local_step` and a change[depth, level] in ln n.

        It too changes in its logarithm, and past `stride` in proportion.
        """
        cdef Py_ssize_t depths = self.m.s.depths, n = self.m.f.n
        if not self.stepped:
            raise RuntimeError("next_light needs a local_step before it")
        need_table("formal", formal, depths, n)
        need_table("change", change, depths, self.m.s.levels)
        result = aligned_array((depths, n))
        _carry(self.m, &change[0, 0], NULL, NULL, NULL, NULL)
        _brighten(
            depths * n, lanes(&formal[0, 0]), lanes(&self.light[1, 0, 0]),
            lanes(self.m.light), stride, lanes(first_of(result)),
        )
        return result
