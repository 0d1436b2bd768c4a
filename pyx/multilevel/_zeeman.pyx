"""What the Zeeman components of a line absorb, emit and retard."""

import numpy as np

from checks cimport need_shape, need_table
from faraday cimport Faddeeva, faddeeva, fill_odd_series
from lanes cimport LANES, Lanes, each, lanes, wide
from voigt cimport SERIES, TERMS, fill_series

cdef double[TERMS] NODES = 0.8 * (np.arange(TERMS) - 4.5)
cdef double[TERMS] GAUSSIANS = np.exp(-np.square(NODES))


cdef struct AtDepth:  # A row of `line`.
    double centre, larmor, per_width, damping, peak, central, absorbing, emitting


cdef wide _add_at_depth(
    const AtDepth* line, const double* components, Py_ssize_t count,
    const double* frequency, const double* inside, Py_ssize_t n, const double* factors,
    Py_ssize_t kinds, Py_ssize_t per_kind, double* out, Py_ssize_t per_table,
) noexcept nogil:
    cdef double[SERIES] series
    cdef double[TERMS] odd
    cdef Py_ssize_t i, c, kind
    cdef Faddeeva w
    cdef Lanes whole, core, dispersion, weight
    fill_series(line.damping, NODES, GAUSSIANS, series)
    fill_odd_series(line.damping, NODES, GAUSSIANS, odd)
    for i in range(n // LANES):
        whole = core = dispersion = each(0)
        for c in range(count):
            w = faddeeva(
                frequency + i * LANES, line.centre - components[2 * c] * line.larmor,
                line.per_width, series, odd,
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
            _add_at_depth(
                <const AtDepth*>&line[k, 0], &components[0, 0], count,
                &frequency[first], &inside[0], n,
                &corrections[0, k, 0] if kinds else NULL, kinds, depths * n,
                &out[0, k, first], depths * frequencies,
            )
