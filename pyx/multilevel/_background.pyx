"""The sources of background opacity, in SI units.

Nearly all are terms: a cross-section, which depends on the frequency alone, times a
density of absorbers. Those that absorb leave stimulated emission out.
"""

import numpy as np

from libc.math cimport M_E, M_LN10, M_PI, cbrt, exp, log, log10, pow, sqrt

from checks cimport need_row, need_table
from elementary cimport held_exp, held_log
from lanes cimport aligned_array, first_of
from vector cimport OutRow, Row, add_multiple, vectorised

from fullnlte.multilevel import constants

cdef double C = constants.C, H = constants.H, K = constants.K, EV = constants.EV
cdef double RYDBERG = constants.RYDBERG, SAHA = constants.SAHA
cdef double WAVENUMBER = constants.WAVENUMBER, LYMAN_EDGE = constants.LYMAN_EDGE
cdef double SLOPE = sqrt(3) / M_PI  # Of the free-free Gaunt factor, in ln(frequency).

cpdef enum Term:  # Any of the caller's own follow the metals'.
    THOMSON, RAYLEIGH, FREE_FREE, H_MINUS
    HYDROGEN  # Its levels 1 to 8, in LTE with the protons.
    METALS = 12

cdef enum:
    FIELDS = 8

cdef struct Metal:  # A level of a neutral atom, which is in LTE with its first ion.
    double abundance, ionisation, u0, u1, energy, g, cross_section, slope


cdef inline double _bound_free_gaunt(double root, double y) noexcept nogil:
    """Seaton's (1960), at root^3 = h nu / (z^2 Ry) and y = edge / nu."""
    cdef double first = 0.1728 * (1 - 2 * y), second = 0.0496 * (1 - y * (1 - y) / 1.5)
    return max(1 + root * (first - root * second), 0.0)  # It fails in hard X-rays.


cdef inline double _h_minus_bound_free(double microns) noexcept nogil:
    """John (1988, A&A 193, 189), from 125 to 1641.9 nm."""
    if not 0.125 < microns < 1.6419:
        return 0
    cdef double x = sqrt(1 / microns - 1 / 1.6419), y = microns * x
    cdef double series = -118.858 + x * (92.536 + x * (4.982 * x - 34.194))
    return 1e-22 * y * y * y * (152.534 + x * (49.534 + x * series))


cdef inline void _h_minus_free_free(double frequency, double* f, Py_ssize_t n) noexcept:
    """Gray's fit to Bell & Berrington (1987), as exp(f[0] + f[n] t + f[2 n] t^2) for
    t = lg(5040 / T). It includes stimulated emission.

    It holds from 260 to 11390 nm and from 2520 to 10080 K. At longer wavelengths it
    goes on as their square, like any free-free opacity where h nu << kT. Beyond its
    other ends, the values there are kept.
    """
    cdef double true_w = log10(1e10 * C / frequency)
    cdef double w = min(max(true_w, log10(2600)), log10(113900))
    f[0] = -2.2763 + w * (-1.6850 + w * (0.76661 - w * 0.053346))
    f[0] = M_LN10 * (f[0] + 2 * max(true_w - w, 0.0))
    f[n] = M_LN10 * (15.2827 + w * (-9.2846 + w * (1.99381 - w * 0.142631)))
    f[2 * n] = M_LN10 * (
        -197.789 + w * (190.266 + w * (-67.9775 + w * (10.6913 - w * 0.625151)))
    )


cdef inline double _rayleigh(double angstroms) noexcept nogil:
    """By neutral hydrogen: Dalgarno's series, above 125 nm."""
    cdef double x = 1 / (angstroms * angstroms)
    return x * x * (5.799e-17 + x * (1.422e-10 + x * 2.784e-4)) * (angstroms > 1250)


def hydrogenic(const double[::1] frequency not None, double edge, double charge):
    """Kramers' law with its Gaunt factor, over its value at the edge."""
    cdef Py_ssize_t i
    cdef double y, root = cbrt(H * edge / (charge * charge * RYDBERG))
    cdef double per_edge = 1 / _bound_free_gaunt(root, 1)
    result = np.empty(frequency.shape[0])
    cdef double* out = first_of(result)
    for i in range(frequency.shape[0]):
        y = edge / frequency[i]
        out[i] = y * y * y * _bound_free_gaunt(root * held_exp(held_log(y) / -3), y)
        out[i] *= per_edge
    return result


def cross_sections(
    const double[::1] frequency not None, const double[:, ::1] metals not None
):
    """[term, frequency]. metals[level] has the fields of a Metal."""
    cdef Py_ssize_t i, j, n = frequency.shape[0]
    cdef double nu, cube, root, edge, level
    need_table("metals", metals, metals.shape[0], FIELDS)
    cdef const Metal* metal = <const Metal*>&metals[0, 0]
    result = np.zeros((METALS + metals.shape[0], n))
    cdef double[:, ::1] out = result
    for i in range(n):
        nu = frequency[i]
        cube, root = 1 / (nu * nu * nu), cbrt(H * nu / RYDBERG)
        out[<int>THOMSON, i] = 6.6524587e-29
        out[<int>RAYLEIGH, i] = _rayleigh(1e10 * C / nu)
        out[<int>FREE_FREE, i] = 3.692e-2 * cube  # Kramers' law, as for HYDROGEN.
        out[<int>H_MINUS, i] = _h_minus_bound_free(1e6 * C / nu)
        for j in range(METALS - HYDROGEN):
            level = j + 1
            if nu > LYMAN_EDGE / (level * level):
                out[HYDROGEN + j, i] = 2.815e25 / level**5 * cube * _bound_free_gaunt(
                    root, RYDBERG / (level * level * H * nu)
                )
        for j in range(metals.shape[0]):
            edge = 100 * C * (metal[j].ionisation - metal[j].energy)
            if edge < nu < 2 * edge:
                out[METALS + j, i] = metal[j].cross_section * pow(
                    edge / nu, metal[j].slope
                )
    return result


def absorbers(
    const double[:, ::1] gas not None, const double[:, ::1] metals not None,
    double metallicity,
):
    """[term, depth], for gas[T or electrons or neutrals or protons, depth]."""
    cdef Py_ssize_t j, k, depths = gas.shape[1]
    cdef double t, electrons, neutrals, protons, states, coldness, level, atoms = 0
    need_table("gas", gas, 4, depths)
    need_table("metals", metals, metals.shape[0], FIELDS)
    cdef const Metal* metal
    result = np.empty((METALS + metals.shape[0], depths))
    cdef double[:, ::1] out = result
    for k in range(depths):
        t, electrons, neutrals, protons = gas[0, k], gas[1, k], gas[2, k], gas[3, k]
        states, coldness = SAHA * t * sqrt(t), 1 / (K * t)
        out[<int>THOMSON, k], out[<int>RAYLEIGH, k] = electrons, neutrals
        out[<int>FREE_FREE, k] = electrons * protons / sqrt(t)
        out[<int>H_MINUS, k] = neutrals * electrons * exp(0.754 * EV * coldness)
        out[<int>H_MINUS, k] /= 2 * states
        for j in range(METALS - HYDROGEN):
            level = (j + 1) * (j + 1)
            out[HYDROGEN + j, k] = 2 * level * protons * electrons / states * exp(
                H * LYMAN_EDGE * coldness / level
            )
        for j in range(metals.shape[0]):
            metal = <const Metal*>&metals[j, 0]
            if j == 0 or metal.ionisation != (metal - 1).ionisation:  # A new element.
                atoms = exp(-metal.ionisation * WAVENUMBER * coldness)
                atoms = electrons / (electrons + metal.u1 / metal.u0 * states * atoms)
                atoms *= exp(M_LN10 * (metal.abundance + metallicity - 12))
                atoms *= (neutrals + protons) / metal.u0
            out[METALS + j, k] = atoms * metal.g * exp(
                -metal.energy * WAVENUMBER * coldness
            )
    return result


cdef struct Spectrum:
    Py_ssize_t n, terms
    const double* frequency
    const double* sections   # [term, n]
    const Py_ssize_t* spans  # [term, 2]: beyond these, each is 0.
    const double* gray       # [3, n]
    const double* gaunt      # [n]: the free-free factor's, in that term's span.


cdef vectorised _at_depth(
    const Spectrum* s, double t, Row absorbers, OutRow absorption, OutRow scattering,
    OutRow emission,
) noexcept nogil:
    cdef Py_ssize_t i, j, first, n = s.n
    cdef Row sections = s.sections
    cdef Row f = s.gray
    cdef Row frequency = s.frequency
    cdef Row gaunt = s.gaunt
    cdef double boltzmann, bound, free, lyman, nu
    cdef double electrons = absorbers[<int>THOMSON], neutrals = absorbers[<int>RAYLEIGH]
    cdef double pairs = 1e-29 * K * neutrals * electrons * t, coldness = H / K / t
    cdef double theta = log10(min(max(5040 / t, 0.5), 2.0))
    # Draine's (2011) Eq. 10.9 joins the logarithm of radio frequencies to 1. Above
    # 9e5 K that logarithm is Born's, not the classical one.
    cdef double classical = 5.960 + SLOPE * (log(1e9) + 1.5 * log(t / 1e4))
    cdef double born = SLOPE * (log(4 * K * t / H) - 0.5772156649015329)
    cdef double of_depth = exp(min(classical, born))
    for i in range(n):
        absorption[i] = absorbers[<int>FREE_FREE] * sections[FREE_FREE * n + i]
    for i in range(s.spans[2 * FREE_FREE], s.spans[2 * FREE_FREE + 1]):
        absorption[i] *= held_log(M_E + of_depth * gaunt[i])
    for j in range(H_MINUS, s.terms):
        first = s.spans[2 * j]
        add_multiple(
            absorbers[j], sections + j * n + first,
            (s.spans[2 * j + 1] - first) * (j != HYDROGEN), absorption + first,
        )
    # The Lyman continuum emits as in LTE, but absorbs with the given atoms.
    for i in range(n):
        nu, bound, lyman = frequency[i], absorption[i], sections[HYDROGEN * n + i]
        boltzmann = held_exp(-coldness * nu)
        free = pairs * held_exp(f[i] + theta * (f[n + i] + theta * f[2 * n + i]))
        absorption[i] = (bound + neutrals * lyman) * (1 - boltzmann) + free
        emission[i] = 2 * H / (C * C) * nu * (nu * nu) * boltzmann * (
            bound + absorbers[<int>HYDROGEN] * lyman + free / (1 - boltzmann)
        )
        scattering[i] = electrons * sections[THOMSON * n + i]
        scattering[i] += neutrals * sections[RAYLEIGH * n + i]


def coefficients(
    const double[::1] temperature not None,
    const double[:, ::1] densities not None,
    const double[::1] frequency not None,
    const double[:, ::1] sections not None,
    double gaunt_begins,
):
    """[absorption or scattering or emission, depth, frequency]: of the terms
    densities[depth, term] times sections[term, frequency], and of H- free-free.

    The free-free Gaunt factor fades to 1 from a third of `gaunt_begins` to that.
    """
    cdef Py_ssize_t i, j, k, depths = temperature.shape[0], n = frequency.shape[0]
    cdef double fade
    cdef Spectrum s
    s.n, s.terms = n, max(sections.shape[0], <int>METALS)
    need_row("frequency", frequency, n)
    need_table("sections", sections, s.terms, n)
    need_table("densities", densities, depths, s.terms)
    cdef double[:, ::1] own = np.zeros((4, n))
    cdef Py_ssize_t[:, ::1] spans = np.empty((s.terms, 2), np.intp)
    for i in range(n):
        _h_minus_free_free(frequency[i], &own[0, i], n)
        if frequency[i] < gaunt_begins:
            fade = min(log(gaunt_begins / frequency[i]) / log(3), 1.0)
            own[3, i] = fade * fade * (3 - 2 * fade) * pow(frequency[i], -SLOPE)
    for j in range(s.terms):
        _span(&own[3, 0] if j == FREE_FREE else &sections[j, 0], n, &spans[j, 0])
    s.frequency, s.sections, s.spans = &frequency[0], &sections[0, 0], &spans[0, 0]
    s.gray, s.gaunt = &own[0, 0], &own[3, 0]
    result = aligned_array((3, depths, n))
    cdef double[:, :, ::1] out = result
    with nogil:
        for k in range(depths):
            _at_depth(
                &s, temperature[k], &densities[k, 0], &out[0, k, 0], &out[1, k, 0],
                &out[2, k, 0],
            )
    return result


cdef void _span(const double* row, Py_ssize_t n, Py_ssize_t* ends) noexcept:
    ends[0], ends[1] = 0, n
    while ends[0] < n and row[ends[0]] == 0:
        ends[0] += 1
    while ends[1] > ends[0] and row[ends[1] - 1] == 0:
        ends[1] -= 1
