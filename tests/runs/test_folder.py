"""Results are replaced whole or not at all."""

import errno
import os
import signal
import subprocess
from pathlib import Path

import pytest
from helpers import SLAB, contents, python, started, wait_for

# Runs the command, and sends itself a signal at the nth call of a function.
STRUCK = """
import os, signal, sys
from fullnlte.command.main import main
signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job has none.
name, nth, number = sys.argv[1:]
real, calls = getattr(os, name), []
def struck(*arguments):
    calls.append(arguments)
    if len(calls) == int(nth):
        os.kill(os.getpid(), int(number))
    return real(*arguments)
setattr(os, name, struck)
main(["run", "in.nml", "-o", "out", "--set", "eps=0.5"])
"""


@pytest.fixture
def earlier(command, write):
    assert command("run", write("in.nml", SLAB), "-o", "out").status == 0
    write("out/notes.txt", "mine")
    return contents("out")


def test_failed_solve_leaves_the_earlier_results(command, earlier):
    hard = ["--set", "max_iterations=1", "--set", "tau_max=1e6"]
    status, _, err = command("run", "in.nml", "-o", "out", *hard)
    assert (status, contents("out")) == (3, earlier)
    assert "not converged" in err


def test_full_disk_leaves_the_earlier_results(command, earlier, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    status, _, err = command("run", "in.nml", "-o", "out", "--set", "eps=0.5")
    assert (status, contents("out")) == (2, earlier)
    assert "No space left" in err


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_signal_while_staging_leaves_the_earlier_results(command, earlier, number):
    assert python("-c", STRUCK, "fsync", 3, int(number)).returncode != 0
    assert earlier.items() <= contents("out").items()
    assert command("run", "in.nml", "-o", "out").status == 0
    assert contents("out") == earlier


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_signal_while_renaming_waits_for_the_last_file(command, earlier, number):
    assert python("-c", STRUCK, "replace", 3, int(number)).returncode != 0
    assert all(
        b"eps = 0.5" in contents("out")[name] for name in earlier.keys() - {"notes.txt"}
    )


def test_folder_killed_while_renaming_is_refused_and_then_mended(command, earlier):
    python("-c", STRUCK, "replace", 3, int(signal.SIGKILL))
    for reader in (["plot", "out"], ["compare", "out", "hummer"]):
        status, _, err = command(*reader)
        assert status == 2
        assert "not a finished run" in err
    assert command("run", "in.nml", "-o", "out").status == 0
    assert contents("out") == earlier


def test_no_earlier_table_or_figure_stays_behind(command, earlier):
    command("plot", "out")
    command("run", "in.nml", "-o", "out", "--set", "scattering=crd")
    assert contents("out").keys() == earlier.keys() - {"vdf.dat", "vdf_directions.dat"}


def test_users_file_with_one_of_our_names_is_not_overwritten(command, write):
    write("out/source.dat", "mine")
    status, _, err = command("run", write("in.nml", SLAB), "-o", "out")
    assert (status, contents("out")) == (2, {"source.dat": b"mine"})
    assert "would be overwritten" in err


def test_unwritable_folder_is_reported_before_solving(command, write, monkeypatch):
    monkeypatch.delattr("fullnlte.two_level.kind.solve")
    status, _, err = command("run", write("in.nml", SLAB), "-o", "in.nml/out")
    assert status == 2
    assert "cannot be written" in err


def test_ctrl_c_ends_a_long_solve(write):
    write("in.nml", SLAB.replace("accuracy = 1e-2", "method = 'paper'"))
    endless = ["eps=1e-10", "tau_max=1e12", "tolerance=1e-14", "max_iterations=1e6"]
    announced = (
        "import sys, fullnlte.command.main as command; open('begun', 'w');"
        "command.main(sys.argv[1:])"
    )
    with started(
        *["-c", announced, "run", "in.nml", *(f"--set={each}" for each in endless)],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        wait_for(Path("begun").exists)
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(1)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60)[1] == "interrupted\n"
    assert process.returncode == 130
    assert not Path("output").exists()


def test_second_writer_waits_and_a_killed_ones_lock_does_not_block(write, earlier):
    holder = (
        "import pathlib, time; from fullnlte.runs.writing import writing\n"
        "with writing(pathlib.Path('out')): open('held', 'w'); time.sleep(600)"
    )
    with started("-c", holder) as first:
        try:
            wait_for(Path("held").exists)
            second = started(
                "-m", "fullnlte", "run", "in.nml", "-oout", "--set=eps=0.5"
            )
            assert "another run is writing here" in second.stderr.readline()
            assert earlier.items() <= contents("out").items()
        finally:
            first.kill()
    second.communicate(timeout=60)
    assert second.returncode == 0
    assert contents("out").keys() == earlier.keys()
    assert b"eps = 0.5" in contents("out")["source.dat"]


def test_users_renamed_copy_of_a_table_survives(command, write, earlier):
    write("out/source_before.dat", earlier["source.dat"])
    command("run", "in.nml", "-o", "out", "--set", "eps=0.5")
    assert contents("out")["source_before.dat"] == earlier["source.dat"]


def test_missed_answer_is_written_only_with_keep_and_is_marked(command, earlier):
    hard = ["run", "in.nml", "-oout", "--set=max_iterations=2", "--set=tau_max=1e6"]
    hard.append("--set=eps=1e-6")
    assert "Nothing was written; --keep would" in command(*hard).err
    status, _, err = command(*hard, "--keep")
    assert status == 3
    assert "The tables are kept" in err
    for table in Path("out").glob("*.dat"):
        assert "# status: not_converged\n" in table.read_text()


def test_unknown_home_folder_is_an_input_error(command, write):
    write("in.nml", SLAB.replace("&output", "&output directory = '~no_such_user/x'"))
    status, _, err = command("run", "in.nml")
    assert status == 2
    assert err.startswith("in.nml:4: directory is '~no_such_user/x', but no such home")


@pytest.mark.parametrize("name", ["...nml", "..nml", ".nml"])
def test_input_named_with_dots_writes_in_a_folder_of_its_own(command, write, name):
    assert command("run", write(name, SLAB)).status == 0
    assert list(Path().rglob("run.nml")) == [Path("output", name, "run.nml")]


@pytest.mark.parametrize(("form", "start"), [("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_vector_figure_is_known_as_ours_by_the_next_run(command, earlier, form, start):
    for _ in ("drawn", "redrawn"):
        assert (
            command("compare", "out", "out/emergent.dat", "--format", form).status == 0
        )
    assert contents("out")[f"compare.{form}"].startswith(start)
    command("run", "in.nml", "-o", "out")
    assert contents("out") == earlier
