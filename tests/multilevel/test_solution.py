"""What a solution of real atoms gives, and what it refuses."""

import copy
import pickle
from dataclasses import FrozenInstanceError, astuple

import numpy as np
import pytest
from real_atoms import SLAB, apart, centre, planck, small_atom, solved

from fullnlte import InputError

ATOM = small_atom()
LAYER = SLAB | {"background": True, "proton_density": 1e17, "t_bottom": 6000}
DEPTH, WAVELENGTH = [1e6, 0, 50, 50], [909.1, 400, 100, 400.002, 400, 1e4]
CALLS = {
    "spectrum": ([1, 0, 0.5], WAVELENGTH),
    "flux": (WAVELENGTH,),
    "source": (DEPTH, WAVELENGTH),
    "mean_intensity": (DEPTH, WAVELENGTH),
    "optical_depth": (DEPTH, WAVELENGTH),
    "populations": ("X", DEPTH),
    "departures": ("X", DEPTH),
    "temperature_ratio": ("X", DEPTH),
    "vdf_ratio": ("X", DEPTH, [6, 0, 1.3]),
}
SHAPES = {"spectrum": (3, 6), "flux": (6,), "vdf_ratio": (4, 5, 3)}


@pytest.fixture(scope="module")
def solution():
    return solved(1e-2, atoms=[ATOM], **LAYER)


def everything(solution):
    values = [getattr(solution, name)(*given) for name, given in CALLS.items()]
    values += [*solution.rates("X", DEPTH), *astuple(solution.gas(DEPTH))]
    return [*values, solution.depth, solution.wavelength]


def assert_same(values, others):
    for one, other in zip(values, others, strict=True):
        np.testing.assert_array_equal(one, other)


@pytest.mark.parametrize("name", CALLS)
def test_each_array_gives_an_axis_in_its_own_order_and_a_number_none(solution, name):
    method, given = getattr(solution, name), CALLS[name]
    whole, by_level = method(*given), given[0] == "X"
    assert whole.shape == SHAPES.get(name, (4, 5) if by_level else (4, 6))
    assert np.isfinite(whole).all()
    assert whole.min() >= 0
    for place in range(3):
        one = method(*(each if each == "X" else each[place] for each in given))
        index = [
            slice(None) if by_level and i == 1 else place for i in range(whole.ndim)
        ]
        assert np.shape(one) == ((5,) if by_level else ())
        np.testing.assert_allclose(one, whole[tuple(index)], rtol=1e-3)


def test_rates_are_by_depth_and_pair_of_levels(solution):
    radiative, collisional = solution.rates("X", DEPTH)
    assert radiative.shape == collisional.shape == (4, 5, 5)
    assert solution.rates("X", 0)[0].shape == (5, 5)
    assert apart(radiative[:, 3, 0], 3e7) < 0.01  # A, and a little stimulated emission.
    assert apart(collisional[:, 2, 0], 8.6291e-12 * 15e17 / (6 * 8000**0.5)) < 1e-4


def test_own_grids_cover_the_layer_and_every_line_and_edge(solution):
    assert solution.depth[[0, -1]].tolist() == [0, 1e6]
    assert (np.diff(solution.depth) > 0).all()
    assert (np.diff(solution.wavelength) > 0).all()
    for line in ATOM.lines:
        assert (np.abs(solution.wavelength / centre(ATOM, line) - 1) < 2e-5).sum() > 10
    offsets = solution.wavelength / (1e7 / 90_000) - 1
    assert offsets[offsets > 0].min() < 1e-5 > -offsets[offsets < 0].max()


def test_flux_is_the_integral_of_the_spectrum(solution):
    mu = np.linspace(0, 1, 401) ** 2
    for side in ("top", "bottom"):
        light = mu[:, None] * solution.spectrum(mu, WAVELENGTH, side)
        flux = 2 * np.pi * np.diff(mu) @ (light[1:] + light[:-1]) / 2
        assert apart(solution.flux(WAVELENGTH, side), flux) < 1e-3


def test_grazing_ray_shows_the_source_function_at_the_surface(solution):
    at = [400, 400.002, 303.03]
    assert apart(solution.spectrum(0, at), solution.source(0, at)) < 1e-2


def test_light_passes_where_there_is_no_opacity():
    solution = solved(1e-2, atoms=[ATOM], t_bottom=6000, dilution=0.3, **SLAB)
    light = 0.3 * planck([200, 600], 6000)
    assert apart(solution.spectrum([0, 0.5], [200, 600]), light) < 1e-12
    assert apart(solution.mean_intensity(DEPTH, [200, 600]), light / 2) < 1e-12
    assert not solution.spectrum(0.5, [200, 600], "bottom").any()
    assert not solution.optical_depth(DEPTH, [200, 600]).any()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s.spectrum(1.1, 400), "mu"),
        (lambda s: s.spectrum(-0.5, 400), "mu"),
        (lambda s: s.spectrum(1, 0), "wavelength"),
        (lambda s: s.spectrum(1, [400, np.nan]), "wavelength"),
        (lambda s: s.spectrum(1, "blue"), "wavelength"),
        (lambda s: s.spectrum(1, 400, "left"), "side"),
        (lambda s: s.flux(400, "left"), "side"),
        (lambda s: s.populations("Ca", 0), "'Ca' is not an atom.*'X'"),
        (lambda s: s.populations("X", -1), "depth"),
        (lambda s: s.source(1.01e6, 400), "depth"),
        (lambda s: s.rates("X", np.inf), "depth"),
        (lambda s: s.vdf_ratio("X", 0, 6.5), "u"),
        (lambda s: s.vdf_ratio("X", 0, -1), "u"),
    ],
)
def test_bad_argument_is_named(solution, call, message):
    with pytest.raises(InputError, match=message):
        call(solution)


def test_velocities_are_refused_unless_they_were_solved():
    solution = solved(1e-2, atoms=[ATOM], scattering="prd", **SLAB)
    with pytest.raises(InputError, match="scattering='full'"):
        solution.vdf_ratio("X", 0, 1)
    with pytest.raises(InputError, match="scattering='full'"):
        solution.temperature_ratio("X", 0)


def test_pickle_leaves_out_the_work_arrays_and_gives_the_same_numbers(solution):
    before, data = everything(solution), pickle.dumps(solution)
    unused = pickle.dumps(solved(1e-2, atoms=[ATOM], **LAYER))
    assert len(data) < 2 * len(unused)
    for twin in (pickle.loads(data), copy.deepcopy(solution)):
        assert_same(everything(twin), before)
        assert twin.model == solution.model
        assert twin.error_estimate == solution.error_estimate


def test_solution_cannot_be_changed(solution):
    with pytest.raises(FrozenInstanceError):
        solution.error_estimate = 0
    before = copy.deepcopy(everything(solution))
    gas = solution.gas(DEPTH)
    for values in [*everything(solution), *vars(gas).values()]:
        if values.flags.writeable:
            values[...] = -1
    assert_same(everything(solution), before)


def test_summary_is_one_short_line(solution):
    assert "X" in repr(solution)
    assert len(repr(solution).splitlines()[0]) == len(repr(solution)) < 160
    assert f" {len(solution.changes)} iteration" in repr(solution)
    assert 0 < solution.error_estimate <= solution.accuracy == 1e-2


@pytest.mark.parametrize(
    "keys",
    [{}, {"temperature": 1000, "background": True}, {"velocity": 5, "t_top": 2000}],
    ids=str,
)
def test_numpy_may_be_set_to_raise(keys):
    with np.errstate(all="raise"):
        solution = solved(1e-2, atoms=[ATOM], **SLAB | keys)
        extremes = solution.spectrum([0, 1], [0.01, 1, 1e10])
        assert all(
            np.isfinite(each).all() for each in [*everything(solution), extremes]
        )
        assert np.geterr()["under"] == "raise"


def test_default_wavelengths_draw_a_narrow_peak_and_its_mirror_image_alike():
    sun = solved(1e-2, atoms="mg_ii", table="falc", scattering="prd")
    centre, own = 1e7 / sun.model.atoms[0].levels[2].energy, sun.wavelength
    dense = centre + np.linspace(-0.03, 0.03, 2001)
    for side in (-1, 1):
        drawn, true = (
            sun.spectrum(
                1, at[(side * (at - centre) > 0) & (side * (at - centre) < 0.03)]
            ).max()
            for at in (own, dense)
        )
        assert drawn == pytest.approx(true, rel=1e-2)
