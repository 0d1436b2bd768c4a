from pathlib import Path

import numpy as np
import pytest
from helpers import SLAB
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from fullnlte import InputError, plots

OF_ONE_RUN = [name for name in plots.__all__ if name != "sweep"]


@pytest.mark.parametrize("name", OF_ONE_RUN)
def test_plot_draws_labelled_curves_on_the_axes_given(hummer, name):
    ax = Figure().subplots()
    assert getattr(plots, name)(hummer, ax) is ax
    assert ax.get_xlabel()
    assert ax.get_ylabel()
    assert (ax.get_legend() is None) == (name == "convergence")
    assert all(np.isfinite(line.get_xydata()).all() for line in ax.lines)


def test_curve_is_the_solution_and_its_dashed_level_is_crd(hummer):
    curve, level, _ = plots.source(hummer, tau=[0]).lines
    assert_allclose(curve.get_ydata(), hummer.source(0, curve.get_xdata()))
    assert_allclose(level.get_ydata(), 0.01, rtol=2e-4)


def test_folder_gives_the_curves_of_its_tables(command, write):
    command("run", write("in.nml", SLAB), "-o", "out")
    ax = plots.vdf("out", Figure().subplots(), tau=[1])
    assert_allclose(ax.lines[0].get_xydata(), np.loadtxt("out/vdf.dat")[3:6, 1:3])
    with pytest.raises(InputError, match="only these values of tau: 0, 1, 5"):
        plots.vdf("out", tau=[2])


def test_plots_flag_and_plot_command_draw_every_figure(command, write):
    command("run", write("in.nml", SLAB), "-o", "flag", "--plots")
    command("run", "in.nml", "-o", "later")
    command("plot", "later")
    for folder in ("flag", "later"):
        assert {path.stem for path in Path(folder).glob("*.png")} == set(OF_ONE_RUN)
