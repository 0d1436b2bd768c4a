"""Against discrete directions on Galerkin elements, and against single atoms."""

import sys

import numpy as np
import pytest
from helpers import DATA, ROOT, error, gauss_on, solved

import fullnlte
from fullnlte import kernels
from fullnlte.runs.settings import read_settings

sys.path.insert(0, str(ROOT / "instruments"))
from monte_carlo import Histories

CASES = sorted((DATA / "reference_kinetic").iterdir())
# Rows that are further off than their own estimates; see data/README.md.
DOUBTFUL = {("streaming", "depth"): {(100,)}, ("quenching_walls", "emergent"): {(1, 0)}}


@pytest.mark.parametrize(
    "accuracy", [1e-2, 1e-3, pytest.param(1e-4, marks=pytest.mark.slow)]
)
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_reference_is_met(case, accuracy):
    solution = fullnlte.solve(
        read_settings(case / "input.nml").model, accuracy=accuracy
    )
    assert solution.error_estimate <= accuracy
    fine = accuracy < 1e-3
    members = {
        "emergent": solution.emergent,
        "depth": solution.n2,
        "vdf_directions": solution.vdf_ratio,
    }
    for name, member in members.items():
        if (case / f"{name}.dat").exists():
            *points, values, errors = np.loadtxt(case / f"{name}.dat").T
            axes = [np.unique(axis, return_inverse=True) for axis in points]
            ours = member(*(axis for axis, _ in axes))[tuple(row for _, row in axes)]
            missed = np.abs(ours / values - 1) > accuracy + errors
            rows = set(map(tuple, np.transpose(points)[missed].tolist()))
            assert rows <= (DOUBTFUL.get((case.name, name), set()) if fine else set())


def beam(x, mu):
    return 3.0 * (np.abs(mu - 0.6) < 0.15)


@pytest.mark.parametrize(
    "keys",
    [
        {"damping": 0.1, "dephasing": 1, "zeta": 0.3, "electron_loss": 2},
        {"streaming": 3, "zeta": 2, "walls": "quenching", "tau_scale": "mean"},
        {"streaming": 1, "electron_loss": 1, "continuum": 0.05},
    ],
)
def test_single_atoms_give_the_same_light(keys):
    slab = {"geometry": "slab", "tau_max": 3, "emission": "directional"}
    solution = solved(1e-3, eps=0.2, i_top=beam, **slab, **keys)
    histories, count = Histories(solution.model), 60_000
    pairs = [
        (solution.emergent(1, -1), histories.intensity(0, 1, -1, count)),
        (solution.source(0.2, 2, 0.8), histories.source(0.2, 0.8, 2, count)),
        (solution.n2(1), histories.n2(1, count)),
    ]
    for ours, found in pairs:
        assert abs(ours - found.mean) < 4.5 * found.error < 0.15 * ours


def test_f2_in_a_beam_follows_from_the_light_ray_by_ray():
    solution = solved(
        eps=0.01, geometry="slab", tau_max=1e4, i_top=beam, emission="directional"
    )
    mu, weights = gauss_on([0, 1e-3, 0.01, 0.1, 0.45, 0.6, 0.75, 1], 12)
    x, u, mu_u = 0.05 * np.arange(130), np.array([1.0, 3, 6]), np.array([0, 0.7, 1])
    leaving = np.ascontiguousarray(solution.emergent(mu, x, "bottom")[None])
    j12 = kernels.directional_j12(leaving, 0.05, mu, weights / 2, 400, u, mu_u, 8)[0]
    exact = (0.01 + 0.99 * j12) / solution.n2(1e4)
    assert error(solution.vdf_ratio(1e4, u, mu_u), exact) < 1e-4


@pytest.mark.parametrize(
    "keys",
    [
        {"tau_max": 1e4, "i_top": beam},
        {"tau_max": 0.04, "streaming": 80, "walls": "quenching"},
        {"tau_max": 100, "streaming": 100, "zeta": 1e8},
        {
            "tau_max": 10,
            "streaming": 1,
            "planck": lambda tau: np.where(tau < 1, 5, 1.0),
        },
        {"tau_max": 0.1, "streaming": 1, "i_top": lambda x, mu: np.exp(-16 * x * x)},
        {"tau_max": 1e10, "streaming": 30, "eps": 1e-11},
    ],
)
def test_error_estimate_covers_the_error(keys):
    keys = {"eps": 1e-4, "geometry": "slab", "emission": "directional"} | keys
    rough, better = solved(1e-2, **keys), solved(1e-3, **keys)
    tau = keys["tau_max"] * np.array([0, 1e-5, 0.013, 0.4])
    x, mu = np.array([-4.2, -1.3, 0, 0.05, 2.1, 6]), [0.03, 0.8, 1]
    for table in (
        lambda solution: solution.source(tau, x),
        lambda solution: solution.vdf_ratio(tau, abs(x)),
        lambda solution: solution.emergent(mu, x),
    ):
        assert error(table(rough), table(better)) <= rough.error_estimate
    assert better.iterations < 20
