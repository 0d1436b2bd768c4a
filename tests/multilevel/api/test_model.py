import pickle
from dataclasses import FrozenInstanceError, fields, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fullnlte import InputError, InputWarning
from fullnlte.formats.keys import MODEL_GROUPS
from fullnlte.multilevel.api.atmosphere import Atmosphere
from fullnlte.multilevel.api.model import MultilevelModel, background_of, light_of
from fullnlte.multilevel.gas.background import standard_background
from fullnlte.multilevel.io.keys import KEYS, SNAPSHOT_KEYS
from fullnlte.multilevel.model.gas import planck
from fullnlte.two_level.keys import KEYS as TWO_LEVEL_KEYS

NM_HZ = 2.99792458e17
SLAB = {
    "atoms": "ca_ii",
    "geometry": "slab",
    "thickness": 1e6,
    "temperature": 7000,
    "electron_density": 1e16,
    "neutral_hydrogen": 1e17,
}
FLAT = {"wavelength": [10, 1000], "I": [1e-9, 1e-9]}
NO_DENSITIES = {"electron_density": None, "neutral_hydrogen": None}


def slab(**changes):
    return MultilevelModel(**SLAB | changes)


def test_the_keywords_are_the_keys():
    names = {each.name for each in fields(MultilevelModel)} - {"atmosphere", "_origin"}
    assert names == set(KEYS.names_in(MODEL_GROUPS)) - set(SNAPSHOT_KEYS)


def test_each_kind_knows_what_to_use_for_the_keys_of_the_other():
    assert set(KEYS.foreign) == set(TWO_LEVEL_KEYS) - set(KEYS)


@pytest.mark.parametrize("copy", [lambda m: m, lambda m: pickle.loads(pickle.dumps(m))])
def test_replace_gives_the_model_that_the_keywords_would(copy):
    model, sun = copy(slab(abundance=7, i_top_table=FLAT)), Atmosphere.read("falc")
    assert model.atoms[0].abundance == 7
    assert replace(model, abundance=None, i_top_table=None) == slab()
    hotter = replace(model, temperature=8000)
    assert hotter.atmosphere.temperature == hotter.temperature == 8000
    star = copy(replace(model, atmosphere=sun, abundance=None, i_top_table=None))
    assert star == MultilevelModel(atoms="ca_ii", table="falc", geometry="slab")
    assert replace(replace(star, velocity=5), velocity=None) == star
    assert replace(star, atmosphere=slab().atmosphere) == slab()
    with pytest.raises(FrozenInstanceError):
        model.temperature = 1


def test_a_model_keeps_what_it_read(write):
    names = "depth temperature electron_density neutral_hydrogen\n"
    path = write("layer.dat", f"{names}0 6000 1e16 1e17\n1 7000 1e16 1e17")
    model = MultilevelModel(atoms="ca_ii", table=path, geometry="slab")
    path.unlink()
    assert replace(model, scattering="crd").atmosphere.temperature[1] == 7000


def test_a_model_prints_what_was_given():
    assert repr(MultilevelModel(atoms=["h_4", "ca_ii"], table="falc", t_top=3000)) == (
        "MultilevelModel(atoms=['H', 'Ca'], atmosphere=<Atmosphere falc: 82 rows, "
        "column_mass 0.0001159 to 74.26 kg/m2, 4500 to 100000 K>, t_top=3000.0)"
    )


def test_each_face_has_its_light():
    mu, frequency = np.array([0.2, 1]), np.array([[6e14]])
    model = slab(t_top=5000, dilution=0.5)
    assert_allclose(light_of(model, "top")(mu, frequency), planck(5000, 6e14) / 2)
    assert light_of(model, "bottom") is None
    floor = light_of(replace(model, geometry="semi-infinite"), "bottom")
    assert_allclose(floor(mu, frequency), planck(7000, 6e14))


def test_an_opacity_table_multiplies_absorption_and_emission():
    gas, frequency = slab().atmosphere.gas_at([0]), NM_HZ / np.array([300, 500])
    plain = background_of(slab())(gas, frequency)
    table = {"wavelength": [200, 400], "factor": [3, 1]}
    hazy = background_of(slab(opacity_table=table))(gas, frequency)
    assert_allclose(np.divide(hazy, plain)[:, 0], [[2, 1], [1, 1], [2, 1]])


def test_the_standard_background_can_be_given_as_a_function():
    gas, frequency = slab().atmosphere.gas_at([0, 1]), NM_HZ / np.array([80, 300, 500])
    given = background_of(slab(background=standard_background))(gas, frequency)
    assert_allclose(given, background_of(slab())(gas, frequency), rtol=1e-12)


def test_a_background_function_is_held_as_it_was():
    size = [1e-28]
    model = slab(background=lambda gas, nm: (size[0] * gas.hydrogen / nm, 0, 1e-20))
    size[0] = 0
    gas = model.atmosphere.gas_at([0, 1, 2])
    found = background_of(replace(model, t_top=5000))(gas, NM_HZ / np.array([1, 10]))
    assert_allclose(np.array(found)[:, 2], [[1e-11, 1e-12], [0, 0], [1e-20, 1e-20]])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"atoms": None}, "atoms is required"),
        ({"atoms": ["h_4", "h_6"]}, "has H twice"),
        ({"atoms": "caii"}, "did you mean 'ca_ii'"),
        ({"atoms": [3]}, "must be a name, a path or a fullnlte.Atom"),
        ({"abundance": [6, 7]}, "one for each atom"),
        ({"tau_max": 1e6}, "two-level models.*use thickness"),
        ({"temprature": 1e4}, "did you mean 'temperature'"),
        ({"accuracy": 1e-3}, "belongs in &solver"),
        ({"thickness": None}, "the gas is required"),
        ({"table": "falc"}, "thickness is also given by table"),
        ({"electron_density": 0}, "could never recombine"),
        ({"pressure": 0.01} | NO_DENSITIES, "needs a hydrogen atom"),
        ({"pressure": 1, "atoms": "h_4", "abundance": 11} | NO_DENSITIES, "to be 12"),
        ({"dilution": 0.5}, "dilution needs t_top or t_bottom"),
        ({"rise": 10}, "rise needs lit_by"),
        ({"t_top": 5000, "i_top_table": FLAT}, "both light the top"),
        ({"background": lambda gas, nm: nm}, "three numbers or arrays"),
        ({"background": lambda gas, nm: (1, 1)}, "three numbers or arrays"),
        ({"background": lambda gas, nm: (0, -nm, 0)}, "the scattering -100 at 100 nm"),
        ({"i_top_table": FLAT | {"wavelength": [3900, 4000]}}, "in ångströms"),
    ],
)
def test_a_bad_model_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        slab(**changes)


def k_line(centre):
    wavelength = np.r_[10, np.linspace(392, 398, 600), np.linspace(849, 868, 99)]
    light = 1e-8 - 9e-9 / (1 + ((wavelength - centre) / 0.2) ** 2)
    return {"wavelength": wavelength, "I": light}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"q_v": 100, "scattering": "crd"}, "q_v has no effect"),
        ({"i_top_table": FLAT | {"wavelength": [10, 860]}}, "cover the line Ca 866.4"),
        ({"i_top_table": FLAT | {"wavelength": [130, 900]}}, "cover the continuum Ca"),
        ({"i_top_table": k_line(393.366)}, "393.478 nm at its wavelength in air"),
        (
            {
                "i_top_table": {
                    n: np.delete(v, slice(601, -9)) for n, v in k_line(0).items()
                }
            },
            "cover the line Ca 850.0.* gap",
        ),
    ],
)
def test_a_doubtful_model_gets_a_warning(changes, words):
    with pytest.warns(InputWarning, match=words):
        slab(**changes)


def test_an_atlas_in_vacuum_that_covers_the_atom_gets_no_warning(recwarn):
    slab(i_bottom_table=k_line(393.478))
    assert not recwarn
