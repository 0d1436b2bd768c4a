"""Ordinary slips in a gas are named. Any warning that is not expected is an error."""

from dataclasses import replace

import numpy as np
import pytest

from fullnlte import (
    Atmosphere,
    Atom,
    Collision,
    InputError,
    InputWarning,
    MultilevelModel,
)

SUN = Atmosphere.read("falc")
DENSITIES = "electron_density", "neutral_hydrogen", "proton_density"
COLUMNS = "temperature", *DENSITIES, "microturbulence"
_SLOPE = SUN.metres_per_unit(SUN.gas_at(SUN.rows))
DEPTH = np.cumsum([0, *(np.diff(SUN.rows) * np.sqrt(_SLOPE[1:] * _SLOPE[:-1]))])
BY_DEPTH = replace(SUN, column_mass=None, depth=DEPTH)
UNIFORM = {"temperature": 7000, "electron_density": 1e17, "neutral_hydrogen": 1e18}


def changed(layer, change, *names):
    return replace(layer, **{name: change(getattr(layer, name)) for name in names})


def in_cgs(density):
    return density / 1e6


TURNED = replace(changed(BY_DEPTH, np.flip, *COLUMNS), depth=-DEPTH[::-1])
SLIPS = {
    "shows through.*in cm-3": changed(SUN, in_cgs, *DENSITIES),
    "shows through.* 500 nm .*in cm-3": changed(BY_DEPTH, in_cgs, *DENSITIES),
    r"shows through.*depth\[km\]": replace(BY_DEPTH, depth=DEPTH / 1e3),
    "electron_density .* logarithm": changed(SUN, np.log10, *DENSITIES),
    "neutral_hydrogen .* logarithm": changed(SUN, np.log10, "neutral_hydrogen"),
    "too few electrons.*cm-3": changed(SUN, in_cgs, "electron_density"),
    "too few hydrogen.*cm-3": changed(SUN, in_cgs, *DENSITIES[1:]),
    "too few hydrogen.*add proton_density": replace(SUN, proton_density=None),
    "fewer electrons than its metals": replace(
        changed(SUN, in_cgs, "electron_density"), proton_density=None
    ),
    "upside down.*name the column z": TURNED,
    "velocity varies.*m/s": replace(BY_DEPTH, velocity=2e3 * np.sin(DEPTH / 1e5)),
    "thin in every line.*thickness in m": Atmosphere(thickness=10, **UNIFORM),
}


@pytest.mark.parametrize("words", SLIPS)
def test_slip_is_named_once_with_its_likely_cause(words):
    with pytest.warns(InputWarning, match=words) as caught:
        MultilevelModel(atoms="ca_ii", atmosphere=SLIPS[words])
    assert len(caught) == 1


def test_sound_gas_gives_no_warning():
    thin = replace(BY_DEPTH, depth=DEPTH / 1e3)
    protons = SUN.proton_density.copy()
    protons[30:35] *= 500  # As where a simulation's hydrogen was put in LTE.
    for keys in (
        {"atmosphere": SUN, "metallicity": -5},
        {"atmosphere": replace(SUN, proton_density=protons)},
        {"atmosphere": BY_DEPTH, "background": False},
        {"atmosphere": TURNED, "geometry": "slab"},
        {"atmosphere": thin, "geometry": "slab"},
        {"atmosphere": thin, "t_bottom": 5800},
        {"thickness": 1e6, **UNIFORM},
    ):
        MultilevelModel(atoms="ca_ii", **keys)


def test_collision_whose_collider_is_absent_is_named():
    atom = Atom.read("ca_ii")
    by_protons = Collision("cp", "3d5", "3d3", 1e-14)
    atom = replace(atom, collisions=[*atom.collisions, by_protons])
    with pytest.warns(InputWarning, match="proton_density is 0, so the 'cp' .* of Ca"):
        MultilevelModel(atoms=atom, thickness=1e6, **UNIFORM)
    MultilevelModel(atoms=atom, thickness=1e6, proton_density=1e17, **UNIFORM)
    MultilevelModel(atoms=["h_4", atom], thickness=1e6, temperature=7000, pressure=1)


@pytest.mark.parametrize("word", ["density", "hydrogen"])
def test_column_that_could_be_several_things_is_not_guessed(write, word):
    text = f"depth temperature electron_density {word}\n0 7e3 1e16 1\n1 7e3 1e16 1"
    with pytest.raises(InputError, match=f"does not say which {word}") as caught:
        Atmosphere.read(write("gas.dat", text))
    assert "did you mean" not in str(caught.value)
