"""`error_estimate` is held to the true error: at rest, in flows, and from a start.

It must not be far below that error, nor so far above it as to say nothing.
"""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from atom_survey import trial
from real_atoms import KINDS, SLAB, across_lines, apart, small_atom, solve_model
from solar_columns import rough_column, with_wave

from fullnlte import Atmosphere, MultilevelModel

MU = [0.2, 1]
SHIFTS = np.linspace(-40, 40, 41)  # km/s
SUN = Atmosphere.read("falc")
SHEAR = Atmosphere(
    depth=[0, 1e6],
    temperature=[9000, 7000],
    electron_density=1e17,
    neutral_hydrogen=1e18,
    velocity=[4, -2],
)
MODELS = {
    kind: MultilevelModel(atoms=[small_atom()], scattering=kind, **SLAB)
    for kind in KINDS
} | {
    "shear": MultilevelModel(
        atoms=[small_atom(3)], atmosphere=SHEAR, geometry="slab", scattering="prd"
    ),
    "sun": MultilevelModel(atoms="h_4", atmosphere=SUN, scattering="crd"),
    "wave": MultilevelModel(atoms="mg_ii", atmosphere=with_wave(SUN), scattering="crd"),
    "rough": MultilevelModel(
        atoms="mg_ii", atmosphere=rough_column(5, 0), scattering="crd"
    ),
}


@cache
def truth(name):
    return solve_model(MODELS[name], 1e-3)


def true_error(solution, name):
    (atom,), better = solution.model.atoms, truth(name)
    at = across_lines(atom, SHIFTS / (1 if "ii" in name or atom.symbol != "X" else 4))
    light = better.spectrum(MU, at).reshape(len(MU), len(atom.lines), -1)
    found = solution.spectrum(MU, at).reshape(light.shape)
    errors = [apart(found[:, k], light[:, k], 1e-4) for k in range(len(atom.lines))]
    n = [it.populations(atom.symbol, better.depth) for it in (solution, better)]
    floor = 1e-10 * (n[1].T / n[1].sum(axis=1)).max(axis=1) * n[1].sum(axis=1)[:, None]
    return max(*errors, (np.abs(n[0] - n[1]) / np.maximum(n[1], floor)).max())


def assert_estimate_holds(solution, error):
    assert error < solution.accuracy
    assert error / 1.5 < solution.error_estimate < 30 * error


@pytest.mark.parametrize("name", MODELS)
def test_estimate_is_near_the_true_error(name):
    solution = solve_model(MODELS[name], 3e-2)
    assert_estimate_holds(solution, true_error(solution, name))


@pytest.mark.parametrize("name", MODELS)
def test_estimate_from_a_start_is_near_the_true_error(name):
    model = MODELS[name]
    other = replace(model, abundance=model.atoms[0].abundance - 1, t_top=9000)
    solution = solve_model(model, 3e-2, start=solve_model(other, 3e-2))
    assert_estimate_holds(solution, true_error(solution, name))


@pytest.mark.parametrize("name", ["sun", "wave", "rough"])
def test_estimate_for_a_spectrum_covers_the_light_that_was_asked_for(name):
    model = MODELS[name]
    at = across_lines(model.atoms[0], SHIFTS)[-len(SHIFTS) :]
    solution = solve_model(model, 2e-2, accuracy_of="spectrum", mu=MU, wavelength=at)
    assert_estimate_holds(
        solution, apart(solution.spectrum(MU, at), truth(name).spectrum(MU, at))
    )


def test_noise_in_the_rows_that_two_levels_both_miss_is_counted():
    """The wing of H alpha forms in LTE, in rows that are rougher than a first grid."""
    model = MultilevelModel(
        atoms="h_4", atmosphere=rough_column(5, 9), scattering="crd"
    )
    asked = {
        "accuracy_of": "spectrum",
        "mu": 1,
        "wavelength": np.linspace(656.33, 656.6, 28),
    }
    fine = solve_model(model, 2e-3, **asked).spectrum(1, asked["wavelength"])
    for accuracy in (1e-2, 1.4e-2, 2e-2):
        found = solve_model(model, accuracy, **asked).spectrum(1, asked["wavelength"])
        assert apart(found, fine) < accuracy


def test_noise_in_the_rows_is_counted_where_a_rate_is_half_thermal():
    """Near the temperature minimum, Ca III follows the Wien tail of the light."""
    gas = rough_column(41, 50)
    model = MultilevelModel(atoms="ca_ii", atmosphere=gas, scattering="crd")
    cool = gas.rows[gas.temperature < 6000]
    fine = solve_model(model, 2e-3).populations("Ca", cool)
    for accuracy in (1e-2, 1.4e-2, 1.7e-2):
        assert (
            apart(solve_model(model, accuracy).populations("Ca", cool), fine) < accuracy
        )


@pytest.mark.parametrize(
    "drawn",
    [
        pytest.param((41, 72, "static"), id="a coherent wing that is thick at its end"),
        pytest.param((41, 349, "flows"), id="small steps that hide a large error"),
        pytest.param((42, 36, "static"), id="slow diffusion in frequency"),
        pytest.param((51, 18, "columns"), id="a spectrum that feels a small change"),
        pytest.param((42, 0, "static"), id="one profile at every depth"),
        pytest.param((43, 403, "light"), id="a short run that kept its nodes"),
        pytest.param((43, 456, "static"), id="rays whose error falls slowly"),
        pytest.param((44, 495, "light"), id="slow atoms under a noisy table"),
        pytest.param((44, 140, "static"), id="one line, whose frequencies are few"),
        pytest.param((54, 193, "flows"), id="an error that falls slowly"),
        pytest.param((73, 79, "light"), id="grazing rays that are left unshifted"),
    ],
)
def test_error_that_two_levels_may_share_is_within_the_accuracy(drawn):
    found = trial(1e4, (*drawn, None, None))
    assert found.judged
    assert found.error < found.accuracy


def test_thin_layer_has_elements_enough_for_two_levels_not_to_agree_by_chance():
    found = trial(1e4, (60, 433, "flows", 3e-2, "spectrum"))
    assert found.judged
    assert found.error < found.estimate


def test_slowest_flow_alters_the_light_in_proportion_to_a_faster_one():
    """No part of it is too small to be shifted."""
    model, nm = replace(MODELS["wave"], scattering="prd"), 279.635 + SHIFTS / 1e3
    start = solve_model(model, accuracy=1e-2)

    def slope(factor):
        velocity = factor * model.atmosphere.velocity
        up, down = (
            solve_model(
                replace(model, atmosphere=replace(model.atmosphere, velocity=it)),
                accuracy=1e-2,
                start=start,
                hold_grids=True,
            ).spectrum(1, nm)
            for it in (velocity, -velocity)
        )
        return (up - down) / factor

    slow, fast = slope(1e-3), slope(3e-2)
    assert np.abs(slow - fast).max() < 0.02 * np.abs(fast).max()
