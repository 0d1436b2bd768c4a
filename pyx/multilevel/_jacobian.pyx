"""The approximate Jacobian of the rate equations, in which two streams carry the light.

Changes in the populations are relative. Atoms are taken to stay Maxwellian, and a
coherent wing to scatter in place. Every photon is accounted for as in the true
equations, which is what matters when each scatters 1e8 times.
"""

from libc.math cimport fabs

from lanes cimport exponential, larger, smaller, total
from sections cimport (
    Band,
    Corrections,
    Pair,
    Sections,
    corrected_at_rest,
    corrections_of,
    pair_at,
    sections_of,
)

include "streams.pxi"


cdef struct Linear:
    # At each entry, emission less absorption changes by
    #     by_upper dn_u / n_u - by_lower dn_l / n_l - sink dJ
    Sections s
    const Factors* f
    double* response      # [depth, by_upper or by_lower or sink, packed]
    const double* kept    # [depth, transition]: the share that a flow does not let out.
    double* balance       # [depth, level, changed]: what leaves a level at a fixed J.
    double* inverse       # The same shape: of that, less what returns on the spot.
    double* counts        # [depth, level]: 0 where the total number is the equation.
    double* row           # [frequency]
    double* light         # [depth, frequency]
    double* gained        # [level]


cdef inline Lanes _wing(const Sections* s, Py_ssize_t k, Py_ssize_t at) noexcept nogil:
    cdef Lanes whole = lanes(s.section + k * s.packed + at)[0]
    return positive(whole - lanes(s.core + k * s.line_packed + at)[0])


cdef wide _linearise(
    const Linear* m, const Corrections* c, Py_ssize_t k, const double* n,
    const double* mean, const double* scale, const double* coherent,
    const double* given_back, double* flows,
) noexcept nogil:
    """The response at depth k, with its photons added to flows[from, to]."""
    cdef const Sections* s = &m.s
    cdef Py_ssize_t i, t, at
    cdef Band band
    cdef Pair pair
    cdef Lanes light, by_upper, by_lower, sink, wing, weight, up, down
    cdef double* response = m.response + 3 * k * s.packed
    for t in range(s.transitions):
        band, up, down = s.bands[t], each(0), each(0)
        for i in range(band.size // LANES):
            at = band.start + i * LANES
            pair, light = pair_at(s, t, k, at), scale[t] * lanes(mean + band.first)[i]
            sink, wing = n[band.lower] * pair.absorbing, n[band.upper] * pair.stimulated
            by_upper, by_lower = wing * (lanes(s.vacuum + at)[0] + light), sink * light
            sink -= wing
            if t < s.lines and c.emission != NULL:
                wing = corrected_at_rest(s, c.absorption, k, at)
                by_lower += wing * light - corrected_at_rest(s, c.emission, k, at)
                sink += wing
                # What a wing gives straight back never reaches the upper level.
                wing = _wing(s, k, at)
                by_upper -= given_back[t] * wing
                by_lower -= given_back[t] * wing
                sink -= coherent[t] * wing
            weight = lanes(s.weights + at)[0]
            lanes(response + at)[0] = by_upper
            lanes(response + s.packed + at)[0] = by_lower
            lanes(response + 2 * s.packed + at)[0] = sink * weight
            up += weight * by_lower
            down += weight * by_upper
        flows[band.lower * s.levels + band.upper] += total(up)
        flows[band.upper * s.levels + band.lower] += total(down)


cdef inline void _emit(
    const Linear* m, Py_ssize_t k, const double* change
) noexcept nogil:
    """Add to `row` the light that change[level] makes at depth k."""
    cdef Py_ssize_t i, t
    cdef Band band
    cdef const double* response = m.response + 3 * k * m.s.packed
    cdef double upper, lower
    for t in range(m.s.transitions):
        band = m.s.bands[t]
        upper = m.kept[k * m.s.transitions + t] * change[band.upper]
        lower = m.kept[k * m.s.transitions + t] * change[band.lower]
        for i in range(band.size // LANES if upper or lower else 0):
            lanes(m.row + band.first)[i] += (
                upper * lanes(response + band.start)[i]
                - lower * lanes(response + m.s.packed + band.start)[i]
            )


cdef inline void _absorb(
    const Linear* m, Py_ssize_t k, const double* light, double* gained
) noexcept nogil:
    """Add to gained[level] what light[frequency] brings it at depth k."""
    cdef Py_ssize_t i, t
    cdef Band band
    cdef const double* sink = m.response + (3 * k + 2) * m.s.packed
    cdef const double* counts = m.counts + k * m.s.levels
    cdef Lanes photons
    cdef double rate
    for t in range(m.s.transitions):
        band, photons = m.s.bands[t], each(0)
        for i in range(band.size // LANES):
            photons += lanes(sink + band.start)[i] * lanes(light + band.first)[i]
        rate = total(photons)
        gained[band.upper] += counts[band.upper] * rate
        gained[band.lower] -= counts[band.lower] * rate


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


cdef wide _localise(const Linear* m, Py_ssize_t k, double* local) noexcept nogil:
    """The inverse of depth k's own block. local[levels + 1, levels] is spare."""
    cdef Py_ssize_t i, j, levels = m.s.levels
    cdef double* change = local + levels * levels
    cdef const double* balance = m.balance + k * levels * levels
    for j in range(levels):
        for i in range(levels):
            change[i], m.gained[i] = m.f.mass[k] if i == j else 0, 0
        _clear(m.row, m.f.n)
        _clear(m.light, m.f.n)
        _emit(m, k, change)
        add_divided(m.f, k, m.row, m.light)
        _absorb(m, k, m.light, m.gained)
        for i in range(levels):
            local[i * levels + j] = balance[i * levels + j] - m.gained[i]
    _invert(local, levels, m.inverse + k * levels * levels)


cdef wide _carry(
    const Linear* m, const double* change, const double* source,
    const double* imbalance, double* out,
) noexcept nogil:
    """Leave in `light` what a change and a source make; each may be NULL.

    out[depth, level], unless NULL, gets the local step that would mend what is left
    of the imbalance, if one is given, or else that would undo the change.
    """
    cdef Py_ssize_t i, k, n = m.f.n, levels = m.s.levels
    for k in range(m.f.depths):
        for i in range(n // LANES):
            lanes(m.row)[i] = each(0)
            if source != NULL:
                lanes(m.row)[i] = lanes(source + k * n)[i]
        if change != NULL:
            _emit(m, k, change + k * levels)
        descend(m.f, k, m.row, m.light)
    for k in range(m.f.depths - 1, -1, -1):
        ascend(m.f, k, m.row, m.light)
        if out == NULL:
            continue
        if imbalance == NULL:
            _multiply(
                m.balance + k * levels * levels, change + k * levels, levels, -1,
                m.gained,
            )
        for i in range(levels if imbalance != NULL else 0):
            m.gained[i] = m.counts[k * levels + i] * imbalance[k * levels + i]
        _absorb(m, k, m.light + k * n, m.gained)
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


cdef wide _add_wings(
    const Sections* s, Py_ssize_t k, const double* coherent, const double* width,
    double* scattering, double* spreading,
) noexcept nogil:
    cdef Py_ssize_t i, t, at
    cdef Band band
    cdef Lanes wing
    cdef double spread
    for t in range(s.lines):
        band = s.bands[t]
        spread = 0.5 * coherent[t] * width[t * s.depths + k] * width[t * s.depths + k]
        for i in range(band.size // LANES if coherent[t] else 0):
            at = band.start + i * LANES
            wing = _wing(s, k, at)
            lanes(scattering + band.first)[i] += coherent[t] * wing
            wing *= wing / (lanes(s.section + k * s.packed + at)[0] + 1e-300)
            lanes(spreading + band.first)[i] += spread * wing


def coherent_wings(
    sections,
    const double[:, ::1] coherent not None,
    const double[:, ::1] width not None,
):
    """[2, depth, frequency]: the opacity with which the lines' wings give light back,
    and the coefficient of its diffusion in frequency.

    coherent[depth, line] is the density of the atoms that do so, and width[line, depth]
    the Doppler width.
    """
    cdef Sections s = sections_of(sections)
    cdef Py_ssize_t k
    if s.lines:
        need_table("coherent", coherent, s.depths, s.lines)
        need_table("width", width, s.lines, s.depths)
    result = np.zeros((2, s.depths, s.frequencies))
    cdef double[:, :, ::1] out = result
    for k in range(s.depths if s.lines and s.core != NULL else 0):
        _add_wings(&s, k, &coherent[k, 0], &width[0, 0], &out[0, k, 0], &out[1, k, 0])
    return result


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
                lanes(s.weights + at)[0] * _wing(s, k, at)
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

    The light is eliminated exactly, and `apply` is what remains, for GMRES.
    """

    cdef Linear m
    cdef object held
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
        m.s, m.f = sections_of(sections), &streams.f
        cdef Py_ssize_t a, i, j, k, fullest, depths = m.s.depths, levels = m.s.levels
        factors = None if profiles is None else profiles.factors  # It must outlive c.
        cdef Corrections c = corrections_of(factors, &m.s)
        cdef bint radiative = m.s.transitions > 0
        cdef const double[:, ::1] given_back = kept
        self.coherent = None
        if (depths, m.s.frequencies) != (m.f.depths, m.f.n):
            raise ValueError("the streams and the sections have different grids")
        firsts = list(atoms)
        if firsts != sorted({0, *firsts, levels}) or firsts[0] or max(firsts) > levels:
            raise ValueError("atoms must rise from 0 to the number of levels")
        need_table("n", n, depths, levels)
        need_table("mean", mean, depths, m.f.n)
        if radiative:
            need_table("scale", scale, depths, m.s.transitions)
            need_table("kept", kept, depths, m.s.transitions)
        need_shape("collisions", collisions, (depths, levels, levels))
        if c.emission != NULL:
            self.coherent, given_back = profiles.coherent, profiles.given_back
            need_table("coherent", self.coherent, depths, m.s.lines)
            need_table("given_back", given_back, depths, m.s.lines)
        cdef double[:, ::1] response = aligned_array((3 * depths, m.s.packed))
        cdef double[:, :, ::1] blocks = np.empty((2 * depths + 2, levels, levels))
        cdef double[:, ::1] counts = np.ones((depths + 1, levels))
        cdef double* flows = &blocks[2 * depths, 0, 0]
        self.light = aligned_array((2, depths + 1, m.f.n))
        self.held = sections, streams, kept, response, blocks, counts
        m.response, m.counts = &response[0, 0], &counts[0, 0]
        m.kept = &kept[0, 0] if radiative else NULL
        m.balance, m.inverse = &blocks[0, 0, 0], &blocks[depths, 0, 0]
        m.row, m.light = &self.light[0, depths, 0], &self.light[0, 0, 0]
        m.gained = &counts[depths, 0]
        with nogil:
            for k in range(depths):
                for i in range(levels):
                    for j in range(levels):
                        flows[i * levels + j] = n[k, i] * collisions[k, i, j]
                if radiative:
                    _linearise(
                        m, &c, k, &n[k, 0], &mean[k, 0], &scale[k, 0],
                        &self.coherent[k, 0] if c.emission != NULL else NULL,
                        &given_back[k, 0], flows,
                    )
                for i in range(levels):
                    for j in range(levels):
                        blocks[k, i, j] = -flows[j * levels + i]
                    for j in range(levels):
                        blocks[k, i, i] += flows[i * levels + j]
                # The equation of an atom's fullest level gives way to its total number.
                for a in range(atoms.shape[0] - 1):
                    fullest = atoms[a]
                    for i in range(atoms[a], atoms[a + 1]):
                        fullest = i if n[k, i] > n[k, fullest] else fullest
                    counts[k, fullest] = 0
                    for i in range(atoms[a], atoms[a + 1]):
                        blocks[k, fullest, i] = n[k, i]
                _localise(m, k, flows)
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
        cdef double[:, ::1] due = np.array(imbalance)
        cdef double[:, ::1] source = np.multiply(lag, scattering)
        for k in range(m.s.depths if self.coherent is not None else 0):
            _scatter(&m.s, k, &self.coherent[k, 0], &lag[k, 0], &due[k, 0])
        m.light = &self.light[1, 0, 0]  # `next_light` needs it.
        _carry(&m, NULL, &source[0, 0], &due[0, 0], &due[0, 0])
        self.stepped = True
        return np.asarray(due).ravel()

    def apply(self, const double[::1] change not None):
        need_shape("change", change, (self.m.s.depths * self.m.s.levels,))
        result = np.empty(change.shape[0])
        cdef double[::1] out = result
        _carry(&self.m, &change[0], NULL, NULL, &out[0])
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
        cdef double[:, ::1] out = result
        _carry(&self.m, &change[0, 0], NULL, NULL, NULL)
        _brighten(
            depths * n, lanes(&formal[0, 0]), lanes(&self.light[1, 0, 0]),
            lanes(self.m.light), stride, lanes(&out[0, 0]),
        )
        return result
