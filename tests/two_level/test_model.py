import dataclasses
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from helpers import error, solved
from scipy.interpolate import PchipInterpolator

import fullnlte
from fullnlte import InputError, Model

X = np.linspace(0, 5, 11)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"eps": None}, "eps is required"),
        ({"eps": np.nan}, "from 0 to 1"),
        ({"eps": True}, "from 0 to 1"),
        ({"eps": "0.1"}, "from 0 to 1"),
        ({"accuracy": 1e-3}, "belongs in &solver"),
        ({"zeta": 1, "scattering": "crd"}, "zeta needs scattering='full' or 'prd'"),
        ({"dephasing": 1}, "dephasing needs damping above 0"),
        ({"eps": lambda tau: tau}, r"eps\(2.5\) is 2.5"),
        ({"planck": lambda tau: max(tau, 1)}, "must take NumPy arrays"),
        ({"table": "absent.dat"}, "does not exist"),
    ],
)
def test_bad_model_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        Model(**{"eps": 0.1, "tau_max": 10, **keys})


def test_published_scheme_refuses_damping():
    with pytest.raises(InputError, match="damping needs method='ali'"):
        fullnlte.solve(Model(eps=0.1, tau_max=1, damping=0.1), method="paper")


def test_grid_too_large_for_memory_is_refused():
    with pytest.raises(InputError, match="the limit is 2 GB"):
        fullnlte.solve(Model(eps=0.1, tau_max=1), n_tau=20_000, n_mu=128, dx=0.005)


def test_model_is_immutable_and_carries_its_table_through_a_pickle(write):
    path = write("t.dat", "tau planck\n1 1\n10 2")
    model = Model(eps=1, tau_max=10, table=path)
    with pytest.raises(dataclasses.FrozenInstanceError):
        model.eps = 0.5
    path.unlink()
    assert fullnlte.solve(pickle.loads(pickle.dumps(model))).source(10, 0) == 2


def test_table_is_interpolated_by_monotone_cubics_in_log_tau(write):
    tau, planck = [0.1, 1, 10, 100], [5, 1, 1.5, 8]
    rows = "".join(f"{b} {t}\n" for t, b in zip(tau[::-1], planck[::-1], strict=True))
    solution = solved(eps=1, tau_max=100, table=write("t.dat", "Planck Tau\n" + rows))
    at = np.geomspace(0.1, 100, 30)
    cubics = PchipInterpolator(np.log(tau), planck)
    assert error(solution.source(at, 0), cubics(np.log(at))) < 1e-12
    assert solution.source(0, 0) == pytest.approx(5)


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("table", "tau planck\n0 1\n9 2", "t.dat:3: the table ends at tau = 9"),
        ("table", "tau zeta\n0 1\n10 -2", "t.dat:3: zeta is -2"),
        ("table", "tau zeta\n10 1\n10 2", "has the same tau as line 2"),
        ("table", "tau eps\n0 1\n10 1", "eps is also given by table"),
        ("i_top_table", "x I\n0 1\n1 -1", "t.dat:3: i is -1"),
        ("i_top_table", "x mu I\n0 1 1\n1 1 1\n0 0.5 1", "every mu at every x"),
    ],
)
def test_bad_table_is_refused(write, key, text, message):
    with pytest.raises(InputError, match=message):
        Model(eps=0.1, tau_max=10, **{key: write("t.dat", text)})


def transmitted(path):
    """What a table lets into a slab too thin to change it."""
    keys = {"eps": 1, "planck": 0, "tau_max": 1e-3, "geometry": "slab"}
    mu = np.array([[0.25], [1]])
    seen = solved(i_bottom_table=path, **keys).emergent(mu.ravel(), X)
    return seen * np.exp(1e-3 * np.exp(-(X**2)) / mu)


def test_incident_table_has_limb_darkening_and_is_constant_beyond_its_ends(write):
    path = write("i.dat", "x mu I\n0 0 1\n0 1 2\n4 0 3\n4 1 6")
    expected = np.outer([1.25, 2], 1 + np.minimum(X, 4) / 2)
    assert error(transmitted(path), expected) < 1e-12


def test_table_of_both_signs_is_folded_with_its_asymmetry(write):
    with pytest.warns(fullnlte.InputWarning, match="is 50.00% of its peak"):
        folded = transmitted(write("i.dat", "x I\n-5 1\n0 1.5\n5 2"))
    assert error(folded, 1.5) < 1e-12


@pytest.mark.parametrize(
    "executor",
    [ThreadPoolExecutor, lambda n: ProcessPoolExecutor(n, get_context("spawn"))],
)
def test_solve_many_gives_each_models_own_solution(executor):
    models = [Model(eps=0.01, tau_max=100, zeta=zeta) for zeta in (0, 1, 10)]
    with executor(2) as pool:
        solutions = fullnlte.solve_many(models, executor=pool, accuracy=1e-3)
    for model, solution in zip(models, solutions, strict=True):
        alone = fullnlte.solve(model, accuracy=1e-3)
        assert error(solution.source(0, X), alone.source(0, X)) < 1e-10


def test_solve_many_records_a_failure_and_goes_on():
    models = [Model(eps=1e-6, tau_max=1e6), Model(eps=1, tau_max=1)]
    with pytest.warns(fullnlte.AccuracyWarning, match="1 of 2 models failed"):
        failed, done = fullnlte.solve_many(models, max_iterations=2)
    assert isinstance(failed, fullnlte.ConvergenceError)
    assert done.source(0, 0) == 1
