"""The options of a solve: what is refused, what reaches the solver, what is kept."""

import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import CLOUD
from real_atoms import SLAB, small_atom

import fullnlte
from fullnlte import ConvergenceError, InputError, InputWarning, MultilevelModel
from fullnlte.multilevel.api import options

MODEL = MultilevelModel(atoms=[small_atom(ion=False)], scattering="crd", **SLAB)
RUN = CLOUD.replace("q_v = 100", "scattering = 'crd'")
RUN += "&output mu_out = 0.3, 1  wavelength_out = 393.478, 854.444 /\n"
SPECTRUM = {"accuracy_of": "spectrum"}
pytestmark = pytest.mark.filterwarnings("ignore:the spectrum jumps")


@pytest.fixture
def solves(monkeypatch):
    """The keywords that the solver has been given."""
    calls, real = [], options.solve_multilevel

    def spy(problem, model, **keywords):
        calls.append(keywords)
        return real(problem, model, **keywords)

    monkeypatch.setattr(options, "solve_multilevel", spy)
    return calls


@pytest.fixture
def run(command, write):
    def run(folder, *changes, text=RUN):
        sets = [f"--set={change}" for change in changes]
        outcome = command("run", write("in.nml", text), "-o", folder, "--jobs=1", *sets)
        assert outcome.status == 0, outcome.err
        return outcome

    return run


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"accuracy": 0.2}, "accuracy is 0.2; .* to 0.1"),
        ({"accuracy_of": "spectra"}, "did you mean 'spectrum'"),
        ({"mu": 1}, "mu needs accuracy_of='spectrum'"),
        ({"wavelength": [400], "accuracy_of": "all"}, "wavelength needs accuracy_of"),
        ({"mu": [0.5, -1]} | SPECTRUM, "mu is -1"),
        ({"mu": []} | SPECTRUM, "mu is empty"),
        ({"mu_out": 1} | SPECTRUM, "give mu instead"),
        ({"wavelength": [400, np.nan]} | SPECTRUM, "wavelength is nan"),
        ({"wavelength": 4e-7} | SPECTRUM, "wavelength is 4e-07"),
        ({"wavelength": "blue"} | SPECTRUM, "wavelength must be a number"),
        ({"time_limit": 0}, "time_limit is 0"),
        ({"memory_limit": 4e9}, "memory_limit is 4000000000"),
    ],
)
def test_bad_option_is_refused_before_any_solve(given, words, solves):
    with pytest.raises(InputError, match=words):
        fullnlte.solve(MODEL, **given)
    with pytest.raises(InputError, match=words):
        fullnlte.solve_many([MODEL], **given)
    assert not solves


@pytest.mark.parametrize(
    "given",
    [SPECTRUM, {"mu": np.ones(2)}, {"wavelength": 400}, {"time_limit": 9}],
    ids=str,
)
def test_two_level_model_refuses_them(given):
    model, words = (
        fullnlte.Model(eps=0.1, tau_max=1),
        f"{next(iter(given))} is .* real atoms",
    )
    with pytest.raises(InputError, match=words):
        fullnlte.solve(model, **given)
    with pytest.raises(InputError, match=words):
        fullnlte.solve_many([model], **given)


def test_options_reach_the_solver_with_their_defaults(solves):
    assert fullnlte.solve(MODEL, accuracy=0.1).accuracy_of == "all"
    fullnlte.solve(MODEL, accuracy=0.1, time_limit=600, memory_limit=2, **SPECTRUM)
    grid = np.array([[400], [909]])
    fullnlte.solve_many([MODEL], accuracy=0.1, mu=1, wavelength=grid, **SPECTRUM)
    names = "accuracy_of", "mu", "wavelength", "time_limit", "memory_limit"
    assert [[np.array(each[name]).tolist() for name in names] for each in solves] == [
        ["all", None, None, None, 4],
        ["spectrum", [0.1, 0.5, 1], None, 600, 2],
        ["spectrum", [1], [400, 909], None, 4],
    ]


def test_namelist_promises_its_spectrum_and_no_other_table(run, solves):
    assert "promised for spectrum.dat" in run("out", "accuracy_of=spectrum").out
    assert solves[0]["mu"].tolist() == [0.3, 1]
    assert solves[0]["wavelength"].tolist() == [393.478, 854.444]
    assert "accuracy_of = 'spectrum'" in Path("out/run.nml").read_text()
    tables = {path.name: path.read_text() for path in Path("out").glob("*.dat")}
    assert [n for n in tables if "not promised" not in tables[n]] == ["spectrum.dat"]


def test_compare_holds_only_the_spectrum_to_the_accuracy(run, command, write, solves):
    run("all")
    run("some", "accuracy_of=spectrum")
    for pair in (("all", "some"), ("some", "all")):
        status, out, err = command("compare", *pair, "--rtol=2e-2")
        assert (status, err) == (0, "")
        assert [row.split(":")[0] for row in out.splitlines()] == ["I_top", "I_bottom"]
        err = command("compare", pair[0], f"{pair[1]}/populations_Ca.dat").err
        assert "populations_Ca.dat is not promised" in err
    command("compare", "some", write("t.dat", "mu wavelength I_top\n0.7 396.96 1e-9"))
    assert [each["accuracy_of"] for each in solves] == ["all", "spectrum", "all"]


class Thread(ThreadPoolExecutor):
    """A sweep's pool within this process, where the solver can be watched."""

    width, close = 1, ThreadPoolExecutor.shutdown

    def wait(self, future):
        future.exception()


def test_sweep_passes_them_on_and_higher_limits_solve_only_what_gave_up(
    command, write, monkeypatch
):
    real, solved = options.solve_multilevel, []

    def solve(problem, model, time_limit, **keywords):
        solved.append([model.temperature, time_limit, *keywords["mu"]])
        solution = real(problem, model, **keywords)
        if model.temperature > 7000 and time_limit < 2:
            raise ConvergenceError("out of time", solution)
        return solution

    monkeypatch.setattr(options, "solve_multilevel", solve)
    monkeypatch.setattr("fullnlte.command.sweeping.Processes", Thread)
    write("in.nml", RUN + "&sweep temperature = 7000, 8000 /")
    line = "run", "in.nml", "-oout", "--keep", "--jobs=1", "--set=accuracy_of=spectrum"
    statuses = [command(*line, f"--set=time_limit={n}").status for n in (1, 1, 2)]
    assert statuses == [3, 3, 0]
    expected = [[7000, 1, 0.3, 1], [8000, 1, 0.3, 1], [8000, 2, 0.3, 1]]
    assert solved == expected
    assert "not promised" in Path("out/sweep.dat").read_text()


def test_star_that_was_solved_for_its_spectrum_is_solved_again_in_full(solves):
    star = replace(MODEL, geometry="semi-infinite")
    sun = fullnlte.solve(star, accuracy=0.1, mu=1, wavelength=400, **SPECTRUM)
    replace(MODEL, lit_by=sun, height=1e4)
    assert [each["accuracy_of"] for each in solves] == ["spectrum", "all"]


def test_star_is_solved_when_the_model_is_made_but_after_its_checks(solves):
    star = replace(MODEL, geometry="semi-infinite", temperature=6123)
    with pytest.raises(InputError, match="both light the bottom"):
        replace(MODEL, lit_by=star, height=1e4, t_bottom=5000)
    assert not solves
    cloud = replace(MODEL, lit_by=star, height=1e4)
    assert len(solves) == 1
    assert replace(MODEL, lit_by=star, height=2e4) == replace(cloud, height=2e4)
    assert len(solves) == 1


DAMAGE = {
    "missing": Path.unlink,
    "empty": lambda path: path.write_text(""),
    "cut short": lambda path: path.write_text(path.read_text()[:-200]),
    "not text": lambda path: path.write_bytes(bytes(range(256))),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_restart_that_cannot_be_read_is_passed_over_with_one_warning(run, damage):
    run("first")
    DAMAGE[damage](Path("first/restart.dat"))
    (line,) = run("second", "start=first", "hold_grids=T").err.splitlines()
    assert "restart.dat: is " in line and "grids could not be held" in line
    first, second = (Path(n, "spectrum.dat").read_text() for n in ("first", "second"))
    assert second == first


@pytest.mark.parametrize(
    "use",
    [
        lambda: fullnlte.solve(MODEL, accuracy=0.1, start="first"),
        lambda: fullnlte.solve_many([MODEL] * 2, accuracy=0.1, start="first"),
        lambda: replace(MODEL, atoms="ca_ii", lit_by="first", height=1),
    ],
)
def test_python_gets_one_warning_of_a_missing_restart(run, use):
    run("first")
    Path("first/restart.dat").unlink()
    with warnings.catch_warnings(record=True, action="always") as caught:
        use()
    (found,) = (each for each in caught if "restart.dat" in str(each.message))
    assert found.category is InputWarning and "held" not in str(found.message)


def test_start_refuses_a_sweep_and_a_run_of_two_levels(run):
    run("sweep", text=RUN + "&sweep temperature = 7000 /")
    run("two", text="&atom eps = 0.1 / &atmosphere tau_max = 1 /")
    for folder in ("sweep", "two"):
        with pytest.raises(InputError, match="not the folder of a finished run"):
            fullnlte.solve(MODEL, start=folder)


def test_gas_may_be_as_hot_and_fast_as_a_flare():
    replace(MODEL, temperature=1e8, velocity=-3000)
    for key, value in (("temperature", 1.1e8), ("velocity", 3001)):
        with pytest.raises(InputError, match=f"{key} is"):
            replace(MODEL, **{key: value})
