"""Listed lines obey the laws of LTE, and agree with lines that are solved."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from line_lists import CENTRE, LOWER, UPPER, kurucz, listed
from numpy.testing import assert_allclose
from real_atoms import apart, planck, solve_model
from scipy import constants as si

from fullnlte import Atmosphere, Atom, Collision, InputError, Level, Line
from fullnlte import MultilevelModel as Model
from fullnlte.multilevel.model.ionisation import log_shares

ACROSS = CENTRE * (1 + np.linspace(-25e3, 25e3, 51) / si.c)
SUN = Atmosphere.read("falc")
WAVE = replace(SUN, velocity=4 * np.sin(np.log(SUN.column_mass)))


def spectrum(model, accuracy=1e-3, wavelength=ACROSS, mu=(0.4, 1)):
    options = {"accuracy_of": "spectrum", "mu": mu, "wavelength": wavelength}
    return solve_model(model, accuracy, **options).spectrum(mu, wavelength)


@pytest.mark.parametrize("metallicity", [0, -1])
def test_thin_layer_emits_the_photons_of_saha_and_boltzmann(metallicity):
    """For Na D2, whose atom has U = 2.06 at 5000 K, and whose ion has U = 1."""
    temperature, electrons, upper = 5000, 1e20, 16973.37
    row = kurucz(log_gf=0.1, species=11, lower=0, upper=upper, damping=(1, 0, -19))
    model = Model(
        line_list=listed(row), metallicity=metallicity, geometry="slab", thickness=1e-4,
        temperature=temperature, electron_density=electrons, neutral_hydrogen=1e22,
        background=False,
    )  # fmt: skip
    kt, hertz = si.k * temperature, 100 * si.c * upper
    states = 2 * (2 * np.pi * si.m_e * kt / si.h**2) ** 1.5
    ions = states / electrons * np.exp(-5.1391 * si.eV / kt)
    per_weight = 10 ** (6.24 + metallicity - 12) * 1e22 / (2.06 + ions)
    weighted_a = 6.6702e13 * 10**0.1 / (1e7 / upper) ** 2
    photons = per_weight * np.exp(-si.h * hertz / kt) * weighted_a * 1e-4 / (4 * np.pi)
    frequency = hertz * (1 + np.linspace(-3e-5, 3e-5, 201))
    light = spectrum(model, wavelength=1e9 * si.c / frequency, mu=1)
    assert_allclose(light.sum() * np.diff(frequency)[0], si.h * hertz * photons, 2e-3)


def test_layer_in_a_black_body_shows_no_line():
    model = Model(
        line_list=listed(kurucz()), geometry="slab", thickness=1e5, temperature=5000,
        electron_density=1e18, neutral_hydrogen=1e22, t_top=5000, t_bottom=5000,
    )  # fmt: skip
    solution = solve_model(model)
    assert solution.optical_depth(1e5, CENTRE) > 1
    assert_allclose(solution.spectrum(0.5, ACROSS), planck(ACROSS, 5000), rtol=1e-5)
    assert_allclose(solution.source(5e4, ACROSS), planck(ACROSS, 5000), rtol=1e-5)


@pytest.mark.parametrize("speed", [0, 6])
def test_listed_line_is_a_solved_one_whose_collisions_are_huge(speed):
    """The background scatters as much as it absorbs, so J must follow the line."""
    depth = np.linspace(0, 1e5, 6)
    layer = Atmosphere(
        depth=depth, temperature=5000, electron_density=1e18, neutral_hydrogen=1e22,
        velocity=speed * np.cos(depth / 3e4), microturbulence=1,
    )  # fmt: skip
    keys = {"table": layer, "geometry": "slab", "t_bottom": 6500, "scattering": "crd"}
    keys["background"] = lambda gas, nm: (1e-5, 1e-5, 1e-5 * planck(nm, 5000))
    # The levels of weight 5 and 7, with as many atoms as iron has in them.
    per_weight = np.exp(log_shares((26,), layer.gas_at([0]))[0, 0, 0])
    weights = [5, 7] @ np.exp(-1.438777 * np.array([LOWER, UPPER]) / 5000)
    atom = Atom(
        "X", 55.845, 7.5 + np.log10(per_weight * weights),
        [Level("l", LOWER, 5), Level("u", UPPER, 7)],
        [Line("u", "l", f=10**-0.7 / 5, natural=1e9, reach=3000)], [],
        [Collision("rate", "u", "l", 1e15)],
    )  # fmt: skip
    solved = spectrum(Model(atoms=atom, **keys), 3e-4)
    row = kurucz(CENTRE, damping=(9, 0, -19)).replace(
        f"{CENTRE:11.4f}", f"{CENTRE:11.6f}"
    )
    assert solved.min() < 0.8 * solved.max()
    assert apart(spectrum(Model(line_list=listed(row), **keys), 3e-4), solved) < 1e-3


def test_uniform_flow_shifts_the_line():
    still = Model(line_list=listed(kurucz()), table=SUN)
    moving = spectrum(replace(still, velocity=8), mu=0.5)
    shifted = spectrum(still, wavelength=ACROSS * (1 + 4e3 / si.c), mu=0.5)
    assert apart(moving, shifted) < 2e-3


@pytest.mark.parametrize(("atoms", "gas"), [(None, SUN), (None, WAVE), ("h_4", WAVE)])
def test_accuracy_holds_in_the_listed_lines(atoms, gas):
    rows = (
        kurucz(),
        kurucz(log_gf=-1, species=26.01, lower=0, upper=UPPER - LOWER + 0.7),
    )
    model = Model(atoms=atoms, line_list=listed(*rows), table=gas, scattering="crd")
    truth = spectrum(model, 3e-4)
    assert apart(spectrum(model, 1e-2), truth) < 1e-2
    assert apart(solve_model(model, 1e-2).spectrum([0.4, 1], ACROSS), truth) < 1e-2


def test_list_alters_no_rate_and_counts_no_solved_line_twice():
    bare = Model(atoms="ca_ii", table=SUN, scattering="crd")
    k_line = kurucz(log_gf=0.13, species=20.01, lower=0, upper=25414.4)
    blend = kurucz(log_gf=-1, lower=0, upper=25400)
    without, twice, blended = (
        solve_model(replace(bare, line_list=each), 1e-2)
        for each in (None, listed(k_line), listed(k_line, blend, name="both"))
    )
    at = [393.478, 393.55, 1e7 / 25400]
    assert_allclose(twice.spectrum(1, at), without.spectrum(1, at), rtol=0)
    ratio = blended.spectrum(1, at) / without.spectrum(1, at)
    assert_allclose(ratio[:2], 1, atol=1e-2)
    assert abs(ratio[2] - 1) > 0.3
    one, two = (it.populations("Ca", SUN.rows) for it in (without, blended))
    assert_allclose(one, two, rtol=1e-2)


def test_solution_of_a_list_alone_pickles_and_has_no_atoms():
    solution = solve_model(Model(line_list=listed(kurucz()), table=SUN), 1e-2)
    again = pickle.loads(pickle.dumps(solution))
    assert again.model == solution.model
    assert_allclose(again.spectrum(1, ACROSS), solution.spectrum(1, ACROSS), rtol=1e-12)
    with pytest.raises(InputError, match="not an atom of this model, which has none"):
        solution.populations("Fe", 1)


@pytest.mark.parametrize(
    ("element", "partition"), [(13, 5.88), (19, 2.23), (26, 27.8), (1, 2)]
)
def test_neutral_gas_has_the_known_partition_function(element, partition):
    dense = Atmosphere(
        thickness=1, temperature=5000, electron_density=1e30, neutral_hydrogen=1e30
    )
    per_weight = np.exp(log_shares((element,), dense.gas_at([0]))[0, 0])
    assert_allclose(1 / per_weight, partition, rtol=1e-2)


def test_wing_is_lorentzs_until_it_is_a_millionth_of_the_continuum():
    model = Model(
        line_list=listed(kurucz()), geometry="slab", thickness=1e5, temperature=5000,
        electron_density=1e18, neutral_hydrogen=1e22,
        background=lambda *_: (1e-8, 0, 0),
    )  # fmt: skip
    distance = np.geomspace(1e-4, 1e-2, 9)
    excess = (
        solve_model(model, 0.1).optical_depth(1e5, CENTRE / (1 + distance)) / 1e-3 - 1
    )
    lorentz = excess[0] * (distance[0] / distance) ** 2
    assert lorentz[0] > 1e-3
    assert_allclose(excess, lorentz, rtol=2e-2, atol=1e-6)
