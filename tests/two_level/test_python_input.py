"""What a user hands over from Python is used as meant, or refused."""

import pickle
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from helpers import solved

import fullnlte
from fullnlte import InputError, InputWarning, Model

TAU, B = np.array([0, 0.1, 1, 10.0]), np.array([3, 2, 1, 2.0])
X, MU = np.array([0, 1, 2, 5.0]), np.array([0.1, 1])
LIGHT = np.outer([0.2, 0.5, 0.9, 1], 1 + MU)
SLAB = {"eps": 0.1, "tau_max": 10, "geometry": "slab"}


def everything(solution):
    tau, x = [0, 0.37, 10], [0, 1.3, 4]
    tables = [solution.source(tau, x), solution.mean_intensity(tau, x)]
    tables += [solution.vdf_ratio(tau, x, 0.5), solution.emergent([0.1, 0.3, 1], x)]
    return np.array(tables).tolist()


def test_solution_holds_the_functions_that_it_was_solved_with():
    scale = [1.0]
    model = Model(
        eps=lambda tau: 0.1 * scale[0] + 0 * tau,
        planck=lambda tau: scale[0] + 0 * tau,
        i_top=lambda x, mu: scale[0] * mu,
        tau_max=10,
    )
    solution = fullnlte.solve(model, accuracy=1e-2)
    scale[0] = 2.0
    changed = fullnlte.solve(model, accuracy=1e-2)
    assert solution.model is model
    for one, factor in ((solution, 1), (changed, 2)):
        keys = {"eps": 0.1 * factor, "planck": factor, "tau_max": 10}
        fresh = solved(1e-2, i_top=lambda x, mu, f=factor: f * mu, **keys)
        assert np.allclose(everything(one), everything(fresh), rtol=1e-3)


def test_arrays_give_what_their_files_give(tmp_path):
    np.savetxt(tmp_path / "b.dat", np.c_[TAU, B], header="tau planck")
    rows = np.c_[X.repeat(2), np.tile(MU, 4), LIGHT.ravel()]
    np.savetxt(tmp_path / "i.dat", rows, header="x mu I")
    files = solved(
        1e-2, table=tmp_path / "b.dat", i_top_table=tmp_path / "i.dat", **SLAB
    )
    for keys in (
        {"planck": (TAU[::-1], B[::-1]), "i_top": (X, MU, LIGHT)},
        {
            "table": np.rec.fromarrays([TAU, B], names="tau,planck"),
            "i_top_table": dict(zip(("x", "mu", "I"), rows.T, strict=True)),
        },
    ):
        assert everything(solved(1e-2, **keys, **SLAB)) == everything(files)


def test_model_keeps_its_own_copy_of_an_array():
    values = B.copy()
    model = Model(planck=(TAU, values), **SLAB)
    values[:] = 0
    again = pickle.loads(pickle.dumps(replace(model, eps=1)))
    assert again == Model(**SLAB | {"eps": 1, "planck": (TAU, B)}) != model
    assert fullnlte.solve(again).source(TAU, 0) == pytest.approx(B)
    assert "planck=<4 rows of tau, planck>" in repr(model)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"planck": B}, r"planck must be .* arrays \(tau, values\)"),
        ({"planck": [1, 2]}, r"arrays \(tau, values\)"),
        ({"planck": (TAU, B[:3])}, "rows of one length"),
        ({"planck": (TAU, -B)}, "at index 0: planck is -3"),
        ({"planck": (TAU, B * np.nan)}, "planck is nan"),
        ({"planck": (TAU / 2, B)}, "short of tau_max"),
        ({"i_top": (X, MU, LIGHT.T)}, r"must be \[x, mu\]"),
        ({"table": {"tau": TAU, "plank": B}}, "it has tau, plank"),
        ({"planck": (TAU, np.ma.masked_less(B, 2))}, "masked"),
        ({"planck": lambda tau: np.ma.masked_less(tau, 2)}, "masked"),
        ({"i_top": (1215.67 + X / 20, X)}, "looks like a wavelength"),
    ],
)
def test_faulty_arrays_are_refused(keys, words):
    with pytest.raises(InputError, match=words):
        Model(**SLAB | keys)


@pytest.mark.parametrize(("x", "words"), [(X / 10, "ends at"), (X + 2, "starts at")])
def test_profile_that_leaves_out_part_of_the_core_is_announced(x, words):
    with pytest.warns(InputWarning, match=f"{words}.*Doppler widths"):
        Model(i_top=(x, B), **SLAB)


def test_masked_points_are_refused(hummer):
    hidden = np.ma.masked_greater([0, 1.0], 0.5)
    for tau in (hidden, [hidden, hidden], np.ma.masked):
        with pytest.raises(InputError, match="tau has masked values"):
            hummer.n2(tau)
    assert hummer.n2(np.ma.array([0.0])) == hummer.n2([0])


def test_float32_depths_reach_the_floor():
    solution = solved(1e-2, **SLAB | {"tau_max": 0.1})
    assert (solution.n2(np.float32([0, 0.1])) == solution.n2([0, 0.1])).all()
    with pytest.raises(InputError, match=r"tau is 0\.1000001"):
        solution.n2(0.1000001)
    Model(eps=1, tau_max=0.7, planck=(np.float32([0, 0.7]), [1, 2]))


@pytest.mark.parametrize("keys", [{}, {"damping": 1e-3}, {"scattering": "prd"}])
def test_callers_error_state_does_not_matter(keys):
    with np.errstate(all="raise"):
        solution = solved(1e-2, planck=lambda tau: np.exp(-100 * tau), **SLAB | keys)
        assert solution.emission_profile(0, [0, 40])[0] > 0
        assert solution.emergent([0, 1], [0, 1e9]).max() > 0
        assert "error estimate" in repr(solution)
        assert np.geterr()["under"] == "raise"


def test_many_directions_take_little_memory(hummer):
    tracemalloc.start()
    hummer.emergent(np.linspace(0, 1, 10_000), np.arange(8.0))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6
