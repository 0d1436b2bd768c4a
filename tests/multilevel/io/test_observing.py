import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import constants

from fullnlte import InputError, observing


def test_air_wavelengths_are_the_tabulated_ones():
    vacuum = [121.567, 279.6352, 393.4777, 854.4438]  # Ly alpha, Mg II k, and Ca II.
    air = [121.567, 279.5528, 393.3663, 854.2091]
    assert_allclose(observing.vacuum_to_air(vacuum), air, atol=1e-4, rtol=0)
    every = np.r_[np.geomspace(1, 1e7, 500), 200, 200.01]
    back = observing.air_to_vacuum(observing.vacuum_to_air(every))
    assert_allclose(back, every, rtol=1e-14)


def test_planck_per_hertz_becomes_planck_per_wavelength():
    nm, (h, c, k) = np.array([200.0, 900]), (constants.h, constants.c, constants.k)
    metres, occupied = nm / 1e9, 1 / np.expm1(h * c / (k * 6000 * nm / 1e9))
    ours, photons = 2 * h * c / metres**3 * occupied, 2 * c / metres**4 * occupied
    cgs = observing.convert_intensity(ours, nm, "erg s-1 cm-2 sr-1 Å-1")
    assert_allclose(cgs, photons * h * c / metres * 1e-7)
    found = observing.convert_intensity(
        cgs, nm, "photons/s/m2/sr/m", given="erg/s/cm2/sr/A"
    )
    assert_allclose(found, photons)
    with pytest.raises(InputError, match="'Jy' is not a unit of intensity"):
        observing.convert_intensity(ours, nm, "Jy")


def test_gaussian_widths_add_in_quadrature_on_an_uneven_grid():
    def line(wavelength, fwhm):
        return 1 + np.exp(-4 * np.log(2) * ((wavelength - 500) / fwhm) ** 2) / fwhm

    wavelength = 500 + 0.01 * np.sinh(np.linspace(-5, 5, 2001))
    pixels = np.linspace(499, 501, 101)
    spectra = np.outer([1, 2], line(wavelength, 0.03))
    seen = observing.instrument_profile(spectra, wavelength, 0.04, pixels)
    assert_allclose(seen, np.outer([1, 2], line(pixels, 0.05)), rtol=2e-5)


def test_a_jump_is_seen_as_half_its_height():
    wavelength = [400, 500, 500 + 1e-11, 600]
    seen = observing.instrument_profile([0, 0, 1, 1], wavelength, 1)
    assert_allclose(seen, [0, 0.5, 0.5, 1], atol=1e-10)


def test_a_far_point_does_not_trip_a_strict_error_state():
    with np.errstate(all="raise"):
        assert_allclose(observing.instrument_profile([1, 1], [400, 600], 1e-3), 1)
