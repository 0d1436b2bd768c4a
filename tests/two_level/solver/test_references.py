"""Cases solved independently, by discontinuous Galerkin elements."""

import re

import numpy as np
import pytest
from helpers import DATA, error, gauss_on

import fullnlte
from fullnlte.driver import read_settings
from fullnlte.two_level.solution import solved_of

CASES = sorted(path.name for path in (DATA / "reference").iterdir())
# These tables are outside their own bounds for fast atoms: see tests/data/README.md.
TOO_FEW_RAYS = ("filament", "prominence", "thick_emitting_slab")


def table(case, name):
    """The axes, the columns on them, and the bound on the table's own error."""
    path = DATA / "reference" / case / name
    bound, names = re.search(r"at most (\S+)\n# (.*)", path.read_text()).groups()
    columns = np.loadtxt(path).T
    n_axes = sum(name in ("tau", "x", "u", "mu", "mu_u") for name in names.split())
    axes = [np.unique(column) for column in columns[:n_axes]]
    return axes, columns[n_axes:].reshape(-1, *map(len, axes)), float(bound)


def solution_of(case, **options):
    model = read_settings(DATA / "reference" / case / "input.nml").model
    return fullnlte.solve(model, **options)


def by_direction_at_the_top(solution, u, mu_u):
    """f2 / fM as [u, mu_u], by dense rules on the emergent light alone (Eqs. 1, 3)."""
    medium, j12 = solved_of(solution).medium, 0
    azimuths = np.cos(np.pi * (np.arange(80) + 0.5) / 80)
    edges = [0, *np.logspace(-4, -1, 4), *np.linspace(0.2, 1, 9)]
    for mu, weight in zip(*gauss_on(edges), strict=True):
        across = np.sqrt((1 - mu**2) * (1 - mu_u**2))
        x = np.multiply.outer(u, mu * mu_u[:, None] + np.outer(across, azimuths))
        j12 += weight / 2 * solution.emergent(mu, x).mean(axis=-1)
    g = medium.eps * medium.planck + (1 - medium.eps) * j12
    return (medium.zeta + g / solution.n2(0)) / (1 + medium.zeta)


@pytest.mark.parametrize("accuracy", [1e-2, 1e-3, 1e-4, 1e-5])
@pytest.mark.parametrize("case", CASES)
def test_every_table_is_within_the_accuracy_asked_for(case, accuracy):
    solution = solution_of(case, accuracy=accuracy)
    assert solution.error_estimate <= accuracy
    ours = {
        "source.dat": [solution.source],
        "vdf.dat": [solution.vdf_ratio],
        "vdf_directions.dat": [solution.vdf_ratio],
        "emergent.dat": [
            solution.emergent,
            lambda *at: solution.emergent(*at, "bottom"),
        ],
    }
    for name, functions in ours.items():
        if (DATA / "reference" / case / name).exists():
            axes, columns, bound = table(case, name)
            if name == "vdf_directions.dat" and case in TOO_FEW_RAYS:
                fast = axes[1] >= 4
                columns[0, 0, fast] = by_direction_at_the_top(
                    solution, axes[1][fast], axes[2]
                )
            for function, column in zip(functions, columns, strict=False):
                assert error(function(*axes), column) <= accuracy + bound, name


def paper_errors(case):
    (tau, x), (source,), _ = table(case, "source.dat")
    solution = solution_of(case, method="paper")
    errors = np.abs(solution.source(tau, x) / source - 1)[:, x <= 4]
    assert solution.error_estimate >= 0.8 * errors.max()
    return errors


def test_published_scheme_lands_where_the_paper_says():
    errors = paper_errors("hummer")
    assert 0.03 < errors.max() < 0.05
    assert errors.mean() < 0.02


def test_published_scheme_in_crd_is_within_two_per_cent():
    assert paper_errors("hummer_crd").max() < 0.02
