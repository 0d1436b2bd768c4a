from pathlib import Path

import make_reference
import numpy as np
import pytest
from helpers import DATA, ROOT, SLAB, contents, error, python

DRIVERS = ROOT / "drivers"


@pytest.mark.parametrize("name", ["hummer", "hummer_paper", "voigt", "hummer_crd"])
def test_driver_writes_the_same_tables_as_the_command(name):
    namelist = ROOT / "input" / f"{name}.nml"
    by_driver = python(DRIVERS / "run.py", namelist, "-o", "driver")
    python("-m", "fullnlte", "run", namelist, "-o", "command")
    assert "S(x, tau)" in by_driver.stdout
    assert contents("driver") == contents("command")


def test_driver_reads_standard_input_and_reports_a_bad_one():
    assert python(DRIVERS / "run.py", input=SLAB).returncode == 0
    refused = python(DRIVERS / "run.py", input="&atom eps = 2 /")
    assert refused.returncode == 2
    assert refused.stderr == "<stdin>:1: eps is 2; it must be a number from 0 to 1\n"


def test_editing_the_drivers_cycle_changes_the_result(command, write):
    text = (DRIVERS / "run.py").read_text()
    write(
        "own.py",
        text.replace("source_function(departure", "source_function(0 * departure"),
    )
    assert python("own.py", "-o", "out", input=SLAB).returncode == 0
    _, _, source, crd, *_ = np.loadtxt("out/source.dat").T
    assert error(source, crd) < 1e-3
    untabulated = write("t.dat", "tau x S\n0.3 0 1")
    assert "as after an edited cycle" in command("compare", "out", untabulated).err


def test_paper_figures_are_drawn():
    assert python(DRIVERS / "paper_figures.py", "-o", "out").returncode == 0
    assert len(list(Path("out").glob("figure_?.png"))) == 5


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
