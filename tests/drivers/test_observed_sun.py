import runpy
from pathlib import Path

import numpy as np
from helpers import ROOT

import fullnlte
from fullnlte.observing import air_to_vacuum


def test_sun_that_is_observed_twice_as_bright_gives_ratios_of_a_half(
    monkeypatch, capsys
):
    model = fullnlte.MultilevelModel(atoms="ca_ii", table="falc", scattering="crd")
    sun = fullnlte.solve(model, accuracy=0.1)
    monkeypatch.setattr(fullnlte, "solve", lambda *_, **__: sun)
    for name, centre in zip("abc", (656.28, 854.21, 589.59), strict=True):
        air = centre + np.linspace(-1, 1, 401)
        np.savetxt(name, np.c_[air, 2 * sun.spectrum(1, air_to_vacuum(air))])
    nm = np.arange(150.125, 440, 0.25)
    per_micron = sun.flux(nm) * 2.998e20 / nm**2 / 215.03**2
    np.savetxt("d", np.c_[nm / 1e3, 2 * per_micron])
    monkeypatch.setattr("sys.argv", ["driver", *"abcd", "-o", "f.png"])
    runpy.run_path(str(ROOT / "drivers" / "observed_sun.py"))["main"]()
    assert capsys.readouterr().out.count("0.50") == 3 * 3 + 2 * 2
    assert Path("f.png").stat().st_size
