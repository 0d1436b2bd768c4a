from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, SLAB, contents, error, python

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
    assert (
        "as when a driver has changed the" in command("compare", "out", untabulated).err
    )


def test_paper_figures_are_drawn():
    assert python(DRIVERS / "paper_figures.py", "-o", "out").returncode == 0
    assert len(list(Path("out").glob("figure_?.png"))) == 5
