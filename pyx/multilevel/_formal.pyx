"""The formal solution: the rays cross the layer abreast, one element at a time."""

import numpy as np

from libc.math cimport fabs
from libc.string cimport memcpy

from checks cimport allow_interrupt, need_row, need_table, need_tables
from galerkin cimport AtNodes, along, cross
from lanes cimport (
    LANES,
    Lanes,
    aligned_array,
    each,
    first_of,
    lanes,
    positive,
    prefetch,
    wide,
)
from places cimport Places, anywhere, negative

cdef enum:
    AHEAD = 24  # Frequencies: so many rows at once defeat the processor's foresight.


cdef struct Bundle:  # The rays that run one way, from the horizon up.
    Py_ssize_t count
    Py_ssize_t grazing  # So many meet the lines unshifted.
    Py_ssize_t way  # 1 if they run down.
    const double* mu
    const double* weights
    const double* slants  # 1 / |mu|


include "shifting.pxi"


cdef struct Sweep:
    Py_ssize_t depths, frequencies
    Bundle rays
    const double* paths   # [element, 4]
    const double* source  # [opacity or emission, depth, frequency]
    const double* lagged  # [depth, frequency]: the J that an inversion amplifies.
    double* mean
    Moving* moving        # NULL at rest.
    Lanes* light          # [vector, ray], between two elements.
    # What the rays meet at a node is [opacity, emission and two for each line, ray].
    Py_ssize_t room       # For that of all vectors.
    Lanes* ends           # [2, room]: at the nodes that elements share, by turns.
    Lanes* inner          # [2, room]: at the others, for one vector.
    Lanes* intensity      # [4, ray]


cdef inline void _meet(
    const Sweep* w, Py_ssize_t k, Py_ssize_t j, Py_ssize_t node, bint doubtful,
    Lanes* met,
) noexcept nogil:
    """At depth k, which is node j of an element. Unless `doubtful`, no line that moves
    can make the opacity or the emission negative."""
    cdef Py_ssize_t r, n = w.rays.count, at = k * w.frequencies + node
    cdef Lanes opacity = lanes(w.source + at)[0], tilted = each(0)
    cdef Lanes emission = lanes(w.source + w.depths * w.frequencies + at)[0]
    cdef Py_ssize_t ahead = at + AHEAD
    prefetch(w.source + ahead)
    prefetch(w.source + w.depths * w.frequencies + ahead)
    prefetch(w.mean + ahead)
    if w.moving != NULL:
        prefetch(w.moving.thermal + ahead)
        prefetch(w.moving.flow.tilt + ahead)
        tilted = lanes(w.moving.thermal + at)[0] * lanes(w.moving.flow.tilt + at)[0]
    for r in range(n):
        met[r], met[n + r] = opacity, emission + w.rays.mu[r] * tilted
    if w.moving != NULL:
        add_lines(w.moving, &w.rays, k, j, node, met)
    cdef Places wrong = negative(opacity) | negative(emission)
    for r in range(2 * n if doubtful else 0):
        wrong |= negative(met[r])
    # Where levels are inverted, the gas amplifies J and not each ray's own I.
    for r in range(n if anywhere(wrong) else 0):
        met[n + r] = positive(met[n + r]) + positive(-met[r]) * lanes(w.lagged + at)[0]
        met[r] = positive(met[r])


cdef inline AtNodes _along(
    const double* paths, Py_ssize_t way, double slant, Lanes** met, Py_ssize_t at
) noexcept nogil:
    cdef Lanes[4] values
    cdef int j
    for j in range(4):
        values[j] = met[j][at]
    return along(paths, way, slant, values)


cdef inline void _cross_element(const Sweep* w, Py_ssize_t i) noexcept nogil:
    """The i-th that the rays come to. Its last node is counted with the next."""
    cdef Py_ssize_t j, r, v, at, n = w.rays.count, way = w.rays.way
    cdef Py_ssize_t elements = w.depths // 3, e = i if way > 0 else elements - 1 - i
    cdef Py_ssize_t k = 3 * e + 3 * (way < 0), first = i > 0
    cdef Py_ssize_t last = 3 + (i == elements - 1)
    cdef const double* paths = w.paths + 4 * e + 3 * (way < 0)
    cdef double share = paths[0] / (paths[0] + paths[-way]) if i else 1
    cdef Lanes* light = w.light
    cdef Lanes* found = w.intensity
    cdef Lanes* met[4]
    cdef Lanes mean
    cdef AtNodes x
    cdef bint doubtful = False
    for j in range(first, 4 if w.moving != NULL else 0):
        doubtful |= prepare_lines(w.moving, &w.rays, k + j * way, j)
    met[1], met[2] = w.inner, w.inner + w.room
    for v in range(w.frequencies // LANES):
        at = 2 * n * (v + (w.moving.begins[v] if w.moving != NULL else 0))
        met[0] = w.ends + i % 2 * w.room + at
        met[3] = w.ends + (1 - i % 2) * w.room + at
        for j in range(first, 4):
            _meet(w, k + j * way, j, v * LANES, doubtful, met[j])
        for r in range(n):
            x = cross(
                _along(paths, way, w.rays.slants[r], met, r),
                _along(paths, way, w.rays.slants[r], met, n + r), light[r],
            )
            # Only where the grid is far too coarse can these be negative.
            found[r] = (1 - share) * light[r] + share * positive(x.a)
            found[n + r], found[2 * n + r] = positive(x.b), positive(x.c)
            found[3 * n + r] = light[r] = positive(x.d)
        light += n
        for j in range(last):
            mean = each(0)
            for r in range(n):
                mean += w.rays.weights[r] * found[j * n + r]
            lanes(w.mean + (k + j * way) * w.frequencies)[v] += mean
            if w.moving != NULL:
                count_photons(
                    w.moving, &w.rays, k + j * way, j, v * LANES, met[j], found + j * n
                )
    for j in range(4 if w.moving != NULL else 0):
        sum_photons(w.moving, k + j * way, j)
        if j < last:
            hand_to_gas(w.moving, &w.rays, k + j * way, j)


cdef wide _cross(Sweep w, Py_ssize_t i) noexcept nogil:
    """The compiler knows that no store alters a copy, and so holds it in registers."""
    cdef Moving moving
    if w.moving == NULL:
        _cross_element(&w, i)
        return
    moving, w.moving = w.moving[0], &moving
    _cross_element(&w, i)


def sweep(
    const double[:, ::1] paths not None,
    const double[:, :, ::1] source not None,
    const double[:, ::1] lagged not None,
    const double[::1] mu not None,
    const double[::1] weights not None,
    const double[:, ::1] incident not None,
    Shifting shifting=None,
):
    """The weighted sum of I over the rays, as [depth, frequency].

    paths[element, 4] are the lengths that the nodes stand for, from the top down.
    source is [opacity or emission, depth, frequency]. A ray with mu > 0 runs up, and
    incident[ray, frequency] enters along it. Negative opacity amplifies `lagged`.
    """
    cdef Py_ssize_t i, r, v, n, way, elements = paths.shape[0], rays = mu.shape[0]
    cdef Sweep w
    w.depths, w.frequencies, w.moving = 3 * elements + 1, lagged.shape[1], NULL
    if w.frequencies % LANES:
        raise ValueError(f"the frequencies must be whole vectors of {LANES}")
    need_table("paths", paths, elements, 4)
    need_table("lagged", lagged, w.depths, w.frequencies)
    need_table("incident", incident, rays, w.frequencies)
    need_tables("source", source, 2, w.depths, w.frequencies)
    need_row("weights", weights, rays)
    cdef Py_ssize_t vectors = w.frequencies // LANES, rows = vectors
    if shifting is not None:
        w.moving = &shifting.m
        need_table("lagged", lagged, w.moving.s.depths, w.moving.s.frequencies)
        rows += w.moving.begins[vectors]
        centres = np.empty(4 * w.moving.s.lines * rays)
        w.moving.centres = first_of(centres)
    result = aligned_array((w.depths, w.frequencies))
    result.fill(0)
    w.paths, w.source, w.lagged = &paths[0, 0], &source[0, 0, 0], &lagged[0, 0]
    cdef double[:, ::1] bundle = np.empty((3, rays))
    memory = aligned_array((rays * (8 * rows + 5 * vectors + 4), LANES))
    w.mean, w.intensity = first_of(result), lanes(first_of(memory))
    cdef list order = np.abs(mu.base).argsort().tolist()
    cdef double slack
    for way in range(-1, 2, 2):
        n = 0
        for r in range(rays):
            n += (mu[r] < 0) == (way > 0)
        w.rays = Bundle(n, 0, way, &bundle[0, 0], &bundle[1, 0], &bundle[2, 0])
        w.room = 2 * n * rows
        w.light = w.intensity + 4 * n
        w.ends = w.light + vectors * n
        w.inner = w.ends + 2 * w.room
        if shifting is not None:
            w.moving.handed = <double*>(w.inner + 2 * w.room)
        i, slack = 0, -1 if shifting is None else shifting.slack
        for r in order:
            if (mu[r] < 0) == (way > 0):
                bundle[0, i], bundle[1, i] = mu[r], weights[r]
                bundle[2, i] = 1 / max(fabs(mu[r]), 1e-30)
                for v in range(vectors):
                    memcpy(w.light + v * n + i, &incident[r, v * LANES], 8 * LANES)
                i, slack = i + 1, slack - fabs(weights[r] * mu[r])
                w.rays.grazing += slack > 0
        with nogil:
            for i in range(elements if n else 0):
                _cross(w, i)
                allow_interrupt(1000 * n * rows)
    return result
