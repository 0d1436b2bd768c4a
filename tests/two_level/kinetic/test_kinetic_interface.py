"""The new keys as users meet them: in models, cycles, tables and figures."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, drawn, error, python, solved

import fullnlte
from fullnlte import plots, steps

SLAB = {"eps": 0.02, "geometry": "slab", "tau_max": 8, "emission": "directional"}
POINTS = [0, 1], [-1, 0, 2], [-0.5, 1]
FEW = ("--set", "accuracy=1e-2", "--set", "tau_out=0,1", "--quiet")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"scattering": "crd"}, "emission needs scattering='full'"),
        ({"streaming": 1, "emission": "averaged"}, "needs emission='directional'"),
        ({"streaming": 1, "damping": 0.1}, "streaming needs damping = 0"),
        ({"streaming": lambda tau: tau}, "uniform in tau"),
        ({"streaming": ([0, 8], [1, 2])}, "uniform in tau"),
        ({"streaming": 101}, "streaming is 101"),
        ({"walls": "quenching"}, "walls needs streaming"),
        ({"electron_loss": -1}, "electron_loss is -1"),
    ],
)
def test_key_that_cannot_be_honoured_is_refused(keys, words):
    with pytest.raises(fullnlte.InputError, match=words):
        fullnlte.Model(**SLAB | keys)


def test_published_scheme_refuses_directional_emission():
    with pytest.raises(fullnlte.InputError, match="method='ali'"):
        fullnlte.solve(fullnlte.Model(**SLAB), method="paper")


def test_averaged_source_is_the_same_in_every_direction():
    solution = solved(1e-2, eps=0.1, tau_max=10)
    by_direction = solution.source(*POINTS)
    assert by_direction.shape == solution.emission_profile(*POINTS).shape == (2, 3, 2)
    assert (by_direction == solution.source(*POINTS[:2])[..., None]).all()


def test_solution_with_streaming_and_electrons_pickles():
    keys = {"streaming": 1, "electron_loss": 1, "eps": ([0, 8], [0.1, 0.2])}
    solution = solved(1e-2, **SLAB | keys)
    source = solution.source(*POINTS)
    assert (pickle.loads(pickle.dumps(solution)).source(*POINTS) == source).all()


def copied(radiation, gas):
    return steps.cycle(radiation, gas)


def collided(radiation, gas):
    """Step 3 by hand, with zeta = 1."""
    j12 = steps.scattering_integral(radiation, gas)
    mean_j12 = steps.maxwellian_mean(j12, gas)
    vdf = (gas.excitation(mean_j12) + gas.excitation(j12)) / 2
    departure = steps.emission_profile(vdf, mean_j12, radiation, gas)
    return vdf, steps.source_function(departure, mean_j12, gas)


def by_second_axis(radiation, gas):
    """It takes the second axis to be that of speed."""
    j12 = steps.scattering_integral(radiation, gas)
    vdf = gas.excitation(j12[:, :1]) + 0 * j12
    return vdf, gas.velocities.emitted(vdf)


def forwards(radiation, gas):
    """It counts on the rays being those of the solver."""
    vdf, source = steps.cycle(radiation, gas)
    light = radiation.mean if radiation.intensity is None else radiation.intensity
    return vdf, (source + light) / 2


def test_copy_of_the_five_steps_works_with_every_key():
    model = fullnlte.Model(
        streaming=1, zeta=1, electron_loss=2, walls="quenching", **SLAB
    )
    ours, own = (fullnlte.solve(model, accuracy=1e-2, cycle=c) for c in (None, copied))
    assert (own.emergent(1, [-1, 1]) == ours.emergent(1, [-1, 1])).all()


@pytest.mark.parametrize("keys", [{}, {"eps": 1e-9, "tau_max": 1e11}])
def test_edited_cycle_works_by_direction(keys):
    lit = SLAB | {"i_top": lambda x, mu: mu**2} | keys
    own = fullnlte.solve(fullnlte.Model(**lit), accuracy=1e-3, cycle=collided)
    keyed = solved(1e-3, zeta=1, **lit)
    for table in (
        lambda solution: solution.source(*POINTS),
        lambda solution: solution.vdf_ratio([0, 1], [0.5, 2], [0, 1]),
        lambda solution: solution.vdf_ratio([0, 1], [0.5, 2]),
        lambda solution: solution.emergent([0.1, 1], [0, 2]),
    ):
        assert error(table(own), table(keyed)) < 1e-3


def test_nonlinear_cycle_works_by_direction():
    def saturated(radiation, gas):
        j12 = steps.scattering_integral(radiation, gas)
        vdf = gas.excitation(j12 / (1 + j12))
        return vdf, gas.velocities.emitted(vdf)

    # So thin a slab leaves J12 as the incident light has it.
    model = fullnlte.Model(**SLAB | {"tau_max": 1e-3, "i_top": 3, "i_bottom": 3})
    solution = fullnlte.solve(model, accuracy=1e-3, cycle=saturated)
    assert error(solution.source(0, [0, 2], [0, 1]), 0.02 + 0.98 * 3 / 4) < 3e-3


@pytest.mark.parametrize(
    ("cycle", "keys", "words"),
    [
        (collided, {"streaming": 1, "zeta": 1}, "remove streaming"),
        (by_second_axis, {}, "first axis of directions"),
        (forwards, {}, "take the light through the steps"),
    ],
)
def test_cycle_that_cannot_work_is_told_why(cycle, keys, words):
    with pytest.raises(fullnlte.InputError, match=words):
        fullnlte.solve(fullnlte.Model(**SLAB, **keys), cycle=cycle)


def test_tables_and_figure_of_streaming_cover_both_signs(command):
    command("run", ROOT / "input" / "streaming.nml", "-o", "out", *FEW)
    mu, x, top, _ = np.loadtxt("out/emergent.dat").T
    assert (x.min(), x.max()) == (-6, 6)
    red, blue = top[(mu == 1) & (abs(x) == 1)]
    assert blue > 1.2 * red
    for name in ("vdf_directions", "source_directions"):
        assert np.ptp(np.loadtxt(f"out/{name}.dat")[:, 2]) == 2
    across, up = drawn(plots.emergent("out"))[r"$\mu$ = 1"]
    assert list(up[abs(across) == 1]) == [red, blue]


def test_electrons_have_a_table_and_a_figure(command):
    file = ROOT / "input" / "electrons.nml"
    command("run", file, "-o", "out", "--set", "energy_out=-1,0,2", *FEW)
    gamma = np.loadtxt("out/electrons.dat")[:, 2].reshape(2, 3)
    solution = solved(1e-2, eps=0.01, electron_loss=10, tau_max=1e6)
    assert error(gamma, solution.electron_ratio([0, 1], [-1, 0, 2])) < 1e-6
    assert (drawn(plots.electrons("out"))[r"$\tau$ = 1"][1] == gamma[1]).all()


def test_sweep_over_streaming_gives_each_model_its_own_points(command, write):
    text = """&atom eps = 0.1, emission = 'directional' / &atmosphere tau_max = 5 /
        &sweep streaming = 0, 1 /"""
    command("run", write("s.nml", text), "-o", "out", "--jobs", "1", *FEW)
    tables = sorted(Path("out").glob("*/emergent.dat"))
    assert [np.loadtxt(table)[:, 1].min() for table in tables] == [0, -6]


def test_driver_draws_what_the_keys_change():
    assert python(ROOT / "drivers" / "kinetics.py", "-o", "k.png").returncode == 0
    assert Path("k.png").stat().st_size > 10_000
