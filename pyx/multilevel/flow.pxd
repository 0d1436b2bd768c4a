# The lines as one ray meets them in a moving gas, for one vector of frequencies.

from checks cimport need_shape, need_table
from lanes cimport Lanes, lanes
from sections cimport Band, Corrections, Sections, corrected
from voigt cimport SERIES, voigt


cdef struct Flow:
    const double* frequency
    const double* beta       # [depth]: the velocity over c.
    const double* tilt       # [depth, frequency]: d ln(continuum's emission) / d mu.
    const double* n          # [depth, level]
    const double* centre     # [line]
    const double* per_width  # [line, depth], as are the next two.
    const double* peak       # The cross-section over the Voigt function.
    const double* central    # The share of the Gaussian that counts as the core.
    const double* series     # [line, depth, SERIES]


cdef inline Flow flow_of(medium, const double[:, ::1] n, Sections* s) except *:
    """`medium` must outlive the view."""
    profiles = medium.profiles
    cdef const double[::1] frequency = medium.sections.bands.frequency
    cdef const double[::1] beta = medium.beta, centre = profiles.centre
    cdef const double[:, ::1] tilt = medium.tilt, width = profiles.per_width
    cdef const double[:, ::1] peak = profiles.peak, central = profiles.central
    cdef const double[:, :, ::1] series = profiles.series
    cdef Flow flow
    need_shape("beta", beta, (s.depths,))
    need_table("tilt", tilt, s.depths, s.frequencies)
    need_table("n", n, s.depths, s.levels)
    flow.frequency, flow.beta, flow.tilt = &frequency[0], &beta[0], &tilt[0, 0]
    flow.n = &n[0, 0]
    if s.lines:
        need_shape("centre", centre, (s.lines,))
        need_shape("series", series, (s.lines, s.depths, SERIES))
        need_table("width", width, s.lines, s.depths)
        need_table("peak", peak, s.lines, s.depths)
        need_table("central", central, s.lines, s.depths)
        flow.centre, flow.per_width, flow.peak = &centre[0], &width[0, 0], &peak[0, 0]
        flow.central, flow.series = &central[0, 0], &series[0, 0, 0]
    return flow


cdef inline bint covers(const Band* band, Py_ssize_t node) noexcept nogil:
    return band.first <= node < band.first + band.size


cdef inline void add_line(
    const Sections* s, const Flow* flow, const Corrections* c, Py_ssize_t t,
    Py_ssize_t node, double mu, Lanes* opacity, Lanes* emission, Lanes* kept,
) noexcept nogil:
    """Add line t to opacity[depth] and emission[depth].

    kept[3, depth] gets its cross-section, and what the corrections add to each.
    """
    cdef Band band = s.bands[t]
    cdef Py_ssize_t k, at, depths = s.depths, entry = band.start + node - band.first
    cdef Lanes inside = lanes(s.sigma + entry)[0], gaussian, section, core
    cdef double centre = flow.centre[t], vacuum = s.vacuum[entry], upper, shift
    cdef const double* n = flow.n
    for k in range(depths):
        at, shift = t * depths + k, mu * flow.beta[k]
        section = inside * flow.peak[at] * voigt(
            flow.frequency + node, centre + centre * shift * (1 + shift),
            flow.per_width[at], flow.series + at * SERIES, &gaussian,
        )
        upper = n[k * s.levels + band.upper] * s.ratio[t]
        opacity[k] += (n[k * s.levels + band.lower] - upper) * section
        emission[k] += upper * vacuum * section
        kept[k] = section
        if c.emission != NULL:
            core = inside * (flow.peak[at] * flow.central[at]) * gaussian
            kept[depths + k] = corrected(s, c.absorption, k, entry, section, core)
            kept[2 * depths + k] = corrected(s, c.emission, k, entry, section, core)
            opacity[k] += kept[depths + k]
            emission[k] += kept[2 * depths + k]
