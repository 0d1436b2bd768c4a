"""The cross-sections of lines and continua, and the opacity and rates they give."""

import numpy as np

from libc.string cimport memcpy

from checks cimport need_row, need_table, need_tables
from lanes cimport (
    LANES,
    Lanes,
    aligned_array,
    each,
    exponential,
    lanes,
    larger,
    smaller,
    total,
    wide,
)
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
from vector cimport OutRow, Row, vectorised
from voigt cimport SERIES, TERMS, fill_series, voigt

cdef double[TERMS] NODES = 0.8 * (np.arange(TERMS) - 4.5)
cdef double[TERMS] GAUSSIANS = np.exp(-np.square(NODES))


def empty(*shape):
    """An array that the vector loops read fastest."""
    return aligned_array(shape)


def voigt_series(const double[:, ::1] damping not None):
    """[line, depth, term]: what the Voigt function needs of damping[line, depth]."""
    cdef Py_ssize_t k, t
    result = np.empty((damping.shape[0], damping.shape[1], SERIES))
    cdef double[:, :, ::1] series = result
    for t in range(damping.shape[0]):
        for k in range(damping.shape[1]):
            fill_series(damping[t, k], NODES, GAUSSIANS, &series[t, k, 0])
    return result


cdef int _need_writable(sections) except -1:
    for table in (sections.section, sections.core):
        if table is not None and memoryview(table).readonly:
            raise ValueError("the sections to fill are read-only")
    return 0


cdef wide _fill_line(
    Sections s, Py_ssize_t t, const double* frequency, double centre,
    const double* per_width, const double* series, const double* central, double* peak,
    bint normalise,
) noexcept nogil:
    cdef Band band = s.bands[t]
    cdef Py_ssize_t i, k, n = band.size // LANES
    cdef Lanes gaussian, rate
    cdef Lanes* inside = lanes(s.sigma + band.start)
    cdef Lanes* row
    for k in range(s.depths):
        row, rate = lanes(s.section + k * s.packed + band.start), each(0)
        for i in range(n):
            row[i] = inside[i] * voigt(
                frequency + band.first + i * LANES, centre, per_width[k],
                series + k * SERIES, &gaussian,
            )
            rate += row[i] * lanes(s.weights + band.start)[i]
            if s.core != NULL:
                lanes(s.core + k * s.line_packed + band.start)[i] = inside[i] * gaussian
        if normalise:
            peak[k] /= total(rate)
        for i in range(n):
            row[i] *= peak[k]
            if s.core != NULL:
                lanes(s.core + k * s.line_packed + band.start)[i] *= (
                    peak[k] * central[k]
                )


def fill_lines(sections, profiles, bint normalise):
    """Give `sections` the lines of `profiles`, at rest.

    To `normalise`, the profiles' `peak` holds B_lu, and is divided by the rate that
    a unit of J gives on this grid.
    """
    cdef Sections s = sections_of(sections)
    _need_writable(sections)
    cdef const double[::1] frequency = sections.bands.frequency
    cdef const double[::1] centre = profiles.centre
    cdef const double[:, ::1] width = profiles.per_width, central = profiles.central
    cdef const double[:, :, ::1] series = profiles.series
    cdef double[:, ::1] peak = profiles.peak
    cdef Py_ssize_t t
    for t in range(s.lines):
        if t == 0:
            need_row("centre", centre, s.lines)
            need_tables("series", series, s.lines, s.depths, SERIES)
            need_table("width", width, s.lines, s.depths)
            need_table("central", central, s.lines, s.depths)
            need_table("peak", peak, s.lines, s.depths)
        _fill_line(
            s, t, &frequency[0], centre[t], &width[t, 0], &series[t, 0, 0],
            &central[t, 0], &peak[t, 0], normalise,
        )


cdef wide _fill_continua(
    Sections s, Py_ssize_t k, const double* frequency, const double* log_lte,
    double coldness,
) noexcept nogil:
    cdef Py_ssize_t i, t
    cdef Band band
    cdef double ratio
    for t in range(s.lines, s.transitions):
        band = s.bands[t]
        ratio = log_lte[band.lower] - log_lte[band.upper]
        for i in range(band.size // LANES):
            lanes(s.section + k * s.packed + band.start)[i] = lanes(
                s.sigma + band.start
            )[i] * exponential(ratio - coldness * lanes(frequency + band.first)[i])


def fill_continua(
    sections, const double[:, ::1] log_lte not None, const double[::1] coldness not None
):
    """Give `sections` what an ion takes from each continuum's opacity.

    log_lte[depth, level] is ln n in LTE, and coldness[depth] is h / kT.
    """
    cdef Sections s = sections_of(sections)
    cdef const double[::1] frequency = sections.bands.frequency
    cdef Py_ssize_t k
    _need_writable(sections)
    need_table("log_lte", log_lte, s.depths, s.levels)
    need_row("coldness", coldness, s.depths)
    for k in range(s.depths):
        _fill_continua(s, k, &frequency[0], &log_lte[k, 0], coldness[k])


cdef wide _add(
    Sections s, Py_ssize_t first, Py_ssize_t last, Corrections c,
    Py_ssize_t k, const double* n, double* opacity, double* emission,
) noexcept nogil:
    cdef Py_ssize_t i, t, at
    cdef Band band
    cdef Pair pair
    cdef Lanes stimulated
    cdef double lower, upper
    for t in range(first, last):
        band = s.bands[t]
        lower, upper = n[band.lower], n[band.upper]
        for i in range(band.size // LANES):
            at = band.start + i * LANES
            pair = pair_at(&s, t, k, at)
            stimulated = upper * pair.stimulated
            lanes(opacity + band.first)[i] += lower * pair.absorbing - stimulated
            lanes(emission + band.first)[i] += stimulated * lanes(s.vacuum + at)[0]
        for i in range(band.size // LANES if c.emission != NULL else 0):
            at = band.start + i * LANES
            lanes(emission + band.first)[i] += corrected_at_rest(&s, c.emission, k, at)
            lanes(opacity + band.first)[i] += corrected_at_rest(&s, c.absorption, k, at)


cdef wide _background(
    Py_ssize_t n, const Lanes* absorption, const Lanes* scattering,
    const Lanes* thermal, const Lanes* mean, Lanes* opacity, Lanes* emission,
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n // LANES):
        opacity[i] = absorption[i] + scattering[i]
        emission[i] = thermal[i] + scattering[i] * mean[i]


def continuum_source(
    sections,
    const double[:, ::1] n not None,
    const double[:, ::1] absorption not None,
    const double[:, ::1] scattering not None,
    const double[:, ::1] thermal not None,
    const double[:, ::1] mean not None,
):
    """[opacity or emission, depth, frequency] of the continua and the background.

    n[depth, level] are the populations. The background absorbs, scatters the mean
    intensity, and has a thermal emission.
    """
    cdef Sections s = sections_of(sections)
    cdef Corrections none = corrections_of(None, &s)
    cdef Py_ssize_t k
    need_table("n", n, s.depths, s.levels)
    need_table("absorption", absorption, s.depths, s.frequencies)
    need_table("scattering", scattering, s.depths, s.frequencies)
    need_table("thermal", thermal, s.depths, s.frequencies)
    need_table("mean", mean, s.depths, s.frequencies)
    result = aligned_array((2, s.depths, s.frequencies))
    cdef double[:, :, ::1] out = result
    with nogil:
        for k in range(s.depths):
            _background(
                s.frequencies, lanes(&absorption[k, 0]), lanes(&scattering[k, 0]),
                lanes(&thermal[k, 0]), lanes(&mean[k, 0]), lanes(&out[0, k, 0]),
                lanes(&out[1, k, 0]),
            )
            _add(
                s, s.lines, s.transitions, none, k, &n[k, 0], &out[0, k, 0],
                &out[1, k, 0],
            )
    return result


def with_lines(
    sections,
    const double[:, ::1] n not None,
    const double[:, :, ::1] corrections,
    const double[:, :, ::1] source not None,
):
    """source[opacity or emission, depth, frequency], and the lines at rest."""
    cdef Sections s = sections_of(sections)
    cdef Corrections c = corrections_of(corrections, &s)
    cdef Py_ssize_t k
    need_table("n", n, s.depths, s.levels)
    need_tables("source", source, 2, s.depths, s.frequencies)
    result = aligned_array((2, s.depths, s.frequencies))
    cdef double[:, :, ::1] out = result
    with nogil:
        for k in range(s.depths):
            memcpy(&out[0, k, 0], &source[0, k, 0], s.frequencies * sizeof(double))
            memcpy(&out[1, k, 0], &source[1, k, 0], s.frequencies * sizeof(double))
            _add(s, 0, s.lines, c, k, &n[k, 0], &out[0, k, 0], &out[1, k, 0])
    return result


cdef wide _tilt(
    const Lanes* frequency, Py_ssize_t n, double coldness, double beta, Lanes* out
) noexcept nogil:
    cdef Py_ssize_t i
    cdef Lanes x
    for i in range(n // LANES):
        x = coldness * frequency[i]
        x = beta * (x - 3 + 4 / (4 + x * (2 + x)))
        out[i] = smaller(larger(x, each(-1)), each(1))


def continuum_tilt(
    const double[::1] frequency not None,
    const double[::1] coldness not None,
    const double[::1] beta not None,
):
    """-beta d ln B / d ln(frequency) as [depth, frequency], roughly, and within +-1."""
    cdef Py_ssize_t k, depths = beta.shape[0], n = frequency.shape[0]
    need_row("frequency", frequency, n - n % 8)
    need_row("coldness", coldness, depths)
    result = aligned_array((depths, n))
    cdef double[:, ::1] out = result
    for k in range(depths):
        _tilt(lanes(&frequency[0]), n, coldness[k], beta[k], lanes(&out[k, 0]))
    return result


cdef wide _rates(
    Sections s, Corrections c, Py_ssize_t k, const double* n,
    const double* mean, double* up, double* down,
) noexcept nogil:
    cdef Py_ssize_t i, t, at
    cdef Band band
    cdef Pair pair
    cdef Lanes rising, falling, weight, light
    cdef double per_lower = 0, per_upper = 0
    cdef bint correct
    for t in range(s.transitions):
        band, rising, falling = s.bands[t], each(0), each(0)
        correct = t < s.lines and c.emission != NULL
        if correct:
            per_lower, per_upper = 1 / n[band.lower], 1 / n[band.upper]
        for i in range(band.size // LANES):
            at = band.start + i * LANES
            pair, weight = pair_at(&s, t, k, at), lanes(s.weights + at)[0]
            light = lanes(mean + band.first)[i]
            if correct:
                pair.absorbing += per_lower * corrected_at_rest(&s, c.absorption, k, at)
                falling += weight * per_upper * corrected_at_rest(&s, c.emission, k, at)
            rising += weight * pair.absorbing * light
            falling += weight * pair.stimulated * (lanes(s.vacuum + at)[0] + light)
        up[t], down[t] = total(rising), total(falling)


def rates_at_rest(
    sections,
    const double[:, ::1] mean not None,
    const double[:, ::1] n=None,
    const double[:, :, ::1] corrections=None,
):
    """[up or down, depth, transition]: the radiative rates in the mean intensity.

    With corrections, they count the photons that populations n absorb and emit.
    """
    cdef Sections s = sections_of(sections)
    cdef Corrections c = corrections_of(corrections, &s)
    cdef Py_ssize_t k
    need_table("mean", mean, s.depths, s.frequencies)
    if c.emission != NULL:
        need_table("n", n, s.depths, s.levels)
    result = np.empty((2, s.depths, s.transitions))
    cdef double[:, :, ::1] out = result
    with nogil:
        for k in range(s.depths if s.transitions else 0):
            _rates(
                s, c, k, &n[k, 0] if c.emission != NULL else NULL, &mean[k, 0],
                &out[0, k, 0], &out[1, k, 0],
            )
    return result


cdef vectorised _rescale(
    Row extra, Py_ssize_t n, double least, double scale, double offset, OutRow out
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = (least if extra[i] < least else extra[i]) * scale + offset


def fill_corrections(
    double[:, :, ::1] factors not None,
    Py_ssize_t first,
    const double[:, :, :] extra not None,
    const double[:, ::1] terms not None,
):
    """Put a line's extra[core or wing, depth, node] into factors[2, depth, first:].

    terms[4, depth] are the least that it may be, the scales of its core and of its
    wing, and what is then added to the wing.
    """
    cdef Py_ssize_t k, part, depths = extra.shape[1], n = extra.shape[2]
    need_tables("factors", factors, 2, depths, factors.shape[2])
    need_table("terms", terms, 4, depths)
    if extra.shape[0] != 2 or extra.strides[2] != 8 and n > 1:
        raise ValueError("extra must be a core and a wing, in contiguous rows")
    if not 0 <= first < first + n <= factors.shape[2]:
        raise ValueError(f"entries {first} to {first + n} are not in the grid")
    for part in range(2):
        for k in range(depths):
            _rescale(
                &extra[part, k, 0], n, terms[0, k], terms[1 + part, k],
                part * terms[3, k], &factors[part, k, first],
            )
