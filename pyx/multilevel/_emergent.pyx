"""The light that leaves the layer along one ray."""

import numpy as np

from libc.string cimport memcpy

from checks cimport need_row, need_table, need_tables
from flow cimport Flow, centre_along, flow_of
from galerkin cimport AtNodes, along, cross
from lanes cimport (
    LANES,
    Lanes,
    aligned_array,
    each,
    exponential,
    if_negative,
    lanes,
    larger,
    positive,
    size,
    smaller,
    wide,
)
from places cimport lane
from sections cimport (
    Band,
    Corrections,
    Sections,
    corrected,
    corrections_of,
    sections_of,
)
from voigt cimport SERIES, voigt


cdef wide _shift(
    Sections s, Flow flow, Corrections c, Py_ssize_t k, double mu,
    const Lanes* continuum, Lanes* opacity,
) noexcept nogil:
    """The rows of depth k. In each table, that of the emission lies a table on."""
    cdef Py_ssize_t i, t, at, entry, table = s.depths * s.frequencies // LANES
    cdef const Lanes* tilt = lanes(flow.tilt + k * s.frequencies)
    cdef Lanes* emission = opacity + table
    cdef double lower, upper, centre, peak, per_width, central
    cdef double[SERIES] series
    cdef Lanes whole, core, inside
    cdef Band band
    for i in range(s.frequencies // LANES):
        opacity[i] = continuum[i]
        emission[i] = continuum[table + i] * (1 + mu * tilt[i])
    for t in range(s.lines):
        band, centre, at = s.bands[t], centre_along(&flow, t, k, mu), t * s.depths + k
        lower = flow.n[k * s.levels + band.lower]
        upper = flow.n[k * s.levels + band.upper] * s.ratio[t]
        peak, per_width, central = flow.peak[at], flow.per_width[at], flow.central[at]
        memcpy(series, flow.series + at * SERIES, sizeof(series))
        for i in range(band.first // LANES, (band.first + band.size) // LANES):
            entry = band.start - band.first + i * LANES
            inside = peak * lanes(s.sigma + entry)[0]
            whole = inside * voigt(
                flow.frequency + i * LANES, centre, per_width, series, &core
            )
            opacity[i] += (lower - upper) * whole
            emission[i] += upper * s.vacuum[entry] * whole
            if c.emission != NULL:
                core *= inside * central
                opacity[i] += corrected(&s, c.absorption, k, entry, whole, core)
                emission[i] += corrected(&s, c.emission, k, entry, whole, core)


def source_along(
    medium not None,
    const double[:, :, ::1] continuum not None,
    const double[:, ::1] n not None,
    const double[:, :, ::1] corrections,
    double mu,
):
    """[opacity or emission, depth, frequency], with the lines as a ray meets them."""
    cdef Sections s = sections_of(medium.sections)
    cdef Corrections c = corrections_of(corrections, &s)
    cdef Flow flow = flow_of(medium, n, &s)
    cdef Py_ssize_t k
    need_tables("continuum", continuum, 2, s.depths, s.frequencies)
    result = aligned_array((2, s.depths, s.frequencies))
    cdef double[:, :, ::1] source = result
    with nogil:
        for k in range(s.depths):
            _shift(
                s, flow, c, k, mu, lanes(&continuum[0, k, 0]),
                lanes(&source[0, k, 0]),
            )
    return result


cdef wide _cross(
    const double* paths, Py_ssize_t way, double slant, const Lanes* opacity,
    const Lanes* emission, const Lanes* lagged, Py_ssize_t n, Lanes* ray, Lanes* tau,
    Lanes* jumps, Lanes* own,
) noexcept nogil:
    """Carry ray[n] across an element. What it brings beyond the element's own light
    shows as a jump on entry, and is dimmed by exp(-tau), not by a rational function."""
    cdef Py_ssize_t i, j, at
    cdef Lanes[4] own_opacity, own_emission
    cdef AtNodes t, x, unit, dark
    cdef Lanes missed, jump
    dark.a = dark.b = dark.c = dark.d = each(0)
    for i in range(n):
        for j in range(4):
            at = i + j * way * n
            own_opacity[j] = positive(opacity[at])
            own_emission[j] = (
                positive(emission[at]) + positive(-opacity[at]) * lagged[at]
            )
        t = along(paths, way, slant, own_opacity)
        x = cross(t, along(paths, way, slant, own_emission), ray[i])
        unit = cross(t, dark, each(1))
        tau[i] = t.a + t.b + t.c + t.d
        missed, jump = exponential(-tau[i]) - unit.d, 1 - unit.a
        jumps[i] = size(ray[i] - x.a) * smaller(tau[i], each(1))
        own[i] = x.d - unit.d * ray[i]
        # missed / jump, but for a thin element, whose jump says nothing of that light.
        missed *= jump / larger(jump * jump, 4 * missed * missed + 2e-6)
        ray[i] = positive(x.d + (ray[i] - x.a) * missed)


def emergent_intensity(
    const double[:, ::1] paths not None,
    const double[:, :, ::1] source not None,
    const double[:, ::1] lagged not None,
    double mu,
    const double[::1] incident not None,
):
    """What leaves along a ray, for the arguments of `sweep`.

    Unlike there, light that has crossed many optical depths keeps its accuracy. It
    also returns [3, element, frequency]: each element's optical path; the jump in I on
    entering it, times that path if it is thin; and the light that it adds.
    """
    cdef Py_ssize_t e, i, k, elements = paths.shape[0], n = incident.shape[0]
    cdef Py_ssize_t way = -1 if mu > 0 else 1
    if n % LANES:
        raise ValueError(f"the frequencies must be whole vectors of {LANES}")
    need_table("paths", paths, elements, 4)
    need_table("lagged", lagged, 3 * elements + 1, n)
    need_tables("source", source, 2, 3 * elements + 1, n)
    leaving, record = np.array(incident), aligned_array((3, elements, n))
    cdef double[::1] ray = leaving
    cdef double[:, :, ::1] out = record
    mu = max(abs(mu), 1e-30)
    with nogil:
        for i in range(elements):
            e = i if way > 0 else elements - 1 - i
            k = 3 * e + 3 * (way < 0)
            _cross(
                &paths[e, 3 * (way < 0)], way, 1 / mu, lanes(&source[0, k, 0]),
                lanes(&source[1, k, 0]), lanes(&lagged[k, 0]), n // LANES,
                lanes(&ray[0]), lanes(&out[0, e, 0]), lanes(&out[1, e, 0]),
                lanes(&out[2, e, 0]),
            )
    return leaving, record


cdef wide _weigh(
    const Lanes* tau, const Lanes* jumps, const Lanes* own, const Lanes* weight,
    Py_ssize_t n, Lanes* before, Lanes* added, double* most,
) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef Lanes dimming
    cdef Lanes[3] found
    found[0] = found[1] = found[2] = each(0)
    for i in range(n):
        dimming = if_negative(0 - weight[i], exponential(-before[i]), each(0))
        before[i] += tau[i]
        added[i] += own[i] * dimming * weight[i]
        found[0], found[1] = larger(found[0], dimming), larger(found[1], added[i])
        found[2] = larger(found[2], jumps[i] * dimming * weight[i])
    for i in range(3):
        for j in range(LANES):
            most[i] = max(most[i], lane(found[i], j))


def shares_of_light(
    const double[:, :, ::1] record not None,
    bint upwards,
    const double[::1] weight not None,
):
    """[element, 3], from the record of a ray, each at the frequency where it is most:
    how far the element is seen; the light that it and all nearer the face add; and its
    jump's. The light counts by weight[frequency], and nothing counts where that is 0.
    """
    cdef Py_ssize_t e, i, elements = record.shape[1], n = weight.shape[0]
    need_tables("record", record, 3, elements, n - n % 8)
    need_row("weight", weight, record.shape[2])
    result = np.zeros((elements, 3))
    cdef double[:, ::1] out = result, sums = np.zeros((2, n))
    for i in range(elements):
        e = i if upwards else elements - 1 - i
        _weigh(
            lanes(&record[0, e, 0]), lanes(&record[1, e, 0]), lanes(&record[2, e, 0]),
            lanes(&weight[0]), n // LANES, lanes(&sums[0, 0]), lanes(&sums[1, 0]),
            &out[e, 0],
        )
    return result
