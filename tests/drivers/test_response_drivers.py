import re
import runpy
from pathlib import Path

import numpy as np
from helpers import ROOT


def run(name, monkeypatch):
    monkeypatch.setattr("sys.argv", [name, "-o", "figure.png"])
    runpy.run_path(str(ROOT / "drivers" / name), run_name="__main__")
    assert Path("figure.png").stat().st_size


def test_inversion_recovers_the_truth_within_its_errors(monkeypatch, capsys):
    run("invert.py", monkeypatch)
    printed = capsys.readouterr().out
    found = re.findall(r": (\S+) ± (\S+); true (\S+),", printed)
    value, error, truth = np.array(found, float).T
    assert len(found) == 9 and (np.abs(value - truth) < 3.5 * error).all()
    assert (error < 0.2 * np.abs(truth)).all()
    chi2, freedom = map(float, re.search(r"= (\S+) for (\d+)", printed).groups())
    assert abs(chi2 - freedom) < 3.5 * np.sqrt(2 * freedom)


def test_response_functions_are_drawn(monkeypatch):
    run("response_functions.py", monkeypatch)
