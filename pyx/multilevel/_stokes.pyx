"""The polarised light that leaves the layer along one ray."""

import numpy as np

from blocks cimport cross_polarised
from checks cimport need_shape, need_table
from galerkin cimport AtNodes, cross
from lanes cimport (
    LANES,
    Lanes,
    aligned_array,
    each,
    exponential,
    lanes,
    larger,
    positive,
    size,
    smaller,
    wide,
)


cdef struct Gas:
    const double* split   # [q, kind, depth, frequency]
    const double* lagged  # [depth, frequency]
    const double* angles  # [depth, 4]
    Py_ssize_t depths, frequencies


cdef inline void _project(
    const Lanes* by_q, const double* angles, double path, Lanes* out
) noexcept nogil:
    """A quantity of the components q = -1, 0 and 1, as its I, Q, U and V."""
    cdef Lanes sigma = 0.5 * (by_q[0] + by_q[2]), linear = 0.5 * (by_q[1] - sigma)
    # The excess keeps a sharp component, which passes one polarisation untouched, from
    # making a singular matrix.
    out[0] = (path * (1 + 1e-13)) * (sigma + angles[0] * linear)
    out[1], out[2] = (path * angles[1]) * linear, (path * angles[2]) * linear
    out[3] = (0.5 * path * angles[3]) * (by_q[2] - by_q[0])


cdef inline Lanes _at_node(
    const Gas* gas, Py_ssize_t k, Py_ssize_t i, double path, Lanes* t, Lanes* emitted
) noexcept nogil:
    """The absorption matrix and the emission, times the path; and the least opacity."""
    cdef Py_ssize_t q, table = gas.depths * gas.frequencies
    cdef Py_ssize_t at = k * gas.frequencies + i * LANES
    cdef Lanes[3] opacity, emission, dispersion
    cdef Lanes[4] eta, rho
    cdef const double* own
    for q in range(3):
        own = gas.split + 3 * q * table + at
        opacity[q], dispersion[q] = positive(lanes(own)[0]), lanes(own + 2 * table)[0]
        emission[q] = positive(lanes(own + table)[0]) + (
            positive(-lanes(own)[0]) * lanes(gas.lagged + at)[0]
        )
    _project(opacity, gas.angles + 4 * k, path, eta)
    _project(dispersion, gas.angles + 4 * k, path, rho)
    _project(emission, gas.angles + 4 * k, path, emitted)
    t[0], t[1], t[2], t[3] = eta[0], eta[1], eta[2], eta[3]
    t[4], t[5], t[6], t[7] = eta[1], eta[0], rho[3], -rho[2]
    t[8], t[9], t[10], t[11] = eta[2], -rho[3], eta[0], rho[1]
    t[12], t[13], t[14], t[15] = eta[3], rho[2], -rho[1], eta[0]
    return path * smaller(smaller(opacity[0], opacity[1]), opacity[2])


cdef wide _cross(
    const Gas* gas, Py_ssize_t k, Py_ssize_t way, const double* paths, double mu,
    Lanes* ray, Lanes* least, Lanes* jumps, Lanes* lost, Lanes* inside,
) noexcept nogil:
    """Carry ray[4, n] across the element that begins at node k."""
    cdef Py_ssize_t i, j, c, n = gas.frequencies // LANES
    cdef Lanes[64] t
    cdef Lanes[16] x
    cdef Lanes[4] entering
    cdef Lanes tau, turned, missed, jump
    cdef AtNodes own, unit, dark
    dark.a = dark.b = dark.c = dark.d = each(0)
    for i in range(n):
        least[i] = turned = each(0)
        for j in range(4):
            entering[j] = ray[j * n + i]
            least[i] += (1 / mu) * _at_node(
                gas, k + j * way, i, paths[j * way], t + 16 * j, x + 4 * j
            )
            turned += size(t[16 * j + 6]) + size(t[16 * j + 7]) + size(t[16 * j + 11])
        own.a, own.b = t[0] * (1 / mu), t[16] * (1 / mu)
        own.c, own.d = t[32] * (1 / mu), t[48] * (1 / mu)
        cross_polarised(mu, t, entering, x)
        # What jumps on entry is dimmed as in `emergent_intensity`.
        unit = cross(own, dark, each(1))
        tau = own.a + own.b + own.c + own.d
        missed, jump = exponential(-tau) - unit.d, 1 - unit.a
        missed *= jump / larger(jump * jump, 4 * missed * missed + 2e-6)
        for c in range(4):
            entering[c] -= x[c]
            ray[c * n + i] = x[12 + c] + entering[c] * missed
        jump = larger(larger(size(entering[1]), size(entering[2])), size(entering[3]))
        turned *= 1 / mu
        jumps[i] = larger(jump, size(entering[0])) * smaller(tau + turned, each(1))
        # A cubic cannot follow a whole turn of Faraday's rotation, and damps it.
        turned = smaller(turned * (1.0 / 6), each(1))
        lost[i] = jump * (turned * turned) * (turned * turned)
        if inside != NULL:
            for j in range(4):
                for c in range(4):
                    inside[(4 * (j if way > 0 else 3 - j) + c) * n + i] = x[4 * j + c]


def emergent_stokes(
    const double[:, ::1] paths not None,
    const double[:, :, :, ::1] split not None,
    const double[:, ::1] angles not None,
    const double[:, ::1] lagged not None,
    double mu,
    const double[:, ::1] incident not None,
    double[:, :, :, ::1] inside=None,
):
    """[I, Q, U or V, frequency] of the light that leaves; mu > 0 leaves the top.

    split[q + 1, opacity, emission or dispersion, depth, frequency] is what the gas
    offers to each polarisation, and angles[depth, 4] are the field's `ray_angles`.
    `paths` and `lagged` are as for `emergent_intensity`, whose result this is without a
    field. It also returns [3, element, frequency]: each element's least optical path,
    the jump on entering it, and the polarisation that it loses by turning too far.
    inside[element, node, 4, frequency] is filled.
    """
    cdef Py_ssize_t e, i, elements = paths.shape[0], n = incident.shape[1]
    cdef Py_ssize_t way = -1 if mu > 0 else 1, depths = 3 * elements + 1
    cdef bint keep = inside is not None
    if n % LANES:
        raise ValueError(f"the frequencies must be whole vectors of {LANES}")
    need_table("paths", paths, elements, 4)
    need_table("angles", angles, depths, 4)
    need_table("lagged", lagged, depths, n)
    need_table("incident", incident, 4, n)
    need_shape("split", split, (3, 3, depths, n))
    if keep:
        need_shape("inside", inside, (elements, 4, 4, n))
    leaving, record = np.array(incident), aligned_array((3, elements, n))
    cdef double[:, ::1] ray = leaving
    cdef double[:, :, ::1] out = record
    cdef Gas gas = Gas(&split[0, 0, 0, 0], &lagged[0, 0], &angles[0, 0], depths, n)
    mu = max(abs(mu), 1e-30)
    with nogil:
        for i in range(elements):
            e = i if way > 0 else elements - 1 - i
            _cross(
                &gas, 3 * e + 3 * (way < 0), way, &paths[e, 3 * (way < 0)], mu,
                lanes(&ray[0, 0]), lanes(&out[0, e, 0]), lanes(&out[1, e, 0]),
                lanes(&out[2, e, 0]), lanes(&inside[e, 0, 0, 0]) if keep else NULL,
            )
    return leaving, record
