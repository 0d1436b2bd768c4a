"""Frequencies whose spacing follows the features of a spectrum."""

import numpy as np

from libc.math cimport INFINITY, ceil, fabs, sqrt

cdef enum:
    FIELDS = 7

cdef struct Feature:
    double centre, flat, finest, growth, core, low, high


cdef inline double _spacing(
    const Feature* features, Py_ssize_t count, double at, double growth, double smooth
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double d = smooth * at, near, far, crowding = 1 / (d * d * d * d)
    for i in range(count):
        d = max(fabs(at - features[i].centre) - features[i].flat, 0.0)
        near, far = features[i].growth * d, growth * max(d - features[i].core, 0.0)
        d, near, far = features[i].finest * features[i].finest, near * near, far * far
        crowding += 1 / (d * d + near * near + far * far)
    return 1 / sqrt(sqrt(crowding))


def march(
    const double[:, ::1] features not None,
    const double[::1] low not None,
    const double[::1] high not None,
    double growth,
    double smooth,
):
    """Steps of half a spacing over each run of frequencies, from low to high.

    A row of `features` is centre, flat, finest, growth, core, low and high. At a
    distance d beyond `flat` from the centre it asks for a spacing of `finest`, or of
    its growth times d if that is more, or of `growth` times the distance past `core`.
    Nowhere is the spacing above `smooth` times the frequency.

    Returns [frequency or spacing or count of spacings, sample], and each run's last
    sample. The count goes on from run to run.
    """
    cdef Py_ssize_t i, run, count, used = 0
    cdef double at, spacing, middle, step, counted = 0
    if features.shape[1] != FIELDS or low.shape[0] != high.shape[0]:
        raise ValueError("features needs seven columns, and each run two ends")
    cdef double[:, ::1] near = np.empty((features.shape[0] + 1, FIELDS))
    cdef double[:, ::1] samples = np.empty((4096, 3))
    cdef const Feature* own = <const Feature*>&near[0, 0]
    last = np.empty(low.shape[0], np.intp)
    for run in range(low.shape[0]):
        if not (0 < low[run] < INFINITY and 0 < high[run] < INFINITY):
            raise ValueError(f"the ends of run {run} must be positive and finite")
        count = 0
        for i in range(features.shape[0]):
            if features[i, 5] < high[run] and low[run] < features[i, 6]:
                (<Feature*>own)[count] = (<const Feature*>&features[i, 0])[0]
                count += 1
        at, spacing = low[run], _spacing(own, count, low[run], growth, smooth)
        while True:
            if used == samples.shape[0]:
                samples = np.resize(samples, (2 * used, 3))
            samples[used, 0], samples[used, 1], samples[used, 2] = at, spacing, counted
            used += 1
            if not at < high[run]:
                break
            if not spacing > 1e-14 * at:
                raise ValueError(f"the spacing at {at:g} Hz is {spacing:g}")
            step = (high[run] - at) / ceil(2 * (high[run] - at) / spacing)
            middle = _spacing(own, count, at + step / 2, growth, smooth)
            counted += step / 6 * (1 / spacing + 4 / middle)
            at = at + step if at + 1.5 * step < high[run] else high[run]
            spacing = _spacing(own, count, at, growth, smooth)
            counted += step / 6 / spacing
        last[run] = used - 1
    return np.asarray(samples[:used]).T.copy(), last
