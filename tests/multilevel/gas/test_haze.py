from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from real_atoms import apart, planck, solve_model

from fullnlte import Atmosphere, InputError, MultilevelModel, standard_background
from fullnlte.formats import shipped

SUN = MultilevelModel(atoms="ca_ii", table="falc", scattering="crd", line_haze=True)
# The ASTM E-490 irradiance in W/m2, from each of these wavelengths to 20 nm more.
OBSERVED = {
    155: 0.00819, 175: 0.0534, 195: 0.31, 215: 0.927, 235: 1.04, 255: 3.49, 275: 6.41,
    295: 11.3, 315: 16.6, 335: 18.8, 355: 20.4, 375: 21, 395: 31.8, 415: 33.1,
}  # fmt: skip


def gas(temperature=5000, pressure=1e3):
    return Atmosphere(thickness=1, temperature=temperature, pressure=pressure).gas_at(
        [0]
    )


def test_flux_of_fal_c_is_the_suns_to_30_per_cent():
    solution = solve_model(replace(SUN, atoms=["h_6", "ca_ii", "mg_ii"]), 3e-2)
    nm = np.add.outer(list(OBSERVED), np.arange(0.125, 20, 0.25))
    per_nm = solution.flux(nm) * 2.998e17 / nm**2 * (6.957e5 / 1.496e8) ** 2
    assert_allclose(0.25 * per_nm.sum(axis=1), list(OBSERVED.values()), rtol=0.3)


def test_it_obeys_kirchhoffs_law_and_ends_at_500_nm():
    nm = np.geomspace(50, 2000, 300)
    absorption, scattering, emission = standard_background(gas(), nm, line_haze=True)
    plain = standard_background(gas(), nm)
    assert_allclose(emission, absorption * planck(nm, 5000), rtol=1e-6)
    assert_allclose(scattering, plain[1], rtol=0)
    assert_allclose(absorption[:, nm > 500], plain[0][:, nm > 500], rtol=1e-12)
    assert (absorption > plain[0])[:, (nm > 208) & (nm < 500)].all()


def test_it_scales_with_metallicity():
    nm = [115, 180, 250, 400]
    solar, poor = (
        standard_background(gas(), nm, metallicity=each, line_haze=True)[0]
        - standard_background(gas(), nm, metallicity=each)[0]
        for each in (0, -1)
    )
    assert_allclose(poor, solar / 10, rtol=1e-9)


def test_it_brings_the_edge_of_neutral_sulphur():
    cool = replace(gas(2000), electron_density=np.array([1e20]))
    inside, outside = standard_background(cool, [119.9, 120.0], line_haze=True)[0][0]
    plain = np.diff(standard_background(cool, [120.0, 119.9])[0][0])
    sulphur = 10 ** (7.12 - 12) * cool.hydrogen
    assert_allclose(inside - outside - plain, 22.3e-22 * sulphur, rtol=0.05)


def test_accuracy_holds_for_a_continuum_that_crosses_it():
    model = replace(SUN, atoms="h_4")
    rough, fine = (
        solve_model(model, each).rates("H", model.atmosphere.rows)[0][:, 1, 3]
        for each in (1e-2, 1e-3)
    )
    assert apart(rough, fine) < 1e-2


def test_it_needs_the_standard_background():
    for background in (False, standard_background):
        with pytest.raises(InputError, match="line_haze needs the standard"):
            replace(SUN, background=background)


def test_shipped_suns_and_their_clouds_have_it():
    texts = [path.read_text("utf-8") for path in shipped.examples().values()]
    solar = [text for text in texts if "'falc'" in text or "lit_by" in text]
    assert solar and all("line_haze" in text for text in solar)
