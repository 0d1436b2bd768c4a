"""Where the light comes from, and what the gas loses by it."""

from dataclasses import replace

import numpy as np
import pytest
from line_lists import CENTRE, kurucz, listed
from real_atoms import KINDS, SLAB, small_atom, solve_model, solved

from fullnlte import Atmosphere, MultilevelModel, plots, solve
from fullnlte.command.main import main
from fullnlte.multilevel.io.lines import integrated
from fullnlte.multilevel.model.spans import line_spans
from fullnlte.numerics.quadrature import gauss, grazing


def quadrature(edges):
    (nodes, weights), widths = gauss(4), np.diff(edges)[:, None]
    return (edges[:-1, None] + widths * nodes).ravel(), np.abs(widths * weights).ravel()


@pytest.mark.parametrize("scattering", KINDS)
def test_contribution_integrates_to_the_intensity_in_a_flow(scattering):
    sun = Atmosphere.read("falc")
    wave = replace(sun, velocity=20 + 4 * np.sin(np.log(sun.column_mass)))
    model = MultilevelModel(atoms="mg_ii", atmosphere=wave, scattering=scattering)
    mu, nm = [0.3, 1], np.append(279.62 + np.linspace(-0.04, 0.04, 81), 500)
    solution = solve_model(model, 5e-3, accuracy_of="spectrum", mu=mu, wavelength=nm)
    depth, weights = quadrature(solution.depth)
    total = solution.contribution(mu, nm, depth) @ weights
    assert total == pytest.approx(solution.spectrum(mu, nm), 5e-3, 0)


def test_a_grey_layer_on_heights_has_its_exact_depths_and_contribution():
    def grey(gas, wavelength):
        return 1e-23 * gas.hydrogen, 0, 1e-31 * gas.hydrogen

    z, scale = np.linspace(0, 1e6, 11), 1e5
    layer = Atmosphere(
        z=z,
        temperature=6000,
        electron_density=1e16,
        neutral_hydrogen=1e20 * np.exp(-z / scale),
    )
    solution = solved(
        atoms=small_atom(), atmosphere=layer, geometry="slab", background=grey
    )
    mu, tau = np.array([0.2, 1]), np.array([0.1, 1, 30])
    exact = -scale * np.log(np.outer(mu, tau) / 100 + np.exp(-10))
    assert solution.depth_at_tau(mu, 2000, tau) == pytest.approx(
        exact, abs=2e-3 * scale
    )
    assert np.isnan(solution.depth_at_tau(1, 2000, 101))
    peak = 1e-8 * (1 + 100 * np.exp(-10)) / scale / np.e
    assert solution.contribution(1, 2000, exact[1, 1]) == pytest.approx(peak, 5e-3, 0)


@pytest.mark.parametrize("scattering", KINDS)
def test_losses_add_up_to_the_flux_from_both_faces(scattering):
    solution = solved(atoms=small_atom(6), scattering=scattering, **SLAB)
    depth, weights = quadrature(solution.depth)
    losses = weights @ solution.radiative_losses("X", depth)
    mu, shares = grazing(12, 3)
    spans = line_spans(solution.model.atoms, solution.model.atmosphere)
    lines = 4 * np.pi * integrated(solution, spans, mu) @ (mu * shares)
    assert losses[:3] == pytest.approx(lines, 3e-3, 0)
    edges = 1e7 / np.array([76_000, 90_000])
    cuts = [*np.linspace(edges[0], edges[1], 9), *np.linspace(edges[1], 80, 9)[1:], 60]
    nu, widths = quadrature(2.99792458e17 / np.array(cuts))
    continua = 2 * solution.flux(2.99792458e17 / nu) @ widths
    assert losses[3:].sum() == pytest.approx(continua, 3e-3, 0)


def test_the_diagram_of_a_folder_marks_where_the_line_forms(write):
    text = "&atom atoms='ca_ii', scattering='crd' / &atmosphere table='falc' /"
    write("in.nml", text + " &solver accuracy=3e-2 / &output wavelength_out=500 /")
    assert main(["run", "in.nml", "-o", "out"]) == 0
    figure = plots.formation("out", wavelength=854.4)
    shift, height = figure.axes[3].lines[0].get_data()
    # FAL C's own table of heights has the core of 854.2 nm between 1 and 1.7 Mm.
    assert abs(shift[height.argmax()]) < 1 < height.max() < 1.7 and height[0] < 0.7


def test_the_shifts_of_a_listed_line_count_from_its_own_wavelength():
    model = MultilevelModel(line_list=listed(kurucz()), table="falc", b_z=0.01)
    solution = solve(model, accuracy=3e-2)
    figure = plots.formation(solution, wavelength=CENTRE + 0.02, width=0.04)
    shift, height = figure.axes[3].lines[0].get_data()
    assert abs(shift[height.argmax()]) < 0.2 and "Zeeman" in figure.get_suptitle()
