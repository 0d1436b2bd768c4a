import make_reference
import numpy as np
import pytest
from helpers import DATA, ROOT, error


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("output/reference/*/*.dat")), ids=lambda path: path.name
)
def test_shipped_table_agrees_with_galerkin_elements(path):
    ours = {tuple(row[:2]): row[2:] for row in np.loadtxt(path)}
    for row in np.loadtxt(DATA / "reference" / path.parent.name / path.name):
        assert ours[tuple(row[:2])][: row.size - 2] == pytest.approx(row[2:], rel=3e-6)


@pytest.mark.parametrize("name", make_reference.CASES)
def test_reference_method_converges_to_the_shipped_table(name):
    coarse, fine = (make_reference.solve(make_reference.CASES[name], n) for n in (1, 2))
    shipped = np.loadtxt(ROOT / "output" / "reference" / name / "source.dat")[:, 2]
    assert error((4 * fine["S"] - coarse["S"]).ravel() / 3, shipped) < 1e-4
