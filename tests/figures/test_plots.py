import re
from pathlib import Path

import numpy as np
import pytest
from helpers import SLAB, drawn, legend_title, solved
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from fullnlte import InputError, plots
from fullnlte.figures import files
from fullnlte.figures.any_kind import overlay
from fullnlte.figures.drawing import panels, render
from fullnlte.formats.results import MARK
from fullnlte.runs.comparison import RunValues, compare

OF_ONE_RUN = {
    "source",
    "emission_profile",
    "vdf",
    "vdf_directions",
    "depth",
    "emergent",
    "convergence",
}


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture
def slab(command, write):
    command("run", write("in.nml", SLAB), "-o", "out")
    return solved(1e-2, eps=0.01, tau_max=10, geometry="slab")


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("source", "source"),
        ("emission_profile", "emission_profile"),
        ("vdf", "vdf_ratio"),
    ],
)
def test_each_curve_is_the_solution_at_the_depth_in_its_label(hummer, ax, name, method):
    assert getattr(plots, name)(hummer, ax, tau=[30, 0, 2]) is ax
    for tau in (0, 2, 30):
        along, values = drawn(ax)[rf"$\tau$ = {tau}"]
        assert_allclose(values, getattr(hummer, method)(tau, along))
    assert len({line.get_linestyle() for line in ax.lines[:3]}) > 1


def test_dashed_lines_are_crd_phi_and_the_maxwellian(hummer):
    source, psi, vdf = (
        draw(hummer, Figure().subplots(), tau=[0]).lines[1].get_xydata().T
        for draw in (plots.source, plots.emission_profile, plots.vdf)
    )
    assert_allclose(source[1], 0.01, rtol=2e-4)  # The square root of eps.
    assert_allclose(psi[1], np.exp(-(psi[0] ** 2)) / np.sqrt(np.pi))
    assert_allclose(vdf[1], 1)


def test_each_direction_of_motion_has_its_curve(hummer, ax):
    u, ratio = drawn(plots.vdf_directions(hummer, ax, tau=1))[r"$\mu_u$ = 0.75"]
    assert_allclose(ratio, hummer.vdf_ratio(1, u, 0.75), rtol=1e-4)


def test_depth_curves_follow_the_solution_between_their_points(slab, ax):
    curves = drawn(plots.depth("out", ax))
    tau, source = np.log(curves["$S$ at $x$ = 2"])
    between = np.exp((tau[1:] + tau[:-1]) / 2)
    assert_allclose(
        np.exp((source[1:] + source[:-1]) / 2), slab.source(between, 2), 3e-3
    )
    assert_allclose(curves["$n_2$"][1], slab.n2(curves["$n_2$"][0]))
    crd = solved(1e-2, eps=0.01, tau_max=10, geometry="slab", scattering="crd")
    assert_allclose(curves["CRD"][1], crd.source(curves["CRD"][0], 0), rtol=1e-2)


def test_depth_figure_shows_planck(ax):
    solution = solved(1e-2, eps=0.1, tau_max=10, planck=lambda tau: 2 + tau)
    tau, planck = drawn(plots.depth(solution, ax))["$B$"]
    assert_allclose(planck, 2 + tau)


def test_tables_that_their_settings_do_not_repeat_are_marked_not_joined(slab, ax):
    settings = Path("out/run.nml")
    settings.write_text(settings.read_text().replace("eps = 0.01", "eps = 0.1"))
    line = plots.depth("out", ax).lines[0]
    assert line.get_linestyle() == "None"
    assert_allclose(line.get_xydata(), np.loadtxt("out/source.dat")[::3, [0, 2]])


@pytest.mark.parametrize("side", ["top", "bottom"])
def test_spectrum_has_both_sides_of_the_line(hummer, ax, side):
    x, intensity = drawn(plots.emergent(hummer, ax, side=side))[r"$\mu$ = 0.5"]
    assert_allclose(x, np.linspace(-6, 6, 121), atol=1e-14)
    assert_allclose(intensity, hummer.emergent(0.5, x, side=side))
    assert side in ax.get_ylabel()


def test_axis_that_is_not_linear_says_so(hummer):
    damped = solved(1e-2, eps=1e-2, tau_max=1e6, damping=0.01)
    for solution, linear in ((hummer, True), (damped, False)):
        ax = plots.emergent(solution, Figure().subplots())
        assert (ax.get_xscale() == "linear") == linear
        assert ("logarithmic" in ax.get_xlabel()) != linear


def test_convergence_shows_each_change_once(hummer, ax):
    iteration, change = plots.convergence(hummer, ax).lines[0].get_xydata().T
    assert_allclose(change, hummer.changes[: change.size])
    assert_allclose(change[-1], hummer.changes[-1], rtol=1e-2)
    assert change[-1] < change[-2] / 2
    assert iteration.tolist() == list(range(1, change.size + 1))


def test_folder_gives_the_curves_of_its_tables(slab, ax):
    plots.vdf("out", ax, tau=[1])
    assert_allclose(ax.lines[0].get_xydata(), np.loadtxt("out/vdf.dat")[3:6, 1:3])
    with pytest.raises(InputError, match="only these values of tau: 0, 1, 5"):
        plots.vdf("out", tau=[2])


def test_figure_that_leaves_curves_out_says_so(command, write, ax):
    depths = ", ".join(str(n / 2) for n in range(20))
    command("run", write("in.nml", SLAB), "-o", "out", f"--set=tau_out={depths}")
    assert legend_title(plots.source("out", ax)) == "12 of 20 depths"


def test_sweep_has_a_curve_for_every_model(command, write, ax):
    zetas = ", ".join(map(str, range(15)))
    write("in.nml", f"{SLAB}&sweep zeta = {zetas} /")
    command("run", "in.nml", "-o", "out", "--jobs=1")
    curves = drawn(plots.sweep("out", ax, quantity="f2_over_fM", tau=4))
    assert (len(curves), ax.get_title(), legend_title(ax)) == (15, r"$\tau$ = 5", "")
    u, ratio = curves[r"$\zeta$ = 13"]
    model = solved(1e-2, eps=0.01, tau_max=10, geometry="slab", zeta=13)
    assert_allclose(ratio, model.vdf_ratio(5, u))
    x, light = drawn(plots.sweep("out", Figure().subplots(), quantity="I_top"))[
        r"$\zeta$ = 13"
    ]
    assert_allclose(light, model.emergent(1, [-2, -1, 0, 1, 2]))
    assert x.tolist() == [-2, -1, 0, 1, 2]
    Path("out/zeta=13").rename("out/lost")
    assert (
        legend_title(plots.sweep("out", Figure().subplots())) == "14 of 15 models drawn"
    )


def test_comparison_keeps_the_surface(slab, write, ax):
    write("t.dat", "tau n2\n0 1\n0.01 2\n10 3")
    overlay(*compare(RunValues.saved_in(Path("out")), "t.dat"), ax)
    ours, theirs = (line.get_xydata() for line in ax.lines)
    assert_allclose(ours[:, 1], slab.n2([0, 0.01, 10]))
    assert_allclose(theirs, [[0, 1], [0.01, 2], [10, 3]])
    ax.autoscale_view()
    across = (ax.transData + ax.transAxes.inverted()).transform(theirs)[:, 0]
    assert 0 < across[0] < across[1] - 0.1 < across[2] < 1


def test_ticks_are_round(hummer, ax):
    plots.source(hummer, ax).figure.draw_without_rendering()
    labels = [label.get_text() for label in ax.get_yticklabels()]
    assert {"0.01", "0.02", "0.05", "1"} <= set(labels)


@pytest.mark.parametrize(
    ("form", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")]
)
def test_file_is_marked_as_ours_and_is_the_same_each_time(hummer, form, start):
    first, second = (
        render(plots.convergence(hummer, *panels()[1]).figure, form) for _ in range(2)
    )
    assert first == second
    assert first.startswith(start)
    assert re.search(MARK.encode(), first[:2000] + first[-2000:])


def test_plots_flag_and_plot_command_draw_every_figure(command, write):
    command("run", write("in.nml", SLAB), "-o", "out", "--plots")
    flag = {path.stem: path.unlink() for path in Path("out").glob("*.png")}
    command("plot", "out")
    assert set(flag) == {path.stem for path in Path("out").glob("*.png")} == OF_ONE_RUN


def test_run_that_was_kept_though_it_missed_is_drawn(command, write, monkeypatch):
    monkeypatch.setattr(files, "render", lambda *_: MARK.encode())
    write("in.nml", "&atom eps = 1e-4 /\n&atmosphere tau_max = 1e6 /")
    command("run", "in.nml", "-o", "out", "--keep", "--plots", "--set=max_iterations=2")
    assert Path("out/depth.png").exists()
