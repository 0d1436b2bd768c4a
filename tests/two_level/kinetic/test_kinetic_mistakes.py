"""Slips with streaming and electrons are named, and figures show what was solved."""

import numpy as np
import pytest
from helpers import drawn, solved

import fullnlte
from fullnlte import plots

STREAMING = {"eps": 0.1, "tau_max": 5, "emission": "directional", "streaming": 1}
LAYER = "&atom eps = 0.1 / &atmosphere tau_max = 5 /"
QUICK = ("--set", "accuracy=1e-2", "--quiet")


@pytest.mark.parametrize(
    ("symbol", "key"),
    [("eta", "streaming"), ("Lambda", "electron_loss"), ("a", "damping")],
)
def test_symbol_given_as_a_key_is_told_its_key(symbol, key):
    with pytest.raises(fullnlte.InputError, match=f"did you mean '{key}'"):
        fullnlte.Model(eps=0.1, tau_max=5, **{symbol: 1})


@pytest.mark.parametrize(("face", "centre"), [("i_top", 1.1), ("i_bottom", -1.1)])
def test_detuned_light_is_not_mirrored_in_silence(face, centre):
    def laser(x, _):
        return np.exp(-(((x - centre) / 0.01) ** 2))

    with pytest.warns(fullnlte.InputWarning, match=f"{face} differs between x and -x"):
        fullnlte.Model(**STREAMING, **{face: laser})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "light", [lambda x, mu: mu * np.exp(-x * x), lambda x, _: x**0.5, ([0, 4], [1, 2])]
)
def test_even_or_one_sided_light_gets_no_warning(light):
    assert fullnlte.Model(**STREAMING, i_top=light).streaming == 1


@pytest.mark.parametrize("values", ["0, 1", "1, 0"])
def test_sweep_figure_mirrors_only_the_lines_that_are_even(command, write, values):
    file = write(
        "s.nml", f"{LAYER} &sweep streaming = {values} / &output x_out = 0, 1 /"
    )
    command("run", file, "-o", "out", "--jobs=1", "--set=emission=directional", *QUICK)
    curves = drawn(plots.sweep("out", quantity="I_top"))
    assert list(curves["streaming = 0"][0]) == [-1, 0, 1]
    assert list(curves["streaming = 1"][0]) == [0, 1]


def test_figure_by_direction_tells_rising_atoms_from_falling_ones():
    curves = drawn(plots.vdf_directions(solved(1e-2, **STREAMING)))
    falling, *_, rising = (ratio for _, ratio in curves.values())
    assert (rising[1:] > 1.01 * falling[1:]).all()


def test_cold_layer_has_no_planck_function_in_its_legend():
    assert "$B$" not in drawn(
        plots.depth(solved(1e-2, eps=0.1, tau_max=5, planck=0, i_top=1))
    )


def test_figure_of_electrons_names_the_key_that_it_needs():
    with pytest.raises(fullnlte.InputError, match="electron_loss above 0"):
        plots.electrons(solved(1e-2, **STREAMING))


def test_electrons_are_tabulated_wherever_the_gas_is_warm(command, write):
    write("b.dat", "tau planck\n0 0\n1 1\n5 1\n")
    keys = ("--set=table=b.dat", "--set=electron_loss=1", "--set=tau_out=0,1,5")
    run = command("run", write("e.nml", LAYER), "-o", "out", "--plots", *keys, *QUICK)
    assert "leaves out some depths" in run.err
    assert set(np.loadtxt("out/electrons.dat")[:, 0]) == {1, 5}


def test_compare_says_when_the_run_has_no_such_table(command, write):
    file = write("m.nml", LAYER)
    command("run", file, "-o", "plain", *QUICK)
    keys = ("--set=electron_loss=1", "--set=emission=directional")
    command("run", file, "-o", "more", *keys, *QUICK)
    for table in ("electrons.dat", "source_directions.dat"):
        assert "has no such table" in command("compare", "plain", f"more/{table}").err
