from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import constants, integrate

from fullnlte.multilevel.model.disc import tabulate_disc
from fullnlte.multilevel.model.gas import planck
from fullnlte.multilevel.model.illumination import BlackBody, FromDisc

NM_HZ = 1e9 * constants.c
CENTRE = NM_HZ / 500


def star(mu, frequency):
    """Limb darkening, and a dark line 10 km/s wide."""
    speed = (frequency / CENTRE - 1) * constants.c
    return (0.4 + 0.6 * mu[:, None]) * (1 - 0.9 * np.exp(-((speed / 1e4) ** 2)))


def mean_intensity(light, frequency):
    parts = [
        integrate.quad(
            lambda mu: light(np.array([mu]), np.array([[frequency]]))[0, 0],
            *ends,
            epsabs=1e-7,
        )[0]
        for ends in pairwise([0, *light.mu_breaks, 1])
    ]
    return sum(parts) * (1 if light.vertical else 0.5)


@pytest.mark.parametrize("vertical", [False, True])
@pytest.mark.parametrize("height", [0.01, 3])
def test_a_uniform_disc_gives_the_dilution_factor(vertical, height):
    light = FromDisc(BlackBody(5000), height, vertical, 0)
    dilution = (1 - np.sqrt(1 - 1 / (1 + height) ** 2)) / 2
    (edge,), b = light.mu_breaks, planck(5000, CENTRE)
    t, weights = np.polynomial.legendre.leggauss(30)
    t = (t + 1) / 2
    mu, span = (edge * (1 - t**2), edge * t) if vertical else (1 - (1 - edge) * t, 0)
    found = light(mu, np.array([[CENTRE]]))[:, 0] / b
    assert_allclose(
        weights @ (found * (span if vertical else (1 - edge) / 4)), dilution
    )


@pytest.mark.parametrize("vertical", [False, True])
@pytest.mark.parametrize("rise", [0, 2e4, -6e4])
def test_mean_intensity_is_that_of_the_disc_whatever_the_slab(vertical, rise):
    """The integral over the disc, by the angle from its centre as the star sees it."""
    height, frequency = 0.05, CENTRE * (1 - 1e4 / constants.c)

    def ring(cosine):
        distance = np.sqrt(1 + (1 + height) ** 2 - 2 * (1 + height) * cosine)
        mu = ((1 + height) * cosine - 1) / distance
        shift = 1 + rise / constants.c * (1 + height - cosine) / distance
        return star(np.array([mu]), frequency * shift)[0, 0] * mu / distance**2 / 2

    exact = integrate.quad(ring, 1 / (1 + height), 1)[0]
    light = FromDisc(star, height, vertical, rise / constants.c)
    assert_allclose(mean_intensity(light, frequency), exact, rtol=1e-6)


def test_a_table_of_a_disc_meets_its_error_and_finds_its_jumps():
    def spectrum(mu, wavelength):
        frequency = NM_HZ / wavelength
        jump = np.where(wavelength > 364.7, 1, 0.5)
        return star(mu, frequency) * planck(6000, frequency) * jump

    disc = tabulate_disc(spectrum, np.linspace(499.9, 500.1, 21), 1e-4)
    random = np.random.default_rng(0)
    mu = random.uniform(1e-3, 1, 20)
    wavelength = np.r_[random.normal(500, 0.03, 500), np.geomspace(60, 1e6, 500)]
    found = disc(mu, NM_HZ / wavelength[None])
    assert_allclose(found, spectrum(mu, wavelength), rtol=2e-4)
    assert_allclose(NM_HZ / disc.edges, [364.7], rtol=3e-7)
