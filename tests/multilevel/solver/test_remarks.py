"""What a solve says of cut wings, masers and misses."""

import pickle
import warnings
from dataclasses import replace

import numpy as np
import pytest
from real_atoms import SLAB, apart, small_atom, solved

import fullnlte
from fullnlte import (
    Atom,
    ConvergenceError,
    InputWarning,
    MultilevelModel,
)
from fullnlte.multilevel.solver import refinement


def magnesium(reach):
    atom = Atom.read("mg_ii")
    atom = replace(atom, lines=[replace(line, reach=reach) for line in atom.lines])
    return MultilevelModel(atoms=[atom], table="falc", scattering="crd")


def test_cut_wing_is_named_with_its_jump_and_its_key():
    with pytest.warns(InputWarning, match=r"Mg.*279\.6.* at 300 km/s.*`reach`") as said:
        solution = fullnlte.solve(magnesium(300), accuracy=1e-2)
    assert said[0].filename == __file__
    centre = 1e7 / solution.model.atoms[0].levels[2].energy
    inside, outside = solution.spectrum(
        1, centre / (1 + np.array([299, 301]) / 299_792)
    )
    assert 1 - inside / outside > 0.5


def test_wings_that_end_unseen_give_no_warning():
    with warnings.catch_warnings(action="error"):
        assert fullnlte.solve(magnesium(30_000), accuracy=1e-2).error_estimate <= 1e-2


@pytest.mark.parametrize("most_bytes", [1e5, 1e7])
def test_miss_raises_with_its_cause_and_its_solution(monkeypatch, most_bytes):
    truth = solved(1e-3, atoms=[small_atom()], **SLAB)
    monkeypatch.setattr(refinement, "MOST_BYTES", most_bytes)
    with pytest.raises(ConvergenceError, match=r"accuracy = 0.0001.* GB") as caught:
        solved(1e-4, atoms=[small_atom()], **SLAB)
    solution = pickle.loads(pickle.dumps(caught.value.solution))
    assert solution.error_estimate > 1e-4
    n = truth.populations("X", [0, 5e5])
    assert apart(solution.populations("X", [0, 5e5]), n) < solution.error_estimate
