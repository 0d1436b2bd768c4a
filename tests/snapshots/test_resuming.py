"""Nothing is lost when a run stops, and nothing is mixed when it goes on."""

import os
import signal
import sys
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path

import h5py
import numpy as np
import pytest
from cubes import FLAG, MARKED, NAMELIST, arrays, ray, same, save, solved, troubled
from helpers import ROOT, contents, python, started, wait_for
from numpy.testing import assert_array_equal

from fullnlte import AccuracyWarning, InputError, InputWarning
from fullnlte.runs.pool import WorkerLostError
from fullnlte.snapshots import blocks
from fullnlte.snapshots.columns import Answer
from fullnlte.snapshots.ray_file import RayFile
from fullnlte.snapshots.results import blank_record, datasets

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
PATHS = os.pathsep.join([str(ROOT / "tests"), str(ROOT / "instruments"), *sys.path])


def with_trouble(trouble):
    cube = arrays()
    cube["velocity_turbulent"][0, 1, 0] = MARKED
    Path(FLAG).write_text(trouble)
    return save(cube)


def done():
    with suppress(FileNotFoundError):
        return int((ray()["checksum"] != 0).sum())


@pytest.fixture
def written(monkeypatch):
    """The places of the columns that are solved from here on."""
    places, write = [], RayFile.write

    def spy(self, at, results):
        places.extend(at[results["status"] != 4].tolist())
        write(self, at, results)

    monkeypatch.setattr(RayFile, "write", spy)
    return places


@pytest.mark.parametrize("stop", ["SIGKILL", "SIGINT"])
def test_a_stopped_run_is_readable_and_goes_on_from_the_columns_done(written, stop):
    """One column stalls, and those after it are saved all the same."""
    path = with_trouble("stall")
    code = "import cubes; cubes.solved('cube.hdf5', background=cubes.troubled, jobs=2)"
    with started("-c", code, env=os.environ | {"PYTHONPATH": PATHS}) as run:
        try:
            wait_for(lambda: done() == 3 or run.poll() is not None)
        finally:
            run.send_signal(getattr(signal, stop))
    assert ray()["status"].tolist() == [[0, 0], [4, 0]]
    assert not Path("out/run.nml").exists()
    Path(FLAG).unlink()
    resumed = solved(path, background=troubled)
    assert written == [2] and Path("out/run.nml").exists()
    assert same(resumed, solved(path, "straight", background=troubled))


def test_a_lost_worker_costs_no_column():
    assert not solved(with_trouble("die once"), background=troubled)["status"].any()
    assert not Path(FLAG).exists()


@pytest.mark.parametrize(("trouble", "words"), [("die", "died"), ("raise", "purpose")])
def test_a_column_that_fails_is_marked_and_tried_again_next_time(trouble, words):
    path = with_trouble(trouble)
    with pytest.warns(AccuracyWarning, match=rf"1 failed.*\(1, 0\).*{words}"):
        assert solved(path, background=troubled)["status"].tolist() == [[0, 0], [3, 0]]
    Path(FLAG).unlink()
    assert not solved(path, background=troubled)["status"].any()


def test_a_block_that_kills_workers_is_taken_apart_and_few_are_held_at_once():
    class Solver:
        blank = blank_record(datasets(1, False, (), False), {"wavelength": 1})

        def __call__(self, gas):
            sizes.append(len(gas))
            if 500 in gas:
                raise WorkerLostError
            results = self.blank.repeat(len(gas))
            results["status"] = 0
            return Answer(results, {}, 0.1 * len(gas))

    class Pool:
        width = 2

        def submit(self, task):
            future = Future()
            try:
                future.set_result(task())
            except WorkerLostError as error:
                future.set_exception(error)
            return future

        def wait(self, *futures):
            assert len(futures) <= 4

    def tiles():
        for tile in np.arange(1000).reshape(-1, 100):
            assert tile[0] - len(status) <= 100
            yield blocks.Block(tile, tile)

    sizes, status = [], {}
    for block, answer in blocks.solved_blocks(Pool(), Solver(), tiles(), 1000):
        status.update(zip(block.places, answer.results["status"], strict=True))
    assert len(status) == 1000 and [at for at in status if status[at]] == [500]
    assert 9 <= max(sizes) <= 10 and sizes[-1] == 1


def test_a_function_that_cannot_travel_stops_the_run_at_once():
    with pytest.raises(InputError, match="top level of a module"):
        solved(arrays(), background=lambda *it: troubled(*it))
    assert not Path("out").exists()


def interrupted(monkeypatch, command, error, *arguments):
    """The command, with an error where it would save its third column."""
    write, count = RayFile.write, iter(range(99))

    def failing(self, places, results):
        if np.any(results["status"] == 0) and next(count) == 2:
            monkeypatch.setattr(self, "_seek", lambda *_: (_ for _ in ()).throw(error))
        write(self, places, results)

    with monkeypatch.context() as patch:
        patch.setattr(RayFile, "write", failing)
        return command("run", "in.nml", "--jobs", 1, *arguments)


@pytest.mark.parametrize(
    ("error", "status"), [(OSError(28, "No space left"), 2), (KeyboardInterrupt(), 130)]
)
def test_the_command_says_how_far_it_came(monkeypatch, command, write, error, status):
    save(arrays())
    write("in.nml", NAMELIST)
    outcome = interrupted(monkeypatch, command, error)
    assert outcome.status == status and "Stopped after 2 of 4 columns" in outcome.err
    assert command("run", "in.nml").out.startswith("4 columns (2 done before): 4 conv")


def test_a_disk_without_room_is_found_before_any_solve_and_harms_nothing(write):
    import resource

    solved(save(arrays()))
    before = contents("out")
    outcome = python(
        *["-m", "fullnlte", "run", write("in.nml", NAMELIST)],
        *["--set", "wavelength_range=854,855,5000"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000)),
    )
    assert outcome.returncode == 2 and outcome.stderr.count("\n") == 1
    assert "out: cannot be written" in outcome.stderr and contents("out") == before


@pytest.mark.parametrize(
    ("key", "named"),
    [
        ("t_max=3e4", "t_max"),
        ("wavelength_range=854.3,854.7,7", "the wavelengths"),
        ("atoms=atom.nml", "input_atom_Ca.nml"),
        ("snapshot=other.hdf5", "snapshot"),
    ],
)
def test_an_unfinished_run_refuses_other_settings(
    monkeypatch, command, write, key, named
):
    save(arrays())
    save(arrays(), "other.hdf5")
    write("in.nml", NAMELIST)
    write("atom.nml", command("convert", "ca_ii").out.replace("0.6807", "0.68"))
    interrupted(monkeypatch, command, KeyboardInterrupt())
    before = contents("out")
    outcome = command("run", "in.nml", "--set", key)
    assert outcome.status == 2 and contents("out") == before
    assert f"has 2 of the 4 columns of a run that differs in {named};" in outcome.err


def test_a_finished_run_of_other_settings_is_set_aside():
    first = solved(arrays(1, 1))
    with pytest.warns(InputWarning, match="differed in mu_out, and is now"):
        second = solved(arrays(1, 1), mu=0.5)
    assert same(first, ray(name="output_ray_previous.hdf5"))
    assert second["mu"] == 0.5 and np.all(second["intensity"] != first["intensity"])


def test_a_moved_snapshot_resumes_but_for_changed_gas_and_damaged_results(written):
    cube = arrays()
    first = solved(save(cube))
    with h5py.File("out/output_ray.hdf5", "r+") as file:
        file["intensity"][0, 0, 3] = 0
    cube["temperature"][0, 1, 1] *= 1.01
    Path("moved").mkdir()
    written.clear()
    with pytest.warns(InputWarning, match="changed in 2 of the columns"):
        second = solved(save(cube, "moved/cube.hdf5"))
    assert written == [0, 3]
    assert_array_equal(second["intensity"][0], first["intensity"][0])
    assert np.all(second["intensity"][1, 1] != first["intensity"][1, 1])


def test_the_file_of_another_program_is_never_overwritten():
    Path("out").mkdir()
    before = save({"intensity": [1.0]}, "out/output_ray.hdf5").read_bytes()
    with pytest.raises(InputError, match="would be overwritten"):
        solved(arrays())
    assert contents("out") == {"output_ray.hdf5": before}
