"""What the Zeeman components of a line absorb, emit and retard."""

import numpy as np

from checks cimport need_shape, need_table
from faraday cimport Faddeeva, faddeeva, fill_odd_series
from lanes cimport LANES, Lanes, each, lanes, wide
from libc.math cimport M_PI, sqrt
from voigt cimport NEAR, SERIES, TERMS, fill_series

cdef double[TERMS] NODES = 0.8 * (np.arange(TERMS) - 4.5)
cdef double[TERMS] GAUSSIANS = np.exp(-np.square(NODES))
cdef double CLOSE = 1e-5  # The relative error of taking many components as two.


cdef struct AtDepth:  # A row of `line`.
    double centre, larmor, per_width, damping, peak, central, absorbing, emitting


cdef struct Series:
    double[SERIES] even
    double[TERMS] odd
    double core  # Doppler widths.


cdef inline void _expand(double damping, Series* series) noexcept nogil:
    fill_series(damping, NODES, GAUSSIANS, series.even)
    fill_odd_series(damping, NODES, GAUSSIANS, series.odd)


cdef wide _add_at_depth(
    const AtDepth* line, const Series* series, const double* components,
    Py_ssize_t count, const double* frequency, const double* inside, Py_ssize_t n,
    const double* factors, Py_ssize_t kinds, Py_ssize_t per_kind, double* out,
    Py_ssize_t per_table,
) noexcept nogil:
    cdef Py_ssize_t i, c, kind
    cdef Faddeeva w
    cdef Lanes whole, core, dispersion, weight
    for i in range(n // LANES):
        whole = core = dispersion = each(0)
        for c in range(count):
            w = faddeeva(
                frequency + i * LANES, line.centre - components[2 * c] * line.larmor,
                line.per_width, series.even, series.odd, series.core,
            )
            whole += components[2 * c + 1] * w.absorption
            core += components[2 * c + 1] * w.gaussian
            dispersion += components[2 * c + 1] * w.dispersion
        weight = line.peak * lanes(inside)[i]
        whole, core = whole * weight, core * (line.central * weight)
        lanes(out)[i] += line.absorbing * whole
        lanes(out + per_table)[i] += line.emitting * whole
        lanes(out + 2 * per_table)[i] += line.absorbing * weight * dispersion
        for kind in range(0, kinds, 2):
            lanes(out + (kind == 0) * per_table)[i] += (
                core * lanes(factors + kind * per_kind)[i]
                + (whole - core) * lanes(factors + (kind + 1) * per_kind)[i]
            )


def add_components(
    const double[:, ::1] line not None,
    const double[:, ::1] components not None,
    const double[::1] frequency not None,
    Py_ssize_t first,
    const double[::1] inside not None,
    const double[:, :, ::1] corrections,
    double[:, :, ::1] out not None,
):
    """Add to out[opacity, emission or dispersion, depth, frequency].

    line[depth, 8] is as `SplitLine`, and components[n, 2] are shifts and strengths. The
    line covers the frequencies from `first` on, where `inside` is 1. On those,
    corrections[2 or 4, depth, frequency] are as `ProfileCorrections.factors`, or None.
    """
    cdef Py_ssize_t k, depths = line.shape[0], n = inside.shape[0], kinds = 0
    cdef Py_ssize_t frequencies = frequency.shape[0], count = components.shape[0]
    cdef Series series
    series.core = NEAR
    need_table("line", line, depths, 8)
    need_table("components", components, count, 2)
    need_shape("out", out, (3, depths, frequencies))
    if n % LANES or not 0 <= first < first + n <= frequencies:
        raise ValueError(f"inside must be whole vectors of {LANES} of the frequencies")
    if corrections is not None:
        kinds = 4 if corrections.shape[0] == 4 else 2
        need_shape("corrections", corrections, (kinds, depths, n))
    with nogil:
        for k in range(depths):
            _expand(line[k, 3], &series)
            _add_at_depth(
                <const AtDepth*>&line[k, 0], &series, &components[0, 0], count,
                &frequency[first], &inside[0], n,
                &corrections[0, k, 0] if kinds else NULL, kinds, depths * n,
                &out[0, k, first], depths * frequencies,
            )


cdef inline double _fourth(double x) noexcept nogil:
    return (x * x) * (x * x)


cdef double _pair(const double* components, Py_ssize_t n, double* pair) noexcept nogil:
    """Gauss's two components, which have the first three moments of these n; and how
    far those lie from their mean."""
    cdef Py_ssize_t c
    cdef double mean = 0, variance = 1e-30, skew = 0, spread = 0, apart
    for c in range(n):
        mean += components[2 * c + 1] * components[2 * c]
    for c in range(n):
        apart = components[2 * c] - mean
        variance += components[2 * c + 1] * apart * apart
        skew += components[2 * c + 1] * apart * apart * apart
        spread = max(spread, abs(apart))
    skew /= 2 * variance
    apart = sqrt(skew * skew + variance)
    pair[0], pair[1] = mean + skew - apart, (apart + skew) / (2 * apart)
    pair[2], pair[3] = mean + skew + apart, (apart - skew) / (2 * apart)
    return spread


def sum_of_split_profiles(
    const double[::1] frequency not None,
    const Py_ssize_t[::1] which not None,
    const double[:, ::1] along not None,
    const double[:, ::1] places not None,
    const double[:, :, ::1] lines not None,
    const Py_ssize_t[::1] starts not None,
    const double[:, ::1] components not None,
):
    """A `split` array without emission, for some lines at these rising frequencies.

    along[4, depth] are the factor on each centre, the Larmor frequency, an opacity too
    small to count, and the error allowed in one. places[2, line] are the centres and
    reaches, and lines[3, line, depth] the opacity over frequency, Doppler width and
    damping. The components of a line's q begin at the row starts[3 line + q + 1].
    """
    cdef Py_ssize_t i, j, k, q, t, n = frequency.shape[0], depths = along.shape[1]
    cdef Py_ssize_t count = places.shape[1]
    cdef double gap, widest, split, wing, close
    cdef double[3] spread
    cdef double[3][4] pairs
    cdef const double* own
    cdef AtDepth line = AtDepth(0, 0, 0, 0, 0, 0, 1, 0)
    cdef Series series
    if n % LANES or not n:
        raise ValueError(f"the frequencies must be whole vectors of {LANES}")
    need_table("along", along, 4, depths)
    need_table("places", places, 2, count)
    need_table("components", components, components.shape[0], 2)
    need_shape("lines", lines, (3, count, depths))
    need_shape("starts", starts, (3 * count + 1,))
    for i in range(which.shape[0]):
        t = which[i]
        if not 0 <= t < count or not (
            0 <= starts[3 * t] < starts[3 * t + 1] < starts[3 * t + 2]
            < starts[3 * t + 3] <= components.shape[0]
        ):
            raise ValueError(f"line {t} has no components")
    result = np.zeros((3, 3, depths, n))
    cdef double[:, :, :, ::1] out = result
    cdef double[::1] inside = np.empty(n)
    with nogil:
        for i in range(which.shape[0]):
            t, widest = which[i], 0
            for j in range(n):
                inside[j] = abs(frequency[j] - places[0, t]) < places[1, t]
            for j in range(starts[3 * t], starts[3 * t + 3]):
                widest = max(widest, abs(components[j, 0]))
            for q in range(3):
                own, j = &components[starts[3 * t + q], 0], starts[3 * t + q + 1]
                spread[q] = _pair(own, j - starts[3 * t + q], pairs[q])
            for k in range(depths):
                line.centre, line.larmor = places[0, t] * along[0, k], along[1, k]
                line.per_width = 1 / lines[1, t, k]
                line.peak = lines[0, t, k] * line.per_width * (1 / sqrt(M_PI))
                gap = max(frequency[0] - line.centre, line.centre - frequency[n - 1])
                split, line.damping = line.larmor * line.per_width, lines[2, t, k]
                gap = gap * line.per_width - widest * split
                # A damping wing hides the Gaussian sooner, and is then good to 4e-5.
                wing, series.core = 1, 5 if line.damping > 1e-4 else NEAR
                if gap > series.core:
                    wing = (line.damping + widest * split) / (gap * gap)
                if line.peak * wing <= along[2, k]:
                    continue
                if gap > series.core + 0.01:
                    series.even[TERMS + 1] = line.damping  # All that a wing needs.
                else:
                    _expand(line.damping, &series)
                # The fourth power of the spread that two components can stand for.
                close = CLOSE * _fourth(gap) if gap > NEAR else CLOSE
                gap = max(gap / 1.5, 1)
                close = max(close, 8 * along[3, k] * gap * _fourth(gap) / line.peak)
                for q in range(3):
                    own = &components[starts[3 * t + q], 0]
                    j = starts[3 * t + q + 1] - starts[3 * t + q]
                    if j > 2 and _fourth(spread[q] * split) < close:
                        own, j = pairs[q], 2
                    _add_at_depth(
                        &line, &series, own, j, &frequency[0], &inside[0], n, NULL, 0,
                        0, &out[q, 0, k, 0], depths * n,
                    )
    return result
