from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import constants
from scipy.integrate import quad
from scipy.special import digamma

from fullnlte import Atom, InputError, MultilevelModel, standard_background
from fullnlte.multilevel.api.atmosphere import Atmosphere
from fullnlte.multilevel.api.model import background_of
from fullnlte.multilevel.gas import continuum
from fullnlte.multilevel.gas.background import Background, standard
from fullnlte.multilevel.gas.continuum import Term
from fullnlte.multilevel.model.gas import planck


def gas_in_lte(temperature, pressure=1e4):
    layer = Atmosphere(thickness=1, temperature=temperature, pressure=pressure)
    return layer.gas_at([0])


def hertz(*nm):
    return 1e9 * constants.c / np.array(nm, float)


@pytest.mark.parametrize(
    ("term", "nm", "known", "rtol"),
    [
        (Term.H_MINUS, 850, 3.99e-21, 5e-3),  # Its peak.
        # Seaton's series is at its worst here: 0.778 for the exact 0.797.
        (Term.HYDROGEN, 91.17, 6.30e-22, 2.5e-2),
        (Term.THOMSON, 500, constants.value("Thomson cross section"), 1e-8),
        # The static polarisability of hydrogen is 4.5 a0^3.
        (Term.RAYLEIGH, 5e4, 128 * np.pi**5 / 3 * 6.6683e-31**2 / 5e-5**4, 2e-3),
    ],
)
def test_cross_sections_are_the_known_ones(term, nm, known, rtol):
    terms = continuum.standard_terms(gas_in_lte(6000), hertz(nm))
    assert_allclose(terms.of_frequency[term], known, rtol)


def test_free_free_is_kramers_law():
    gas, frequency, c = gas_in_lte(2e4), hertz(1e4), constants
    e2 = c.e**2 / (4 * np.pi * c.epsilon_0)
    kramers = 4 * e2**3 / (3 * c.m_e * c.h * c.c * frequency**3)
    kramers *= np.sqrt(2 * np.pi / (3 * c.k * c.m_e * 2e4))
    of_depth, of_frequency = continuum.standard_terms(gas, frequency)
    pairs = gas.electron_density * gas.proton_density
    assert_allclose(
        (of_depth * of_frequency)[Term.FREE_FREE], kramers * pairs, rtol=2e-4
    )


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


def sunlight(nm, mu=1):
    """Of FAL C, with S = B."""
    sun = Atmosphere.read("falc")
    mass = sun.rows[0] + np.geomspace(1e-12, np.ptp(sun.rows), 6000)
    gas = sun.gas_at(mass)
    absorption, scattering, _ = standard(gas, hertz(nm))
    slope = (absorption + scattering)[:, 0] * sun.metres_per_unit(gas) / mu
    tau = np.cumsum([0, *(np.diff(mass) * (slope[1:] + slope[:-1]) / 2)])
    source = planck(gas.temperature, hertz(nm))
    return -np.diff(np.exp(-tau)) @ (source[1:] + source[:-1]) / 2


def test_the_sun_has_its_observed_continuum():
    """Neckel & Labs (1984) measured 4.1e13 W m-3 sr-1 at 500 nm, at disc centre."""
    assert_allclose(sunlight(500) * constants.c / 500e-9**2, 4.1e13, rtol=0.03)


def test_the_sun_has_rhs_brightness_temperature_in_millimetres(monkeypatch):
    """RH's series for the Gaunt factor fails past 0.15 mm, and it then takes 1."""
    assert_allclose(sunlight(1e5, 0.953), planck(4708, hertz(1e5)), rtol=0.02)
    monkeypatch.setattr(continuum, "GAUNT_BEGINS", 0)
    assert_allclose(sunlight(1.25e6, 0.953), planck(6416, hertz(1.25e6)), rtol=5e-3)


@pytest.mark.parametrize("temperature", [4000, 6000, 9000])
def test_h_minus_free_free_tends_to_johns_law(temperature):
    """The terms in the square of the wavelength, of John's (1988) Table 3a."""
    gas, microns = gas_in_lte(temperature), np.array([30, 1e3, 1e4])
    terms = 2483.346, -3449.889, 2200.040, -696.271, 88.283
    fit = terms @ (5040 / temperature) ** (np.arange(3, 8) / 2)
    pressure = gas.electron_density * constants.k * temperature
    john = 1e-32 * fit * microns**2 * gas.neutral_hydrogen * pressure
    ours, _, _ = standard(
        replace(gas, proton_density=np.zeros(1)), hertz(*1e3 * microns)
    )
    assert_allclose(ours[0], john, rtol=0.03)


def sommerfeld(temperature, frequency):
    """The Maxwellian mean of the exact free-free Gaunt factor, at h nu << kT."""
    kt, rydberg = (
        constants.k * temperature,
        constants.value("Rydberg constant times hc in J"),
    )

    def weighted(x):
        eta = np.sqrt(rydberg / (x * kt))
        coulomb = digamma(1 + 1j * eta).real + np.euler_gamma
        return np.exp(-x) * (np.log(4 * x * kt / (constants.h * frequency)) - coulomb)

    return np.sqrt(3) / np.pi * quad(weighted, 0, 50)[0]


@pytest.mark.parametrize("temperature", [1e4, 1e5, 1e7])
def test_free_free_has_its_gaunt_factor_at_radio_frequencies(temperature):
    gas, frequency = gas_in_lte(temperature), hertz(1e7)
    gas = replace(gas, neutral_hydrogen=np.zeros(1))
    of_depth, of_frequency = continuum.standard_terms(gas, frequency)
    unstimulated = -np.expm1(-constants.h * frequency / (constants.k * temperature))
    kramers = (of_depth * of_frequency)[Term.FREE_FREE] * unstimulated
    gaunt = standard(gas, frequency)[0] / kramers
    assert_allclose(gaunt, sommerfeld(temperature, frequency[0]), rtol=0.02)


def test_metallicity_scales_the_metals_and_nothing_else():
    gas, frequency = gas_in_lte(5500), hertz(150, 200, 240, 500)
    keys = {"atoms": "ca_ii", "table": "falc"}
    solar, poor = (
        background_of(MultilevelModel(**keys, metallicity=each))(gas, frequency)
        for each in (0, -3)
    )
    of_depth, of_frequency = continuum.standard_terms(gas, frequency)
    unstimulated = -np.expm1(-constants.h * frequency / (constants.k * 5500))
    metals = of_depth[Term.METALS :].T @ of_frequency[Term.METALS :] * unstimulated
    assert_allclose(solar[0] - poor[0], 0.999 * metals, rtol=1e-9)
    assert_allclose(poor[1], solar[1], rtol=1e-15)
    own = standard_background(gas, [150, 200, 240, 500], metallicity=-3)
    assert_allclose(own, poor, rtol=1e-12)
    for background in (False, standard_background):
        with pytest.raises(InputError, match="metallicity needs the standard"):
            MultilevelModel(**keys, metallicity=-3, background=background)


def test_level_with_two_continua_leaves_the_background_once():
    atom = Atom.read("h_4")
    atom = replace(atom, continua=[*atom.continua, atom.continua[-1]])
    assert background_of(MultilevelModel(atoms=atom, table="falc")).solved_continua == 3
