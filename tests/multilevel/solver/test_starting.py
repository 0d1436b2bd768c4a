"""`start` and `hold_grids` change how an answer is reached, and not what."""

from dataclasses import replace

import numpy as np
import pytest
from real_atoms import (
    KINDS,
    SLAB,
    across_lines,
    apart,
    both_faces,
    small_atom,
    solve_model,
)

from fullnlte import AccuracyWarning, Atmosphere, InputWarning, MultilevelModel
from fullnlte.multilevel.api.model import posed
from fullnlte.multilevel.solver.restart import Restart
from fullnlte.multilevel.solving import solve_multilevel

ATOM = small_atom()
LAYER = MultilevelModel(atoms=[ATOM], t_bottom=6500, microturbulence=1, **SLAB)
CLOUD = MultilevelModel(
    atoms=["h_4"],
    scattering="crd",
    geometry="slab",
    thickness=1e6,
    temperature=8000,
    pressure=0.02,
    t_bottom=6000,
    velocity=2,
)
SHEARED = MultilevelModel(
    atoms=[small_atom(3)],
    background=False,
    geometry="slab",
    atmosphere=Atmosphere(
        depth=[0, 1e6],
        temperature=[9000, 7000],
        electron_density=1e17,
        neutral_hydrogen=1e18,
        velocity=[2, -1],
    ),
)
SUN = MultilevelModel(atoms=["ca_ii"], table="falc", scattering="prd")
MODELS = {kind: replace(LAYER, scattering=kind) for kind in KINDS}
MODELS |= {"cloud": CLOUD, "sheared": SHEARED, "sun": SUN}


def results(solution):
    atom = solution.model.atoms[0]
    light = both_faces(solution, across_lines(atom))
    return np.append(
        light, solution.populations(atom.symbol, solution.model.atmosphere.rows)
    )


def counted(model, accuracy, **options):
    """The solution, and the iterations on all grids that it took."""
    lines = []
    options |= {"accuracy": accuracy, "progress": lines.append}
    return solve_multilevel(posed(model), model, **options), len(lines)


def test_threads_are_accepted_and_change_no_digit():
    one, two = (solve_model(LAYER, 1e-2, threads=n) for n in (1, 3))
    assert np.array_equal(results(one), results(two))


@pytest.mark.filterwarnings("ignore:the spectrum jumps")
@pytest.mark.parametrize("as_text", [False, True])
@pytest.mark.parametrize("name", [*KINDS, "cloud"])
def test_start_from_a_neighbour_gives_the_same_answer_in_fewer_steps(name, as_text):
    start = solve_model(MODELS[name], 3e-3)
    if as_text:
        start = Restart.from_text(start.restart.to_text())
    model = replace(MODELS[name], temperature=8050, thickness=1.02e6)
    cold, from_lte = counted(model, 3e-3)
    warm, from_start = counted(model, 3e-3, start=start)
    assert apart(results(warm), results(cold)) < 3e-3
    assert warm.error_estimate <= 3e-3
    assert from_start < from_lte


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        {"temperature": 4500},
        {"thickness": 1e10},
        {"thickness": 10},
        {"t_bottom": 25_000},
        {"microturbulence": 15},
        {"velocity": -40},
        {"q_v": 1e12},
        {"scattering": "crd"},
        {"background": True},
        {"atoms": ["three_level"]},
    ],
    ids=str,
)
def test_start_from_afar_still_meets_the_accuracy(change):
    start, model = solve_model(LAYER, 1e-2), replace(LAYER, **change)
    warm, truth = solve_model(model, 1e-2, start=start), solve_model(model, 2e-3)
    at = across_lines(model.atoms[0]) * (
        1 - model.velocity / 3e5 if model.velocity else 1
    )
    assert apart(both_faces(warm, at), both_faces(truth, at), 1e-4) < 1e-2
    n = truth.populations("X", truth.depth)
    assert apart(warm.populations("X", truth.depth), n) < 1e-2


def test_start_from_a_rough_answer_is_refined():
    rough = solve_model(LAYER, 1e-2)
    fine = solve_model(LAYER, 1e-3, start=rough)
    assert fine.error_estimate <= 1e-3 < rough.error_estimate
    assert apart(results(fine), results(solve_model(LAYER, 1e-3))) < 1e-3


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("full", "temperature"),
        ("prd", "microturbulence"),
        ("crd", "thickness"),
        ("cloud", "pressure"),
        ("cloud", "temperature"),
        ("cloud", "velocity"),
    ],
)
def test_held_grids_give_smooth_finite_differences(name, key):
    model = MODELS[name]
    start = solve_model(model, 1e-2)

    def logs(change):
        varied = replace(model, **{key: getattr(model, key) * (1 + change)})
        solution = solve_model(varied, 1e-2, start=start, hold_grids=True)
        assert len(solution.depth) == len(start.depth)
        return np.log(both_faces(solution, across_lines(model.atoms[0])))

    wide = (logs(1e-3) - logs(-1e-3)) / 2e-3
    narrow = (logs(1e-6) - logs(0)) / 1e-6
    assert np.abs(narrow - wide).max() < 1e-3 * np.abs(wide).max()


def test_held_grids_that_no_longer_suit_are_named():
    start = solve_model(replace(LAYER, thickness=100), 1e-2)
    with pytest.warns(AccuracyWarning, match="grids of `start`"):
        held = solve_model(
            replace(LAYER, thickness=1e8), 1e-2, start=start, hold_grids=True
        )
    assert held.error_estimate > 1e-2


@pytest.mark.parametrize("name", MODELS)
def test_unchanged_model_on_held_grids_does_not_move(name):
    """Or else a finite difference would hold the start's own error of iteration."""
    start = solve_model(MODELS[name], 1e-2)
    held = solve_model(MODELS[name], 1e-2, start=start, hold_grids=True)
    assert apart(results(held), results(start)) < 1e-7


@pytest.mark.parametrize("kind", KINDS)
def test_start_with_wrong_populations_costs_no_accuracy(kind):
    model, random = MODELS[kind], np.random.default_rng(1)
    start = solve_model(model, 1e-2).restart
    spoilt = start.shares * 10 ** random.uniform(-2, 2, start.shares.shape)
    warm = solve_model(model, 1e-2, start=replace(start, shares=spoilt, mean=None))
    assert apart(results(warm), results(solve_model(model, 1e-3))) < 1e-2


def test_grids_of_other_atoms_are_not_held_in_silence():
    start = solve_model(replace(LAYER, atoms=["three_level"]), 1e-2)
    with pytest.warns(InputWarning, match="cannot be held"):
        solution = solve_model(LAYER, 1e-2, start=start, hold_grids=True)
    assert np.array_equal(results(solution), results(solve_model(LAYER, 1e-2)))


def test_restart_text_is_small_and_any_damage_to_it_is_refused():
    text = solve_model(SUN, 1e-2).restart.to_text()
    assert len(text) < 100_000
    assert Restart.from_text(text).to_text() == text
    cut_short = [text[: int(kept * len(text))] for kept in (0, 0.01, 0.3, 0.999)]
    for damaged in [*cut_short, "".join(text.rsplit("-", 1))]:
        with pytest.raises(ValueError, match="checksum"):
            Restart.from_text(damaged)
