"""Response functions obey exact laws, and meet centred differences of solves."""

import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from line_lists import CENTRE, kurucz, listed
from numpy.testing import assert_allclose
from real_atoms import KINDS, SLAB, centre, planck, small_atom, solve_model
from scipy import constants as si
from scipy.interpolate import PchipInterpolator

from fullnlte import Atmosphere, ConvergenceError, InputError
from fullnlte import MultilevelModel as Model
from fullnlte.multilevel.response import functions, linear

ATOM = small_atom(abundance=6.3)
LINE = centre(ATOM, ATOM.lines[1])
KM_PER_S = np.linspace(-24, 24, 17)
ACROSS = LINE * (1 + 1e3 * KM_PER_S / si.c)
GAS = Atmosphere(
    column_mass=np.geomspace(1e-4, 60, 9),
    temperature=[9000, 7500, 6600, 6000, 5400, 4700, 4400, 5200, 8000],
    electron_density=[4e16, 6e16, 8e16, 1e17, 1.3e17, 3e17, 1e18, 6e18, 1e21],
    neutral_hydrogen=np.geomspace(1e17, 1e23, 9),
    microturbulence=[7, 6.5, 5, 4, 3, 2.4, 2, 1.8, 1.5],
)
FLOWING = replace(GAS, velocity=[-5, -4, -1, 2, 3.5, 2, 0.5, -0.5, -1])
SUN = Atmosphere.read("falc")
# Changes that alter the line by a few hundredths.
STEPS = {
    "temperature": 0.01 * GAS.temperature,
    "velocity": np.full(9, 0.2),
    "microturbulence": np.full(9, 0.1),
    "electron_density": 0.15 * GAS.electron_density,
}
GOAL = 0.03  # Of the peak, as the manual states.


def solved(model, wavelength=ACROSS, mu=1, accuracy=1e-3, **options):
    options |= {"accuracy_of": "spectrum", "mu": [mu], "wavelength": wavelength}
    return solve_model(model, accuracy, **options)


def differences(model, changes, wavelength=ACROSS, mu=1, side="top", **options):
    """Half of what the Stokes parameters gain from -changes to +changes."""
    gas, found = model.atmosphere, []
    for sign in (1, -1):
        columns = {
            name: sign * it + (0 if getattr(gas, name) is None else getattr(gas, name))
            for name, it in changes.items()
        }
        changed = replace(model, atmosphere=replace(gas, **columns))
        solution = solved(changed, wavelength, mu, **options)
        found.append(solution.stokes(mu, wavelength, side))
    return (found[0] - found[1]) / 2


def assert_within(found, truth, share=GOAL):
    assert_allclose(found, truth, rtol=0, atol=share * np.abs(truth).max())


@cache
def rough(gas=GAS, scattering="crd"):
    """The response has grids of its own, whatever those of the solution."""
    return solved(
        Model(atoms=ATOM, atmosphere=gas, scattering=scattering), accuracy=0.1
    )


def thermal_slope(wavelength, temperature):
    x = 1e9 * si.h * si.c / (wavelength * si.k * temperature)
    return planck(wavelength, temperature) * x / temperature / -np.expm1(-x)


@pytest.mark.parametrize("gas", [GAS, FLOWING], ids=["at rest", "in a flow"])
@pytest.mark.parametrize("quantity", STEPS)
def test_rows_meet_differences(gas, quantity):
    solution, rows = rough(gas), [2, 3, 5]
    changes = np.diag(STEPS[quantity])[rows]
    truth = [
        differences(solution.model, {quantity: it}, accuracy=3e-4)[0] for it in changes
    ]
    assert_within(changes @ solution.response(quantity, 1, ACROSS), truth)


@pytest.mark.parametrize("gas", [GAS, FLOWING], ids=["at rest", "in a flow"])
@pytest.mark.parametrize("scattering", [it for it in KINDS if it != "crd"])
def test_coherent_line_meets_differences(gas, scattering):
    """All four at once, in the resonance line, where the kinds of scattering differ."""
    across = ACROSS * centre(ATOM, ATOM.lines[0]) / LINE
    shape = np.array([0, 0.5, 1, 1, 0.5, 0, 0, 0, 0])
    changes = {name: shape * step for name, step in STEPS.items()}
    solution = rough(gas, scattering)
    found = sum(solution.response(n, 1, across, basis=it) for n, it in changes.items())
    truth = differences(solution.model, changes, across, accuracy=3e-3)[0]
    assert_within(found, truth)


def test_thin_rows_of_the_sun_meet_differences():
    """The solver's elements span several of them."""
    model = Model(atoms="ca_ii", atmosphere=SUN, scattering="crd")
    across = ACROSS * 854.444 / LINE
    response = solved(model, across, accuracy=0.1).response(
        "electron_density", 1, across
    )
    changes = np.diag(0.1 * SUN.electron_density)[[40, 43]]
    truth = [
        differences(model, {"electron_density": it}, across, accuracy=1e-4)[0]
        for it in changes
    ]
    assert_within(changes @ response, truth)


@pytest.mark.parametrize(("scattering", "mu"), [("crd", 0.4), ("prd", 1)])
def test_moving_every_row_alike_shifts_the_spectrum(scattering, mu):
    solution = solved(rough(GAS, scattering).model, mu=mu, accuracy=3e-3)
    shifted = solution.spectrum(
        mu, np.outer(1 + np.array([10, -10]) * mu / si.c, ACROSS)
    )
    found = solution.response("velocity", mu, ACROSS, basis=np.ones(9))
    assert_within(found, (shifted[0] - shifted[1]) / 0.02, 0.01)


def test_coherent_wings_feel_a_flow_however_slow():
    """Lyman alpha, so far from its centre that the solver may leave a flow out."""
    model = Model(atoms="h_4", atmosphere=SUN, scattering="prd")
    wings = 121.5684 + np.array([-0.2, -0.13, 0.13, 0.2])
    solution = solved(model, wings, accuracy=1e-2)
    shifted = solution.spectrum(1, np.outer(1 + np.array([1e3, -1e3]) / si.c, wings))
    found = solution.response("velocity", 1, wings, basis=np.ones(82))
    assert_within(found, (shifted[0] - shifted[1]) / 2)


@pytest.mark.parametrize("rows", [30, 400])
def test_isothermal_grey_gas_responds_as_it_absorbs(rows):
    """Its spectrum is B on any grid, and so says nothing of where to put the depths."""
    tau = np.append(0, np.geomspace(1e-3, 300, rows - 1))
    gas = Atmosphere(
        depth=tau, temperature=6000, electron_density=1e16, neutral_hydrogen=1e16
    )
    model = Model(
        atoms=ATOM, atmosphere=gas, scattering="crd",
        background=lambda gas, nm: (1, 0, planck(nm, gas.temperature)),
    )  # fmt: skip
    mu, fine = np.array([0.2, 1]), np.geomspace(1e-7, 40, 8000)
    bumps = (
        PchipInterpolator(tau, np.eye(rows))(fine).T * fine * np.log(fine[1] / fine[0])
    )
    truth = bumps @ (np.exp(-fine[:, None] / mu) / mu) * thermal_slope(500, 6000)
    found = solve_model(model, 0.1).response("temperature", mu, 500)
    assert_within(found, truth, 0.01)


@pytest.mark.parametrize(("t_bottom", "share"), [(None, 1), (8000, 0)])
def test_floor_follows_the_last_row_unless_it_is_given(t_bottom, share):
    model = Model(
        atoms=ATOM,
        atmosphere=GAS,
        scattering="crd",
        background=False,
        t_bottom=t_bottom,
    )
    found = solve_model(model, 0.1).response("temperature", 1, 600)
    assert_allclose(found / thermal_slope(600, 8000), share * np.eye(9)[-1], atol=1e-4)


@pytest.mark.parametrize(
    ("held", "quantity"),
    [
        ({"pressure": 0.05}, "temperature"),
        ({"pressure": 0.05}, "pressure"),
        ({"hydrogen_density": 3e17}, "temperature"),
    ],
)
def test_densities_follow_solved_hydrogen(held, quantity):
    gas = Atmosphere(thickness=1e6, temperature=9000, microturbulence=5, **held)
    model = Model(
        atoms="h_4", atmosphere=gas, scattering="crd", geometry="slab",
        t_bottom=6000, dilution=0.5,
    )  # fmt: skip
    across, step = ACROSS * 656.47 / LINE, 0.01 * getattr(gas, quantity)
    [found] = solved(model, across, accuracy=0.1).response(quantity, 1, across)
    truth = differences(model, {quantity: step}, across, accuracy=3e-4)[0]
    assert_within(step * found, truth)


def test_bottom_of_a_slab_is_the_top_of_its_mirror_image():
    keys = {name: it for name, it in SLAB.items() if name != "thickness"}
    keys |= {"atoms": ATOM, "scattering": "crd"}
    gas = {n: keys.pop(n) for n in ("electron_density", "neutral_hydrogen")}
    del keys["temperature"]
    found = []
    for side, way in (("top", 1), ("bottom", -1)):
        temperature = [6000, 7000, 8500, 9000][::way]
        layer = Atmosphere(depth=[0, 1e6, 2e6, 3e6], temperature=temperature, **gas)
        solution = solve_model(Model(atmosphere=layer, **keys), 0.1)
        found.append(way * solution.response("velocity", 1, ACROSS, side)[::way])
    assert_within(*found, 0.01)


def test_v_responds_to_a_first_field_by_the_weak_field_law():
    model = Model(atoms="ca_ii", atmosphere=GAS, scattering="crd")
    across = ACROSS * 854.444 / LINE
    solution = solved(model, across)
    sides = solution.spectrum(1, np.add.outer([1e-5, -1e-5], across))
    law = -46.686e-9 * 1.1 * 854.444**2 * (sides[0] - sides[1]) / 2e-5
    found = solution.response("b_z", 1, across, stokes=True).sum(axis=0)
    assert_within(found, [0 * law, 0 * law, 0 * law, law], 0.01)


@pytest.mark.parametrize("quantity", ["b_x", "b_y", "b_z", "temperature", "velocity"])
@pytest.mark.parametrize("kind", ["solved", "listed"])
def test_every_stokes_parameter_meets_differences(kind, quantity):
    field = {"b_x": np.linspace(0.05, 0.12, 9), "b_y": -0.06, "b_z": 0.08}
    lines = {"atoms": "ca_ii"} if kind == "solved" else {"line_list": listed(kurucz())}
    model = Model(atmosphere=replace(FLOWING, **field), scattering="crd", **lines)
    across = ACROSS * (854.444 if kind == "solved" else CENTRE) / LINE
    change = STEPS.get(quantity, 0.005) * np.array([0, 0, 0.5, 1, 1, 1, 1, 0.5, 0])
    solution = solved(model, across, 0.7, 0.1)
    found = solution.response(quantity, 0.7, across, stokes=True, basis=change)
    truth = differences(model, {quantity: change}, across, 0.7, accuracy=3e-4)
    for own, true in zip(found, truth, strict=True):
        assert_within(own, true)
    assert (solution.response(quantity, 0.7, across, basis=change) == found[0]).all()


def test_rows_are_as_given_and_those_cut_off_have_no_response():
    names = "temperature", "electron_density", "neutral_hydrogen", "microturbulence"
    columns, z = {n: getattr(GAS, n) for n in names}, np.linspace(2e6, 0, 9)
    cut = Atmosphere(
        z=z[::-1], t_max=6600, **{n: it[::-1] for n, it in columns.items()}
    )
    short = Atmosphere(depth=z[2] - z[2:], **{n: it[2:] for n, it in columns.items()})
    found, truth = (rough(it).response("temperature", 1, ACROSS) for it in (cut, short))
    assert not found[7:].any()
    assert_within(found[6::-1], truth, 1e-3)


def test_each_array_gets_an_axis_and_a_basis_sums_the_rows():
    solution = pickle.loads(pickle.dumps(rough()))
    mu, wavelength = [0.5, 1], ACROSS[[9, 3, 9]]
    rows = solution.response("temperature", mu, wavelength)
    assert rows.shape == (9, 2, 3) and (rows[..., 0] == rows[..., 2]).all()
    basis = np.array([np.linspace(-50, 100, 9), np.zeros(9)])
    found = solution.response("temperature", mu, wavelength, stokes=True, basis=basis)
    assert found.shape == (2, 4, 2, 3) and not found[:, 1:].any()
    assert_within(found[:, 0], np.tensordot(basis, rows, 1), 0.01)
    assert solution.response("b_x", 1, LINE).shape == (9,)


def test_large_atoms_need_no_inverse(monkeypatch):
    truth = rough().response("electron_density", 1, ACROSS)
    monkeypatch.setattr(linear, "LARGEST", 0)
    monkeypatch.setattr(functions, "_linearised", linear.Linearisation)
    assert_within(rough().response("electron_density", 1, ACROSS), truth, 1e-3)


def test_response_that_has_not_converged_is_not_returned(monkeypatch):
    monkeypatch.setattr(linear, "MOST_STEPS", 2)
    with pytest.raises(ConvergenceError, match="response to temperature"):
        rough().response("temperature", 1, ACROSS)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"quantity": "T"}, "quantity is 'T'; .* 'temperature', 'electron_density'"),
        ({"quantity": "pressure"}, "quantity is 'pressure'"),
        ({"quantity": ["velocity"]}, "quantity is"),
        ({"mu": 2}, "mu is 2"),
        ({"side": "left"}, "side is 'left'"),
        ({"basis": np.ones((9, 2))}, r"last axis of 9 .* \(9, 2\)"),
        ({"basis": np.full(9, np.nan)}, "must be finite"),
        ({"basis": np.zeros(9)}, "changes no row"),
    ],
)
def test_wrong_arguments_are_refused(arguments, words):
    usual = {"quantity": "temperature", "mu": 1, "wavelength": LINE}
    with pytest.raises(InputError, match=words):
        rough().response(**usual | arguments)


def test_response_keeps_the_memory_limit_of_its_solve():
    model = Model(atoms=ATOM, atmosphere=GAS, scattering="crd")
    many = LINE * (1 + np.linspace(-1e-4, 1e-4, 2000))
    tight = solve_model(model, 0.1, memory_limit=0.02)
    for solution in (tight, pickle.loads(pickle.dumps(tight))):
        with pytest.raises(ConvergenceError, match=r"memory_limit is 0\.02"):
            solution.response("b_z", 1, many, basis=np.ones(9))
