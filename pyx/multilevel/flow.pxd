# The lines as one ray meets them in a moving gas.

from checks cimport need_row, need_table, need_tables
from sections cimport Band, Sections
from voigt cimport SERIES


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
    need_row("beta", beta, s.depths)
    need_table("tilt", tilt, s.depths, s.frequencies)
    need_table("n", n, s.depths, s.levels)
    flow.frequency, flow.beta, flow.tilt = &frequency[0], &beta[0], &tilt[0, 0]
    flow.n = &n[0, 0]
    flow.centre = flow.per_width = flow.peak = flow.central = flow.series = NULL
    if s.lines:
        need_row("centre", centre, s.lines)
        need_tables("series", series, s.lines, s.depths, SERIES)
        need_table("width", width, s.lines, s.depths)
        need_table("peak", peak, s.lines, s.depths)
        need_table("central", central, s.lines, s.depths)
        flow.centre, flow.per_width, flow.peak = &centre[0], &width[0, 0], &peak[0, 0]
        flow.central, flow.series = &central[0, 0], &series[0, 0, 0]
    return flow


cdef inline bint covers(const Band* band, Py_ssize_t node) noexcept nogil:
    return band.first <= node < band.first + band.size


cdef inline double centre_along(
    const Flow* flow, Py_ssize_t t, Py_ssize_t k, double mu
) noexcept nogil:
    cdef double shift = mu * flow.beta[k]
    return flow.centre[t] + flow.centre[t] * shift * (1 + shift)
