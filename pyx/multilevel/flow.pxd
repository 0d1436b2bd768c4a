# The lines as one ray meets them in a moving gas, for one vector of frequencies.

from checks cimport need_shape, need_table
from lanes cimport Lanes, lanes
from sections cimport Band, Sections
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


cdef struct Profile:
    Lanes whole, core  # The cross-section, and that without its damping wing.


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
    flow.centre = flow.per_width = flow.peak = flow.central = flow.series = NULL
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


cdef inline Profile profile_along(
    const Sections* s, const Flow* flow, Py_ssize_t t, Py_ssize_t k, Py_ssize_t node,
    Py_ssize_t entry, double mu,
) noexcept nogil:
    """Of line t at depth k."""
    cdef Py_ssize_t at = t * s.depths + k
    cdef double centre = flow.centre[t], shift = mu * flow.beta[k]
    cdef Lanes gaussian, peak = flow.peak[at] * lanes(s.sigma + entry)[0]
    cdef Profile profile
    profile.whole = peak * voigt(
        flow.frequency + node, centre + centre * shift * (1 + shift),
        flow.per_width[at], flow.series + at * SERIES, &gaussian,
    )
    profile.core = peak * flow.central[at] * gaussian
    return profile
