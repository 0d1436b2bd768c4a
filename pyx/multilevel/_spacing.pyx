"""Frequencies whose spacing follows the features of a spectrum."""

import numpy as np

from libc.math cimport INFINITY, ceil, fabs, frexp, log, sqrt

from checks cimport need_row, need_table

cdef enum:
    FIELDS = 7
    OCTAVES = 64

cdef double EDGE = 3.3  # Of a usual core, in Doppler widths.

cdef struct Feature:
    double centre, flat, finest, growth, core, low, high


def line_features(
    const double[:, ::1] lines not None,
    const double[::1] speed not None,
    const double[::1] flow not None,
):
    """For `march`: one for each line of an atom and each octave of its Doppler speeds.

    lines[centre or low or high or opaque or detail, line] are its frequencies, how many
    times its centre is more opaque than where photons escape, and what divides its
    spacing. The Doppler speed[point] and the flow[point] are over c.
    """
    cdef Py_ssize_t i, t, count = lines.shape[1], used = 0
    cdef double[OCTAVES] narrowest, widest, flat
    cdef double centre, detail, least = INFINITY, edge, finest, alike = 0
    cdef int octave
    need_table("lines", lines, 5, count)
    need_row("flow", flow, speed.shape[0])
    for i in range(OCTAVES):
        narrowest[i], widest[i], flat[i] = INFINITY, 0, 0
    for i in range(speed.shape[0]):
        least = min(least, speed[i])
    for i in range(speed.shape[0]):
        frexp(speed[i] / least, &octave)
        t = min(max(octave, 0), OCTAVES - 1)
        used += widest[t] == 0 and speed[i] > 0
        narrowest[t], widest[t] = min(narrowest[t], speed[i]), max(widest[t], speed[i])
        flat[t] = max(flat[t], fabs(flow[i]))
        alike = max(alike, (speed[i] + fabs(flow[i] - flow[0])) / least - 1)
    # The error at the core's steep edge averages out only if profiles differ in depth.
    alike = 1 + 0.5 * max(1 - alike, 0.0)
    result = np.empty((used * count, FIELDS))
    cdef double[:, ::1] table = result
    for t in range(count):
        centre, detail, used = lines[0, t], alike * lines[4, t], t
        edge = sqrt(log(max(lines[3, t], 1.0)) + 3)
        # In Doppler widths: that edge is the steeper, the further out it lies.
        finest = min(EDGE / edge, 1.0) / detail
        for i in range(OCTAVES):
            if widest[i] > 0:
                (<Feature*>&table[used, 0])[0] = Feature(
                    centre, flat[i] * centre,
                    narrowest[i] * centre * finest, finest / (edge + 1),
                    widest[i] * centre * (edge + 1), lines[1, t], lines[2, t],
                )
                used += count
    return result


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
    return samples.base[:used].T.copy(), last


def spread_nodes(
    const double[:, ::1] samples not None,
    const Py_ssize_t[::1] last not None,
    const double[::1] fewest not None,
    const double[::1] coarser not None,
    double fineness,
):
    """Nodes that lie evenly in the count of what `march` gave, and each run's number.

    A run has `fineness` cells for each of its spacings, or for each of fewest[run].
    Unless it is short, it has more than the coarser[run] cells of another grid.
    """
    cdef Py_ssize_t i, at, run, first = 0, used = 0, runs = last.shape[0]
    cdef double cells, wanted, span, rise, t, before, after
    need_table("samples", samples, 3, samples.shape[1])
    need_row("fewest", fewest, runs)
    need_row("coarser", coarser, runs)
    cdef const double* frequency = &samples[0, 0]
    cdef const double* spacing = &samples[1, 0]
    cdef const double* count = &samples[2, 0]
    cdef Py_ssize_t[::1] sizes = np.empty(runs, np.intp)
    for run in range(runs):
        if not first < last[run] < samples.shape[1]:
            raise ValueError(f"run {run} must have two of the samples, or more")
        cells = fineness * max(count[last[run]] - count[first], fewest[run])
        if not 0 <= cells < 1e9:
            raise ValueError(f"run {run} would have {cells} cells")
        # A short run gets a node more, for its rule is of a lower order.
        sizes[run] = <Py_ssize_t>ceil(cells) + 1 + (0.15 < cells <= 3)
        if cells > 1:
            sizes[run] = max(sizes[run], <Py_ssize_t>min(1.25 * coarser[run], 1e9) + 2)
        first, used = last[run] + 1, used + sizes[run]
    cdef double[::1] nodes = np.empty(used)
    first = used = 0
    for run in range(runs):
        at = first
        for i in range(sizes[run]):
            wanted = count[first] + i * (
                (count[last[run]] - count[first]) / (sizes[run] - 1)
            )
            while at < last[run] - 1 and count[at + 1] < wanted:
                at += 1
            # Hermite's cubic, since a straight line would leave the spacing rough.
            span, rise = count[at + 1] - count[at], frequency[at + 1] - frequency[at]
            t = (wanted - count[at]) / span
            before, after = span * spacing[at] - rise, span * spacing[at + 1] - rise
            t = frequency[at] + t * (rise + (1 - t) * ((1 - t) * before - t * after))
            nodes[used + i] = min(max(t, frequency[first]), frequency[last[run]])
        first, used = last[run] + 1, used + sizes[run]
    return nodes.base, sizes.base
