"""An atom's rates, against textbook numbers and the formulas written out plainly."""

from dataclasses import replace
from math import exp, log, pi, sqrt

import numpy as np
import pytest
from scipy import constants as si
from scipy.integrate import quad
from scipy.interpolate import PchipInterpolator
from scipy.special import exp1

from fullnlte.multilevel.api.atom import Atom
from fullnlte.multilevel.model.broadening import elastic_rates
from fullnlte.multilevel.model.collisions import collision_rates, velocity_changing_rate
from fullnlte.multilevel.model.equilibrium import doppler_speed, log_lte, number_density
from fullnlte.multilevel.model.gas import Gas
from fullnlte.multilevel.model.parts import Collision, Continuum, Level, Line
from fullnlte.multilevel.model.recipes import RECIPES
from fullnlte.multilevel.model.transitions import bound_bound, bound_free

T, NE, NH, NP = 2e4, 3e17, 5e18, 7e16
KT = si.k * T / si.e  # In eV.
LEVELS = Level("s", 0, 2, 1), Level("p", 35000, 6, 1), Level("ion", 121000, 1, 2)
EDGE = Continuum("ion", "s", edge_cross_section=2e-23, wavelength_min=30)
ATOM = Atom("Mg", 24.3, 7.6, LEVELS, [Line("p", "s", f=0.9)], [EDGE])


def close(value, rel=1e-8):
    return pytest.approx(value, rel=rel, abs=0)


def gas(t=T, electrons=NE, neutral=NH, protons=NP, turbulence=0.0):
    fields = t, electrons, neutral, protons, turbulence, 0.0
    return Gas(*np.broadcast_arrays(*map(np.atleast_1d, fields)))


def kelvins(wavenumber):
    return 100 * si.h * si.c * wavenumber / si.k


def test_lyman_alpha_has_its_textbook_constants():
    line = bound_bound(Atom.read("h_4"))[0]
    assert (line.lower, line.upper, line.reach, line.coherent) == (0, 1, 1.8e6, True)
    assert si.c / line.frequency == close(121.568e-9, 1e-5)
    assert line.a == close(4.6986e8, 1e-3)
    # ∫σ dν = (π e²/m c) f
    assert si.h * line.frequency / (4 * pi) * line.b_lu == close(
        2.65401e-6 * 0.4162, 1e-5
    )
    assert line.b_lu == close(4 * line.b_ul)


def test_natural_width_is_by_default_the_decay_of_both_levels():
    atom = Atom.read("three_level")
    atom = replace(atom, lines=[replace(line, natural=None) for line in atom.lines])
    widths = [line.natural for line in bound_bound(atom)]
    assert widths == close([4.68e8, 5.54e7 + 4.39e7, 4.68e8 + 5.54e7 + 4.39e7])


def test_components_share_a_lines_strength_and_keep_its_damping():
    split = {"component_shift": (0.02, -0.01), "component_share": (0.25, 0.75)}
    atom = replace(ATOM, lines=[Line("p", "s", f=0.9, elastic=5, **split)])
    (whole,), parts = bound_bound(ATOM), bound_bound(atom)
    assert [part.a for part in parts] == close([whole.a / 4, 3 * whole.a / 4])
    assert [part.natural for part in parts] == close([whole.a] * 2)
    shifts = [si.c / part.frequency - si.c / whole.frequency for part in parts]
    assert shifts == close([2e-11, -1e-11])
    assert elastic_rates(atom, gas()).tolist() == [[5, 5]]


def test_lyman_continuum_follows_the_exact_cross_section():
    continuum = bound_free(Atom.read("h_4"))[0]
    frequency = np.linspace(1.001 * continuum.edge, continuum.limit, 9)
    k = np.sqrt(frequency / continuum.edge - 1)
    exact = (1 + k**2) ** -4 * np.exp(4 - 4 * np.arctan(k) / k) / -np.expm1(-2 * pi / k)
    # Seaton's series is at its worst for n = 1.
    assert continuum.cross_section(frequency) == close(6.152e-22 * exact, 0.015)


def test_table_is_linear_in_wavelength_and_is_cut_or_carried_to_the_edge():
    for longest, at_edge, kinks in ((70, 4e-23, [70, 50]), (100, 3.30579e-23, [50])):
        table = Continuum("ion", "s", (30, 50, longest), (1e-23, 2e-23, 4e-23))
        (continuum,) = bound_free(replace(ATOM, continua=[table]))
        frequency = np.array([continuum.edge, si.c / 40e-9, continuum.limit])
        assert continuum.cross_section(frequency) == close(
            [at_edge, 1.5e-23, 1e-23], 1e-5
        )
        assert 1e9 * si.c / continuum.kinks == close(kinks)


def test_lte_is_saha_and_boltzmann():
    s, p, ion = np.exp(log_lte(ATOM, gas()))[0]
    assert s + p + ion == close(1)
    assert p / s == close(3 * exp(-kelvins(35000) / T))
    assert ion * NE / s == close(2.41468e21 * T**1.5 * exp(-kelvins(121000) / T), 1e-5)


def test_density_speed_and_velocity_changes_follow_the_gas():
    assert number_density(ATOM, gas()) == close([10**-4.4 * (NH + NP)])
    thermal = 128.953 * sqrt(T / 24.3)
    speed = doppler_speed(ATOM, gas(turbulence=3e3))
    assert speed == close([np.hypot(thermal, 3e3)], 1e-5)
    estimate = 2e-15 * NH / 25.3 + 8.5e-7 * NP / (24.3 * T**1.5)
    assert velocity_changing_rate(ATOM, gas()) == close([estimate])


def direct_ionisation(i, a, b, c, d):
    """The Maxwellian mean of Younger's cross-section, which AR85-CDI stands for."""

    def weighted(u):
        sigma = a * (1 - 1 / u) + b * (1 - 1 / u) ** 2 + c * log(u) + d * log(u) / u
        return sigma * exp((1 - u) * i / KT)

    mean = quad(weighted, 1, np.inf, epsabs=0, epsrel=1e-11)[0] * exp(-i / KT)
    return 6.69e-13 * NE * KT**-1.5 * mean


X = kelvins(121000) / T
Y = 52 / KT
SHELLS = (15, 9, -3.6, 0.3, -5.4), (65, 37.7, -30, 24.8, -62)
BURGESS = 4.994e-14 * (13.6 / (X * KT)) ** 1.5 * sqrt(X) * exp1(X)
BURGESS *= log(1 + 1 / X) ** ((sqrt(191 / 7) - 5) / 4 * X / (1 + X))
AUTOIONISATION = 1.873e-15 * 52 / sqrt(KT) * (exp(-Y) - Y * exp1(Y))
RECOMBINATION = 3e-13 * 2**-0.8 + 2e-3 * T**-1.5 * exp(-3) * (1 + 0.5 * exp(-2))
BALANCED = None
# The value, C_lu and C_ul.
CASES = [
    ("rate", 7, BALANCED, 7),
    ("omega", 7, BALANCED, 8.6291e-12 * 7 * NE / sqrt(T)),
    ("ce", 7, BALANCED, 7 * NE * sqrt(T) * 2),
    ("ci", 7, 7 * NE * sqrt(T) * exp(-X), BALANCED),
    ("cp", 7, BALANCED, 7 * NP),
    ("ch", 7, 7 * NH, BALANCED),
    ("ch0", 7, 0, 7 * NH),
    ("ch+", 7, 7 * NP, 0),
    ("cr", 7, 0, 7 * NE),
    (
        "shull82",
        (2, 1e5, 0, 0, 0, 0, 0, 0),
        2e-6 * NE * sqrt(T) * exp(-5) / 1.02,
        BALANCED,
    ),
    ("shull82", (0, 0, 3e-13, 0.8, 2e-3, 0.5, 6e4, 4e4), 0, 1e-6 * NE * RECOMBINATION),
    (
        "ar85-cdi",
        np.ravel(SHELLS),
        sum(direct_ionisation(*s) for s in SHELLS),
        BALANCED,
    ),
    (
        "badnell",
        (2e4, 3e-3, 6e4, -1e-3),
        0,
        1e-6 * NE * T**-1.5 * (3e-3 * exp(-1) - 1e-3 * exp(-3)),
    ),
    ("ar85-cea", 2, 2 * NE * AUTOIONISATION, 0),
    ("ar85-chp", (1e4, 3e5, 5, 2, 0.5, 1.4), 2e-14 * NP * exp(-1 - 1.4 / KT), 0),
    ("ar85-chp", (3e4, 3e5, 5, 2, 0.5, 1.4), 0, 0),
    ("ar85-chh", (1e3, 3e4, 5, 2, -0.5, -1), 0, 2e-14 * NH * (1 - 0.5 * exp(-2))),
    ("ar85-chh", (1e3, 1e4, 5, 2, -0.5, -1), 0, 0),
    ("burgess", 2, 2 * NE * BURGESS, BALANCED),
]


@pytest.mark.parametrize(("kind", "value", "up", "down"), CASES)
def test_recipe_gives_its_formula_and_keeps_detailed_balance(kind, value, up, down):
    atom = replace(ATOM, collisions=[Collision(kind, "ion", "s", value)])
    s, _, ion = np.exp(log_lte(atom, gas()))[0]
    expected = np.zeros((3, 3))
    expected[0, 2] = down * ion / s if up is BALANCED else up
    expected[2, 0] = up * s / ion if down is BALANCED else down
    assert collision_rates(atom, gas())[0] == close(expected)


@pytest.mark.parametrize(("symbol", "q"), [("Mg", 1), ("C", 2), ("He", 1 / 3)])
def test_density_suppresses_only_dielectronic_recombination(symbol, q):
    """The ions are like Na, B and H, in rows 3, 2 and 1 and columns 1, 3 and 1."""

    def down(kind, value, summers):
        collision = Collision(kind, "ion", "s", value, summers=summers)
        atom = replace(ATOM, symbol=symbol, collisions=[collision])
        return collision_rates(atom, gas())[0, 2, 0]

    left = (1 + 1e-6 * NE / 2**7 / (30 + 50 * q)) ** (-0.2 / log(q + np.e))
    for kind, value, share in (
        ("badnell", (2e4, 3e-3), left),
        ("shull82", (0, 0, 0, 0, 2e-3, 0.5, 6e4, 4e4), left),
        ("shull82", (0, 0, 3e-13, 0.8, 0, 0, 0, 0), 1),
    ):
        assert down(kind, value, 0.8) / down(kind, value, 0) == close(0.2 + 0.8 * share)


def test_each_recipe_names_the_density_that_it_cannot_do_without():
    for kind, value, *_ in CASES:
        atom = replace(ATOM, collisions=[Collision(kind, "ion", "s", value)])
        if collider := RECIPES[kind].collider:
            without = replace(gas(), **{collider: np.zeros(1)})
            assert not collision_rates(atom, without).any()


def test_tables_are_monotone_cubics_and_collisions_add():
    knots, values = [3e3, 1e4, 3e4, 1e5], [1, 5, 4, 9]
    table = Collision("rate", "p", "s", values, knots)
    atom = replace(ATOM, collisions=[table, Collision("rate", "p", "s", 10), table])
    t = np.array([1e3, 5e3, 2e4, 7e4, 1e6])
    expected = 10 + 2 * PchipInterpolator(knots, values)(t.clip(3e3, 1e5))
    assert collision_rates(atom, gas(t))[:, 1, 0] == close(expected)


def test_nothing_overflows_in_any_gas():
    assert {kind for kind, *_ in CASES} == set(RECIPES)
    collisions = [Collision(kind, "ion", "s", value) for kind, value, *_ in CASES]
    levels = [*LEVELS[:2], Level("ion", 4e6, 1, 2)]
    edge = replace(EDGE, wavelength_min=1)
    atom = replace(ATOM, levels=levels, continua=[edge], collisions=collisions)
    t, density = map(np.ravel, np.meshgrid(np.logspace(3, 7, 9), [0, 1e6, 1e18, 1e30]))
    with np.errstate(all="raise"):
        rates = collision_rates(atom, gas(t, density, density, density))
        shares = log_lte(atom, gas(t, density))
    assert np.isfinite(rates).all() and rates.min() >= 0
    assert np.logaddexp.reduce(shares, axis=1) == pytest.approx(0, abs=1e-14)


def test_broadening_is_lightweavers():
    """Its version 0.17 gave these for the same lines and gas."""
    calcium = elastic_rates(Atom.read("ca_ii"), gas())[0]
    hydrogen = elastic_rates(Atom.read("h_4"), gas())[0]
    assert calcium == close([213594, 215279, 162439, 164560, 164225], 1e-4)
    assert hydrogen == close([2.77151e8, 1.15119e9, 4.63176e8], 1e-4)


def test_abo_is_the_maxwellian_mean_of_its_cross_section():
    atom = replace(ATOM, lines=[Line("p", "s", f=0.9, abo=(250, 0.3), stark=-2e-12)])
    likeliest = sqrt(2 * si.k * T / si.m_u * (1 / 24.3 + 1 / 1.008))
    sigma = 250 * si.value("Bohr radius") ** 2 * (likeliest / 1e4) ** -0.3
    mean = quad(lambda u: 4 / sqrt(pi) * u**2.7 * exp(-(u**2)), 0, 10)[0]
    expected = 2 * NH * sigma * likeliest * mean + 2e-12 * NE
    assert elastic_rates(atom, gas())[0] == close([expected])
