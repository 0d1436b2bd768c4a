"""The formal solution: every ray through the layer, a vector of frequencies at a time.

In a flow each ray keeps its own frequencies and has its own profiles, and the photons
that each line absorbs and emits are counted as the ray goes.
"""

import numpy as np

from checks cimport allow_interrupt, need_shape, need_table
from flow cimport Flow, add_line, covers, flow_of
from galerkin cimport AtNodes, along, cross
from lanes cimport LANES, Lanes, aligned_array, each, lanes, positive, total, wide
from sections cimport Corrections, Sections, corrections_of, sections_of

cdef enum:
    COLUMNS = 10  # Of working memory, each [depth].
    PER_LINE = 7  # And for each line: three of one ray, and four sums.


cdef struct Sweep:
    Py_ssize_t depths, frequencies, rays
    const double* paths      # [element, 4]
    const double* shares     # [element]: its part of the node that it begins with.
    const double* mu
    const double* weights
    const double* incident   # [ray, frequency]
    const double* source     # [opacity or emission, depth, frequency]
    const double* lagged     # [depth, frequency]: the J that an inversion amplifies.
    double* mean             # [depth, frequency], as are the next two.
    double* flux
    double* excess
    const double* nearness   # [depth]
    double* sums             # [4, depth, line]
    Corrections shifted      # As the first ray meets them,
    Py_ssize_t per_ray       # and how far on those of the next lie.
    Lanes* memory


cdef inline void _ray(
    const Sweep* w, double mu, Py_ssize_t way, const Lanes* opacity,
    const Lanes* emission, Lanes light, Lanes* intensity,
) noexcept nogil:
    """intensity[depth] along one ray; `way` is 1 if it runs down."""
    cdef Py_ssize_t e, i, k, elements = w.depths // 3
    cdef const double* paths
    cdef double share
    cdef AtNodes x
    for i in range(elements):
        e = i if way > 0 else elements - 1 - i
        k, paths = 3 * e + 3 * (way < 0), w.paths + 4 * e + 3 * (way < 0)
        share = w.shares[e] if way > 0 else 1 - w.shares[e + 1]
        x = cross(
            mu, along(paths, way, opacity + k, way),
            along(paths, way, emission + k, way), light,
        )
        # Only where the grid is far too coarse can these be negative.
        intensity[k] = (1 - share) * light + share * positive(x.a)
        intensity[k + way], intensity[k + 2 * way] = positive(x.b), positive(x.c)
        light = positive(x.d)
    intensity[w.depths - 1 if way > 0 else 0] = light


cdef inline void _either_way(
    const Sweep* w, Py_ssize_t r, Py_ssize_t node, const Lanes* opacity,
    const Lanes* emission, Lanes* intensity,
) noexcept nogil:
    cdef Lanes light = lanes(w.incident + r * w.frequencies + node)[0]
    if w.mu[r] < 0:
        _ray(w, -w.mu[r], 1, opacity, emission, light, intensity)
    else:
        _ray(w, w.mu[r], -1, opacity, emission, light, intensity)


cdef inline void _take(
    const Sweep* w, const double* table, Py_ssize_t node, Lanes* column
) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(w.depths):
        column[k] = lanes(table + k * w.frequencies + node)[0]


cdef inline void _without_gain(
    Py_ssize_t depths, const Lanes* lagged, Lanes* opacity, Lanes* emission
) noexcept nogil:
    """Where levels are inverted, the gas amplifies J and not each ray's own I."""
    cdef Py_ssize_t k
    for k in range(depths):
        emission[k] = positive(emission[k]) + positive(-opacity[k]) * lagged[k]
        opacity[k] = positive(opacity[k])


cdef wide _at_rest(const Sweep* w, Py_ssize_t node) noexcept nogil:
    cdef Py_ssize_t k, r, depths = w.depths
    cdef Lanes* opacity = w.memory
    cdef Lanes* emission = opacity + depths
    cdef Lanes* intensity = emission + depths
    cdef Lanes* mean = intensity + depths
    _take(w, w.source, node, opacity)
    _take(w, w.source + depths * w.frequencies, node, emission)
    _take(w, w.lagged, node, mean)
    _without_gain(depths, mean, opacity, emission)
    for k in range(depths):
        mean[k] = each(0)
    for r in range(w.rays):
        _either_way(w, r, node, opacity, emission, intensity)
        for k in range(depths):
            mean[k] += w.weights[r] * intensity[k]
    for k in range(depths):
        lanes(w.mean + k * w.frequencies + node)[0] = mean[k]


cdef wide _in_flow(
    const Sweep* w, const Sections* s, const Flow* flow, const Corrections* c,
    Py_ssize_t node, const Py_ssize_t* lines, Py_ssize_t moving, Py_ssize_t count,
) noexcept nogil:
    """Of lines[count], the first are `moving`, and the others the same on every ray."""
    cdef Py_ssize_t j, k, m, r, at, depths = w.depths
    cdef Py_ssize_t kinds = 2 if c.emission == NULL else 4
    cdef Lanes* opacity = w.memory
    cdef Lanes* emission = opacity + depths
    cdef Lanes* intensity = emission + depths
    cdef Lanes* mean = intensity + depths
    cdef Lanes* flux = mean + depths
    cdef Lanes* lagged = flux + depths
    cdef Lanes* tilt = lagged + depths
    cdef Lanes* fixed = tilt + depths  # Opacity; emission; and the emission's tilt.
    cdef Lanes* kept
    cdef Lanes* sums
    cdef Lanes weights
    cdef double mu, weight
    cdef Corrections own = w.shifted
    cdef double share = 0
    _take(w, w.source, node, fixed)
    _take(w, w.source + depths * w.frequencies, node, fixed + depths)
    _take(w, flow.tilt, node, tilt)
    _take(w, w.lagged, node, lagged)
    for k in range(depths):
        mean[k] = flux[k] = each(0)
        fixed[2 * depths + k] = fixed[depths + k] * tilt[k]
    for j in range(count):
        kept = w.memory + (COLUMNS + PER_LINE * j) * depths
        for k in range(kinds * depths):
            kept[3 * depths + k] = each(0)
        if j >= moving:
            add_line(s, flow, c, lines[j], node, 0, fixed, fixed + depths, kept)
    for r in range(w.rays):
        mu, weight = w.mu[r], w.weights[r]
        share += weight
        for k in range(depths):
            opacity[k] = fixed[k]
            emission[k] = fixed[depths + k] + mu * fixed[2 * depths + k]
        for j in range(moving):
            kept = w.memory + (COLUMNS + PER_LINE * j) * depths
            add_line(s, flow, &own, lines[j], node, mu, opacity, emission, kept)
        own.emission += w.per_ray
        if own.absorption != NULL:
            own.absorption += w.per_ray
        _without_gain(depths, lagged, opacity, emission)
        _either_way(w, r, node, opacity, emission, intensity)
        for k in range(depths):
            mean[k] += weight * intensity[k]
            # Less the flux that the tilt alone gives, which no gas would see.
            flux[k] += weight * mu * intensity[k] * (1 - mu * tilt[k])
        for j in range(moving):
            kept = w.memory + (COLUMNS + PER_LINE * j) * depths
            sums = kept + 3 * depths
            for k in range(depths):
                sums[k] += weight * kept[k]
                sums[depths + k] += weight * kept[k] * intensity[k]
            for k in range(depths if kinds == 4 else 0):
                sums[2 * depths + k] += weight * kept[depths + k] * intensity[k]
                sums[3 * depths + k] += weight * kept[2 * depths + k]
        for k in range(depths if w.excess != NULL else 0):
            lanes(w.excess + (r * depths + k) * w.frequencies + node)[0] = weight * (
                intensity[k] - emission[k] / (opacity[k] + w.nearness[k])
            )
    for k in range(depths):
        lanes(w.mean + k * w.frequencies + node)[0] += mean[k]
        lanes(w.flux + k * w.frequencies + node)[0] += flux[k]
    for j in range(count):
        at = s.bands[lines[j]].start + node - s.bands[lines[j]].first
        weights = lanes(s.weights + at)[0]
        sums = w.memory + (COLUMNS + PER_LINE * j + 3) * depths
        kept = sums - 3 * depths
        for k in range(depths if j >= moving else 0):
            sums[k], sums[depths + k] = share * kept[k], kept[k] * mean[k]
            if kinds == 4:
                sums[2 * depths + k] = kept[depths + k] * mean[k]
                sums[3 * depths + k] = share * kept[2 * depths + k]
        for m in range(kinds):
            for k in range(depths):
                w.sums[(m * depths + k) * s.lines + lines[j]] += total(
                    weights * sums[m * depths + k]
                )


cdef Sweep _sweep(
    const double[:, ::1] paths, double[::1] shares, const double[:, :, ::1] source,
    const double[:, ::1] lagged, const double[::1] mu, const double[::1] weights,
    const double[:, ::1] incident,
) except *:
    cdef Py_ssize_t e, elements = paths.shape[0]
    cdef Sweep w
    w.depths, w.frequencies, w.rays = 3 * elements + 1, lagged.shape[1], mu.shape[0]
    if w.frequencies % LANES:
        raise ValueError(f"the frequencies must be whole vectors of {LANES}")
    need_table("paths", paths, elements, 4)
    need_table("lagged", lagged, w.depths, w.frequencies)
    need_table("incident", incident, w.rays, w.frequencies)
    need_shape("source", source, (2, w.depths, w.frequencies))
    need_shape("weights", weights, (w.rays,))
    shares[0], shares[elements] = 1, 0
    for e in range(1, elements):
        shares[e] = paths[e, 0] / (paths[e, 0] + paths[e - 1, 3])
    w.paths, w.shares, w.source = &paths[0, 0], &shares[0], &source[0, 0, 0]
    w.mu, w.weights, w.incident = &mu[0], &weights[0], &incident[0, 0]
    w.lagged, w.excess, w.per_ray = &lagged[0, 0], NULL, 0
    return w


def sweep_at_rest(
    const double[:, ::1] paths not None,
    const double[:, :, ::1] source not None,
    const double[:, ::1] lagged not None,
    const double[::1] mu not None,
    const double[::1] weights not None,
    const double[:, ::1] incident not None,
):
    """The weighted sum of I over the rays, as [depth, frequency].

    paths[element, 4] are the lengths that the nodes stand for, from the top down.
    source is [opacity or emission, depth, frequency]. A ray with mu > 0 runs up, and
    incident[ray, frequency] enters along it. Negative opacity amplifies `lagged`.
    """
    cdef double[::1] shares = np.empty(paths.shape[0] + 1)
    cdef Sweep w = _sweep(paths, shares, source, lagged, mu, weights, incident)
    cdef Py_ssize_t i
    result = aligned_array((w.depths, w.frequencies))
    cdef double[:, ::1] mean = result, memory = aligned_array((4 * w.depths, LANES))
    w.mean, w.memory = &mean[0, 0], lanes(&memory[0, 0])
    with nogil:
        for i in range(w.frequencies // LANES):
            _at_rest(&w, i * LANES)
    return result


def sweep_in_flow(
    medium not None,
    const double[:, ::1] paths not None,
    const double[:, :, ::1] continuum not None,
    const double[:, ::1] n not None,
    const double[:, :, ::1] corrections,
    const double[:, :, :, ::1] shifted,
    const double[::1] far not None,
    const double[:, ::1] lagged not None,
    const double[::1] mu not None,
    const double[::1] weights not None,
    const double[:, ::1] incident not None,
    double[:, :, ::1] moments not None,
    double[:, :, ::1] sums not None,
    const double[::1] nearness=None,
):
    """The same, with the lines of populations n added to the continuum on each ray.

    Beyond far[line] from its centre a line is taken to be at rest. Nearer, shifted[ray]
    are the corrections as that ray meets them; a vector of frequencies that has none so
    near is never read from them.

    It adds J and the flux to moments[2, depth, frequency]. To sums[4, depth, line] it
    adds each line's rate in a unit of I, its rate in I, and the photons that the
    corrections absorb and emit. Given nearness[depth], it returns each ray's weight
    times I - emission / (opacity + nearness), as [ray, depth, frequency].
    """
    cdef double[::1] shares = np.empty(paths.shape[0] + 1)
    cdef Sweep w = _sweep(paths, shares, continuum, lagged, mu, weights, incident)
    cdef Sections s = sections_of(medium.sections)
    cdef Corrections c = corrections_of(corrections, &s)
    w.shifted = c
    if c.emission != NULL:
        need_shape(
            "shifted", shifted, (w.rays, len(corrections), s.depths, s.line_packed)
        )
        w.shifted, w.per_ray = corrections_of(shifted[0], &s), shifted.strides[0] // 8
    cdef Flow flow = flow_of(medium, n, &s)
    cdef Py_ssize_t i, t, count, moving
    cdef double apart
    cdef double[:, :, ::1] excess
    need_table("lagged", lagged, s.depths, s.frequencies)
    need_shape("moments", moments, (2, w.depths, w.frequencies))
    if s.lines:
        need_shape("sums", sums, (4, w.depths, s.lines))
        need_shape("far", far, (s.lines,))
        w.sums = &sums[0, 0, 0]
    result = None
    if nearness is not None:
        need_shape("nearness", nearness, (w.depths,))
        excess = result = aligned_array((w.rays, w.depths, w.frequencies))
        w.excess, w.nearness = &excess[0, 0, 0], &nearness[0]
    cdef Py_ssize_t[::1] lines = np.empty(s.lines + 1, np.intp)
    # Only the pages that the most crowded frequencies need are ever touched.
    cdef double[:, ::1] memory = aligned_array(
        ((COLUMNS + PER_LINE * s.lines) * w.depths, LANES)
    )
    w.mean, w.flux = &moments[0, 0, 0], &moments[1, 0, 0]
    w.memory = lanes(&memory[0, 0])
    with nogil:
        for i in range(w.frequencies // LANES):
            count = moving = 0
            for t in range(s.lines):
                if covers(s.bands + t, i * LANES):
                    apart = max(
                        flow.frequency[i * LANES] - flow.centre[t],
                        flow.centre[t] - flow.frequency[(i + 1) * LANES - 1],
                    )
                    lines[count] = t
                    if apart < far[t]:
                        lines[count], lines[moving] = lines[moving], t
                        moving += 1
                    count += 1
            _in_flow(&w, &s, &flow, &c, i * LANES, &lines[0], moving, count)
            allow_interrupt(20 * w.rays * w.depths * (count + 1))
    return result
