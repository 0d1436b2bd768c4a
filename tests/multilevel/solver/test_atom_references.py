"""The solver meets answers that were computed by another method."""

import numpy as np
import pytest
from helpers import DATA
from real_atoms import solve_model

from fullnlte import MultilevelModel
from fullnlte.formats.keys import MODEL_GROUPS
from fullnlte.formats.namelist import parse_namelist
from fullnlte.multilevel.io.keys import KEYS

LAYERS = ["three_level", "three_level_crd", "calcium_slab"]
SUNS = [f"falc_{n}" for n in ("ca", "ca_crd", "h", "h_and_mg", "mg", "mg_prd")]
QUICK = [(name, 1e-2) for name in LAYERS + SUNS] + [(name, 1e-3) for name in LAYERS]
SLOW = [(name, 1e-3) for name in SUNS] + [(name, 1e-4) for name in LAYERS]
CASES = QUICK + [pytest.param(*case, marks=pytest.mark.slow) for case in SLOW]


def model_in(folder):
    given = parse_namelist((folder / "input.nml").read_text(), "input.nml", KEYS).given
    names = given.keys() & KEYS.names_in(MODEL_GROUPS)
    return MultilevelModel(**{name: given[name].value for name in names})


def ours(solution, path, columns):
    """The solution's value for each row of a table."""
    axes, places = zip(
        *(np.unique(c, return_inverse=True) for c in columns), strict=True
    )
    kind, _, symbol = path.stem.partition("_")
    if kind == "spectrum":
        return solution.spectrum(*axes)[places]
    if kind == "populations":
        return solution.populations(symbol, axes[0])[places]
    return solution.vdf_ratio(symbol, axes[0], axes[2])[places]


@pytest.mark.parametrize(("name", "accuracy"), CASES)
def test_reference_is_met(name, accuracy):
    folder = DATA / "reference_atoms" / name
    solution = solve_model(model_in(folder), accuracy)
    assert solution.error_estimate <= accuracy
    tables = sorted(folder.glob("*.dat"))
    assert len(tables) >= 2
    for path in tables:
        *columns, truth, own_error = np.loadtxt(path, unpack=True)
        beyond = np.abs(ours(solution, path, columns) / truth - 1) - own_error
        row = [column[beyond.argmax()] for column in columns]
        assert beyond.max() <= accuracy, f"{path.name} at {row}"
