import os
import pty
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import DATA, ROOT, SLAB, contents, error, python, solved, started

import fullnlte

COLUMNS = {
    "source.dat": "tau x S S_crd psi phi J",
    "vdf.dat": "tau u f2_over_fM J12",
    "vdf_directions.dat": "tau u mu_u f2_over_fM",
    "depth.dat": "tau n2 mean_J12 S_crd T2_over_T",
    "emergent.dat": "mu x I_top I_bottom",
    "convergence.dat": "iteration change",
}


def test_tables_have_their_headers_and_load_with_numpy(command, write):
    assert command("run", write("slab.nml", SLAB), "--quiet") == (0, "", "")
    assert contents("output/slab").keys() == {*COLUMNS, "run.nml"}
    for name, columns in COLUMNS.items():
        path = Path("output/slab", name)
        header = [line for line in path.read_text().split("\n") if line[:1] == "#"]
        assert header[0] == f"# fullnlte {fullnlte.__version__}, format 1"
        assert {"# depth scale: centre", "# status: converged"} <= set(header)
        assert header[-1] == f"# {columns}"
        assert np.loadtxt(path, ndmin=2).shape[1] == len(columns.split())


def test_columns_obey_their_definitions(command, write):
    command("run", write("in.nml", SLAB), "-o", "out", "--set", "tau_out=5,0")
    tau, x, source, crd, psi, phi, _ = np.loadtxt("out/source.dat").T
    keys = {"eps": 0.01, "tau_max": 10, "geometry": "slab"}
    assert (list(tau), list(x)) == ([5, 5, 5, 0, 0, 0], [0, 1, 2] * 2)
    assert error(source, solved(**keys).source([5, 0], x[:3]).ravel()) < 1e-2
    assert error(crd[::3], solved(scattering="crd", **keys).source([5, 0], 0)) < 1e-2
    assert error(phi, np.exp(-x * x) / np.sqrt(np.pi)) < 1e-8
    _, n2, mean_j12, _, _ = np.loadtxt("out/depth.dat").T
    assert error(n2, 0.01 + 0.99 * mean_j12) < 1e-7
    assert error(source[3:], n2[0] * psi[3:] / phi[3:]) < 1e-7
    _, _, ratio, j12 = np.loadtxt("out/vdf.dat")[3:].T
    assert error(ratio, (0.01 + 0.99 * j12) / n2[0]) < 1e-7


@pytest.mark.parametrize("name", ["hummer", "hummer_crd", "filament"])
def test_shipped_problem_reports_its_agreement(command, name):
    status, out, _ = command("run", ROOT / "input" / f"{name}.nml")
    agreement = out.partition(f"reference '{name}', S: largest relative difference ")[2]
    assert status == 0
    assert float(agreement.split()[0]) < 1e-4


def test_every_example_is_accepted_from_a_printed_copy(command, write):
    """Two-level ones are solved too. `make survey` solves them all."""
    names = [line.split()[0] for line in command("example").out.splitlines()]
    assert len(names) == len(list(ROOT.glob("input/*.nml")))
    for name in names:
        copy = write(f"{name}.nml", command("example", name).out)
        status, settings, err = command("check", copy)
        assert (status, err) == (0, ""), name
        if "atoms" not in settings.split():
            assert command("run", copy, "--quiet") == (0, "", ""), name


def test_run_nml_repeats_a_run_from_anywhere_without_its_inputs(command, write):
    write("own/l'été $x$.dat", "x I\n0 1\n3 2\n")
    text = SLAB.replace("tau_max = 10", 'tau_max = 10, i_top_table = "l\'été $x$.dat"')
    assert command("run", write("own/in.nml", text), "-o", "first").status == 0
    shutil.rmtree("own")
    Path("first").rename("moved")
    assert command("run", "moved/run.nml", "-o", "second").status == 0
    assert contents("second") == contents("moved")


def test_folder_saved_in_format_1_still_opens(command):
    shutil.copytree(DATA / "format_1", "old")
    assert command("run", "old/run.nml", "-o", "new").status == 0
    assert contents("new").keys() >= contents("old").keys()
    assert command("compare", "old", "new", "--rtol", 2e-3).status == 0
    assert command("plot", "old").status == 0


def test_depth_past_tau_max_is_dropped_with_a_warning(command, write):
    _, _, err = command("run", write("in.nml", SLAB), "-o", "out", "--set", "tau_max=2")
    assert err == "warning: tau_out = 5 is past tau_max = 2, and is dropped\n"
    assert set(np.loadtxt("out/source.dat")[:, 0]) == {0, 1}


def test_run_on_too_coarse_a_grid_is_marked_in_every_table(command, write):
    status, _, err = command("run", write("in.nml", SLAB), "-o", "out", "--set=n_mu=1")
    assert status == 0
    assert err.startswith("warning: with your n_mu, the error estimate is")
    assert all(
        "status: inaccurate" in Path("out", name).read_text() for name in COLUMNS
    )


def test_standard_input_and_python_dash_m_work():
    assert python("-m", "fullnlte", "run", "-", input=SLAB).returncode == 0
    assert Path("output/stdin/run.nml").exists()


def test_sharp_run_imports_neither_scipy_nor_matplotlib_nor_real_atoms(write):
    done = python("-X", "importtime", "-m", "fullnlte", "run", write("in.nml", SLAB))
    assert done.returncode == 0
    assert "scipy" not in done.stderr
    assert "matplotlib" not in done.stderr
    assert "multilevel" not in done.stderr


def test_help_version_and_mistakes_have_their_exit_status(command):
    assert command("--version") == (0, f"fullnlte {fullnlte.__version__}\n", "")
    assert "Exit status" in command("--help").out
    for mistake in ([], ["run", "absent.nml"], ["example", "humer"], ["plot", "."]):
        assert command(*mistake).status == 2


def test_unbuilt_kernels_say_how_to_build_them():
    ignored = shutil.ignore_patterns("*.so")
    shutil.copytree(ROOT / "fullnlte", "fullnlte", ignore=ignored)
    assert "run `make build`" in python("-S", "-c", "import fullnlte.kernels").stderr


def test_running_an_examples_name_points_to_the_example_command(command):
    status, _, err = command("run", "hummer")
    assert status == 2
    assert "fullnlte example hummer > hummer.nml" in err


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a full device")
def test_full_standard_output_is_named_and_the_tables_are_kept(write):
    with Path("/dev/full").open("w") as full:
        run = started("-m", "fullnlte", "run", write("in.nml", SLAB), stdout=full)
        err = run.communicate(timeout=60)[1]
    assert run.returncode == 2
    assert err == "standard output cannot be written: No space left on device\n"
    assert Path("output/in/run.nml").exists()


def test_solve_shows_its_progress_on_a_terminal_and_then_erases_it(write):
    screen, terminal = pty.openpty()
    line = [sys.executable, "-m", "fullnlte", "run", write("in.nml", SLAB)]
    subprocess.run(line, stderr=terminal, stdout=subprocess.DEVNULL, check=True)
    drawn = [text for text in os.read(screen, 100_000).split(b"\r") if text]
    assert drawn[0].strip()
    assert not drawn[-1].strip()


def test_converted_atom_reads_back_the_same(command, write):
    status, out, _ = command("convert", "ca_ii")
    assert status == 0
    assert fullnlte.Atom.read(write("own.nml", out)) == fullnlte.Atom.read("ca_ii")
    assert command("convert", "absent.atom").status == 2
