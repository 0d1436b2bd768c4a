"""What a solve says of cut wings and masers."""

import re
import warnings
from dataclasses import replace

import numpy as np
import pytest
from random_atoms import random_model
from real_atoms import SLAB, both_faces, solve_model, solved

import fullnlte
from fullnlte import (
    Atom,
    Collision,
    ConvergenceError,
    InputWarning,
    Level,
    Line,
    MultilevelModel,
)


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


def test_weak_maser_is_named_once_it_could_spoil_the_accuracy():
    model = random_model(11, 260)  # One line has an optical thickness of -5e-4.
    solve_model(model, 1e-2)
    with pytest.warns(InputWarning, match=r"maser\) in X 1556.27"):
        solve_model(model, 1e-3)


def pumped(abundance):
    """Collisions lift atoms to a level above one that empties ten times as fast."""
    levels = [Level("1", 0, 1), Level("2", 48_000, 3), Level("3", 50_000, 3)]
    rates = {"21": 1e7, "31": 1e6, "32": 1e5}
    lines = [Line(*pair, a=a, natural=0) for pair, a in rates.items()]
    atom = Atom(
        "X", 20, abundance, levels, lines, [], [Collision("rate", "3", "1", 1e5)]
    )
    return SLAB | {"atoms": [atom], "temperature": 15_000}


@pytest.mark.parametrize(
    "abundance", [4, 5, pytest.param(6.3, marks=pytest.mark.slow), 8, 10]
)
@pytest.mark.parametrize("scattering", ["full", "crd"])
def test_maser_is_solved_or_named_and_never_nan(scattering, abundance):
    """Grazing rays gain without limit, so a plane maser may have no answer."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            solution, said = (
                solved(1e-2, scattering=scattering, **pumped(abundance)),
                "",
            )
        except ConvergenceError as miss:
            solution, said = miss.solution, str(miss)
    if said or solution.optical_depth(1e6, 5000) < -0.1:
        assert re.search("maser.*5000", said or str(caught[-1].message))
    light = both_faces(solution, solution.wavelength)
    for values in (light, solution.populations("X", solution.depth)):
        assert np.isfinite(values).all()
        assert values.min() >= 0
