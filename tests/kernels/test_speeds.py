"""The integrals over speed and detuning, against direct quadrature."""

import numpy as np
import pytest
from helpers import gauss_on
from scipy.integrate import cumulative_trapezoid
from scipy.special import erf, voigt_profile

from fullnlte.kernels._absorption import absorbed_by_speed, central_weight
from fullnlte.kernels._emission import Emitter
from fullnlte.multilevel.scattering.speeds import speed_rule
from fullnlte.numerics.spectral import SpectralGrid

CENTRE, WIDTH, RULE = 1e4, 2.0, speed_rule(6, 6)
X = 4 * np.sinh(np.linspace(-5, 5, 401))
GRID = SpectralGrid.through(CENTRE + WIDTH * X, np.array([len(X)]))
LINE = (0, len(X), CENTRE)
SOME = np.flatnonzero(np.abs(X) < 20)[::7]
U, U_WEIGHTS = gauss_on(np.linspace(0, 7, 15), 6)
BUMPS = [(0.7, 1.3), (-9, 6)]  # The centre and the width of each.
DAMPINGS = [0, 1e-4, 0.02, 0.5]


def light(x):
    return 0.2 + sum(np.exp(-(((x - at) / width) ** 2)) for at, width in BUMPS)


def seen(u, detuning):
    """The mean of that light over the detuning +- u."""
    ends = (detuning + u, detuning - u)
    high, low = (sum(w * erf((x - at) / w) for at, w in BUMPS) for x in ends)
    return 0.2 + np.sqrt(np.pi) * (high - low) / (4 * u)


def running(function, u, a):
    """Detunings, and the integral of the Lorentzian times function(u, them) so far."""
    t = np.linspace(-1, 1, 20_001) * np.arcsinh(1e8)
    detuning = a * np.sinh(t)
    values = function(u, detuning) / (np.pi * np.cosh(t))
    return detuning, cumulative_trapezoid(values, t, initial=0)


def observed(function, x, a):
    """{function(u, detuning) L}, as an observer sees it at x."""
    if not a:
        u = np.abs(x)[:, None] + U
        return 2 * u * np.exp(-u * u) * function(u, 0 * u) @ U_WEIGHTS / np.sqrt(np.pi)
    # By the atom's speed along the ray, x - detuning; then across it.
    t = np.linspace(-1, 1, 1601) * np.arcsinh(30 / a)
    across, shares = np.polynomial.laguerre.laggauss(8)
    along, detuning = x[:, None] - a * np.sinh(t), a * np.sinh(t)
    mean = function(np.sqrt(along[..., None] ** 2 + across), detuning[:, None]) @ shares
    return (mean * np.exp(-along * along)) @ ((t[1] - t[0]) / np.cosh(t)) / np.pi**1.5


def emitted(parts, a):
    """From the factors of a profile's core and wing, at SOME nodes."""
    core = central_weight(np.array([a / RULE.step])) * voigt_profile(X, 0.5**0.5, 0)
    return (parts[0, 0] * core + parts[1, 0] * (voigt_profile(X, 0.5**0.5, a) - core))[
        SOME
    ]


def emitter(a, narrowest):
    damping = np.array([[a], [narrowest]], float)
    return Emitter(RULE, GRID, LINE, np.array([WIDTH]), damping, RULE.core_end)


def assert_close(found, truth, tolerance):
    # A sharp line is followed only to the fastest speed.
    kept = truth > 1e-9
    np.testing.assert_allclose(found[kept], truth[kept], tolerance)


@pytest.mark.parametrize("a", DAMPINGS)
def test_atom_absorbs_the_lorentzian_mean_of_what_it_sees(a):
    speeds = np.array([0, 0.5, 1.234, 4])  # On the lattice and off it.
    arguments = (
        light(X)[None],
        np.array([0.2]),
        np.array([WIDTH]),
        np.array([[a]], float),
    )
    found = 0.2 + absorbed_by_speed(RULE, GRID, LINE, *arguments, speeds)[0, 0]
    truth = [running(seen, max(u, 1e-4), a)[1][-1] for u in speeds]
    assert_close(found, np.array(truth), 1e-5)


@pytest.mark.parametrize("a", DAMPINGS)
def test_spontaneous_profile_is_that_of_the_distribution(a):
    def vdf(u, _=None):
        return 1 + u * u / 3

    found = emitted(emitter(a, a).spontaneous(vdf(RULE.speeds)[None]), a)
    assert_close(found, observed(vdf, X[SOME], a), 1e-5)


@pytest.mark.parametrize(("a", "narrowest"), [(a, a) for a in DAMPINGS] + [(0.1, 0.02)])
def test_coherent_profile_is_that_of_the_light_each_atom_saw(a, narrowest):
    def scattered(u, detuning):
        return (1 + u * u / 20) * (seen(u, detuning) - 0.1) + 0.3

    rates, offset = 1 + RULE.speeds**2 / 20, np.full((1, len(RULE.speeds)), 0.3)
    parts = emitter(a, narrowest).coherent(
        light(X)[None], [LINE], np.array([[0.1]]), rates[None, None], offset
    )
    assert_close(emitted(parts, a), observed(scattered, X[SOME], narrowest), 1e-5)


@pytest.mark.parametrize("ratio", [0.02, 0.4, 0.99, 1.5])
def test_cross_redistribution_keeps_the_detuning_in_hertz(ratio):
    """Light is absorbed in a line of this times the frequency, and so of the width."""
    size, n, above = len(X), len(RULE.speeds), ratio > 1
    line, source = (size * (not above), size, 1e6), (size * above, size, ratio * 1e6)
    nodes = np.sort(np.add.outer([1e6, ratio * 1e6], WIDTH * X), axis=None)
    grid = SpectralGrid.through(nodes, np.array([size] * 2))
    both = Emitter(
        RULE, grid, line, np.array([WIDTH]), np.full((2, 1), 0.02), RULE.core_end
    )
    mean = np.outer([not above, above], light(X)).reshape(1, -1)
    parts = both.coherent(
        mean, [source], np.zeros((1, 1)), np.ones((1, 1, n)), np.zeros((1, n))
    )
    truth = observed(lambda u, detuning: seen(ratio * u, detuning), X[SOME], 0.02)
    assert_close(emitted(parts, 0.02), truth, 1e-5)


def test_far_wing_moves_light_only_where_it_is_felt():
    def wing(mean, felt):
        ones = np.ones((1, 1, len(RULE.speeds)))
        felt = None if felt is None else np.full((1, len(X)), felt)
        arguments = mean[None], [LINE], np.zeros((1, 1)), ones, 0 * ones[0], felt
        return emitter(0.02, 0.02).coherent(*arguments)[1, 0]

    mean, far = 2 + np.sin(X), np.abs(X) > max(9, RULE.core_end) + 0.01
    whole, hidden, half = (wing(mean, felt) for felt in (None, 1.0, 1.5))
    np.testing.assert_array_equal(wing(mean, 2.0), whole)
    np.testing.assert_array_equal(hidden[np.abs(X) < 8.99], whole[np.abs(X) < 8.99])
    np.testing.assert_allclose(hidden[far], mean[far], 1e-3)
    assert np.abs(whole - mean)[far].max() > 0.1
    np.testing.assert_allclose(half[far], (whole + hidden)[far] / 2, 1e-3)
