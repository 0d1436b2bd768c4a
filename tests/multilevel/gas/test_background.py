import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import constants

from fullnlte.multilevel.api.atmosphere import Atmosphere
from fullnlte.multilevel.gas import continuum
from fullnlte.multilevel.gas.background import Background, standard
from fullnlte.multilevel.model.gas import planck


def gas_in_lte(temperature, pressure=1e4):
    layer = Atmosphere(thickness=1, temperature=temperature, pressure=pressure)
    return layer.gas_at([0])


def hertz(*nm):
    return 1e9 * constants.c / np.array(nm, float)


@pytest.mark.parametrize(
    ("terms", "nm", "known", "rtol"),
    [
        (continuum.h_minus_bound_free, 850, 3.99e-21, 5e-3),  # Its peak.
        # Seaton's series is at its worst here: 0.778 for the exact 0.797.
        (continuum.hydrogen_bound_free, 91.17, 6.30e-22, 2.5e-2),
        (continuum.thomson, 500, constants.value("Thomson cross section"), 1e-8),
        # The static polarisability of hydrogen is 4.5 a0^3.
        (continuum.rayleigh, 5e4, 128 * np.pi**5 / 3 * 6.6683e-31**2 / 5e-5**4, 2e-3),
    ],
)
def test_cross_sections_are_the_known_ones(terms, nm, known, rtol):
    assert_allclose(terms(gas_in_lte(6000), hertz(nm)).of_frequency[0], known, rtol)


def test_free_free_is_kramers_law():
    gas, frequency, c = gas_in_lte(2e4), hertz(1e4), constants
    e2 = c.e**2 / (4 * np.pi * c.epsilon_0)
    kramers = 4 * e2**3 / (3 * c.m_e * c.h * c.c * frequency**3)
    kramers *= np.sqrt(2 * np.pi / (3 * c.k * c.m_e * 2e4))
    of_depth, of_frequency = continuum.hydrogen_free_free(gas, frequency)
    pairs = gas.electron_density * gas.proton_density
    assert_allclose((of_depth * of_frequency)[0], kramers * pairs, rtol=2e-4)


@pytest.mark.parametrize("temperature", [1e3, 5000, 2e4])
def test_gas_in_lte_obeys_kirchhoffs_law(temperature):
    frequency = hertz(*np.geomspace(30, 1e7, 200))
    absorption, _, emission = standard(gas_in_lte(temperature), frequency)
    assert_allclose(emission, absorption * planck(temperature, frequency), rtol=1e-10)


@pytest.mark.parametrize("temperature", [1e3, 1e7])
def test_it_is_finite_at_the_ends_of_its_range(temperature):
    found = np.array(
        standard(gas_in_lte(temperature), hertz(*np.geomspace(1, 1e7, 99)))
    )
    assert np.isfinite(found).all() and (found >= 0).all()


@pytest.mark.parametrize("solved", [0, 3, 9])
def test_it_jumps_at_its_edges_and_nowhere_else(solved):
    background, gas = Background(True, solved), gas_in_lte(6000)
    smooth = np.geomspace(*hertz(2e4, 40), 20_000)
    sides = np.outer(background.edges, [1 - 1e-12, 1 + 1e-12]).ravel()
    frequency = np.sort(np.concatenate([smooth, sides]))
    absorption, scattering, _ = background(gas, frequency)
    steps = np.abs(np.diff(np.log(absorption + scattering)[0]))
    at_edge = np.diff(np.log(frequency)) < 1e-11
    assert steps[~at_edge].max() < 5e-3 and steps[at_edge].min() > 1e-9


def test_solved_continua_of_hydrogen_are_left_out():
    gas, frequency = gas_in_lte(9000), hertz(300)
    one, two = (standard(gas, frequency, solved)[0] for solved in (1, 2))
    excited = 4 * gas.neutral_hydrogen * np.exp(-118351.1 / 9000)
    cross_section = 1.578e-21 * (300 / 364.7) ** 3 * 0.91  # With its Gaunt factor.
    assert_allclose(one - two, [excited * cross_section], rtol=1e-2)


def test_the_sun_has_its_observed_continuum():
    """Neckel & Labs (1984) measured 4.1e13 W m-3 sr-1 at 500 nm, at disc centre."""
    sun = Atmosphere.read("falc")
    mass = np.geomspace(*sun.rows[[0, -1]], 3000)
    gas = sun.gas_at(mass)
    absorption, scattering, _ = standard(gas, hertz(500))
    slope = (absorption + scattering)[:, 0] * sun.metres_per_unit(gas)
    tau = np.cumsum([0, *(np.diff(mass) * (slope[1:] + slope[:-1]) / 2)])
    source = planck(gas.temperature, hertz(500))
    light = -np.diff(np.exp(-tau)) @ (source[1:] + source[:-1]) / 2
    assert_allclose(light * constants.c / 500e-9**2, 4.1e13, rtol=0.03)
