import re
import runpy
from functools import partial
from pathlib import Path

import pytest
from helpers import ROOT
from numpy.testing import assert_allclose

import fullnlte


def driver(name):
    return runpy.run_path(str(ROOT / "drivers" / name))


def test_thin_h_alpha_is_proportional_to_the_emission_measure(command, write):
    sweep = """&atom atoms='h_4', scattering='crd' / &solver accuracy=1e-2 /
    &atmosphere geometry='slab', temperature=15000, electron_density=1e16,
    proton_density=1e16, neutral_hydrogen=0, background=F /
    &sweep thickness=1e-3, 1e-2 /"""
    assert command("run", write("in.nml", sweep), "-o", "out", "--jobs", 1).status == 0
    _, measure, intensity = driver("emission_measure.py")["solved_clouds"](Path("out"))
    assert_allclose(measure, [1e29, 1e30])
    assert_allclose(intensity[1] / intensity[0], 10, rtol=1e-3)


@pytest.mark.filterwarnings("ignore:the spectrum jumps")
def test_a_filament_is_dark_against_the_disc(monkeypatch, capsys):
    main = driver("filament_contrast.py")["main"]
    main.__globals__["ATOMS"] = ["h_4"]
    quick = partial(fullnlte.MultilevelModel, scattering="crd")
    monkeypatch.setattr(fullnlte, "MultilevelModel", quick)
    monkeypatch.setattr("sys.argv", ["driver", "--accuracy", "1e-2", "-o", "f.png"])
    main()
    h_alpha, *calcium = map(float, re.findall(r"[+-]0\.\d+", capsys.readouterr().out))
    assert -0.6 < h_alpha < -0.2 and Path("f.png").stat().st_size
    assert_allclose(calcium, [0, 0], atol=2e-3)  # It has none, and is transparent.
