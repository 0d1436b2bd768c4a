"""Listed lines in a field."""

from dataclasses import replace

import numpy as np
import pytest
from line_lists import CENTRE, kurucz, listed, vald
from numpy.testing import assert_allclose
from polarised import LARMOR, profiles
from real_atoms import planck, solve_model
from scipy import constants as si

from fullnlte import Atmosphere, InputWarning, MultilevelModel
from fullnlte.multilevel.gas.listed_lines import ListedLines, line_parameters
from fullnlte.multilevel.gas.split_list import add_listed_lines
from fullnlte.multilevel.model.zeeman import anomalous

SUN = Atmosphere.read("falc")
ACROSS = CENTRE * (1 + np.linspace(-12e3, 12e3, 25) / si.c)
NO_FACTORS = {"1000 1333": "   0    0", "1.000, 1.333, 1.666": "99.0, 99.0, 99.0"}


def without(row, *names):
    for name in names:
        row = row.replace(name, NO_FACTORS[name])
    return row


def in_the_sun(row, **gas):
    model = MultilevelModel(line_list=listed(row), atmosphere=replace(SUN, **gas))
    return solve_model(model, 1e-2, accuracy_of="spectrum", mu=0.6, wavelength=ACROSS)


@pytest.mark.parametrize(
    ("row", "effective"),
    [
        (kurucz(), 1.666),
        (kurucz(labels=("4s a5P", "4p b7D")), 1.666),  # The file's factors come first.
        (without(kurucz(labels=("4s a5P", "4p b7D")), "1000 1333"), 5 / 3),
        (without(kurucz(labels=("4s a5D", "4p b5F")), "1000 1333"), 1),
        (vald(long=False, stellar=False), 1.666),
    ],
    ids=["factors", "both", "terms", "other terms", "effective"],
)
def test_weak_field_gives_the_derivative_of_the_intensity(row, effective):
    flow, step = 2 * np.sin(np.log(SUN.column_mass)), 1e-6
    solution = in_the_sun(row, velocity=flow, b_x=1e-4, b_z=2e-4)
    slope = np.diff(
        solution.spectrum(0.6, np.add.outer([-step, step], ACROSS)), axis=0
    )[0]
    law = -46.686e-9 * effective * CENTRE**2 * 2e-4 * slope / (2 * step)
    assert_allclose(solution.stokes(0.6, ACROSS)[3], law, atol=3e-3 * np.abs(law).max())


def test_line_without_a_pattern_is_named_and_left_as_it_is():
    row = without(kurucz(labels=("odd", "even")), "1000 1333")
    with pytest.warns(InputWarning, match=f"unpolarised.*{CENTRE:.4f}") as caught:
        found = in_the_sun(row, b_x=0.2, b_z=0.1).stokes(0.6, ACROSS)
    assert len(caught) == 1 and not found[1:].any()
    assert_allclose(found[0], in_the_sun(row).spectrum(0.6, ACROSS), rtol=1e-2)


def test_component_is_seen_beyond_the_wings_of_a_weak_line():
    model = MultilevelModel(
        line_list=listed(vald(long=False, stellar=False)), geometry="slab", b_z=9,
        thickness=1e-6, temperature=5000, electron_density=1e19, neutral_hydrogen=1e21,
        background=lambda gas, frequency: (1e-3, 0, 0),
    )  # fmt: skip
    moved = 1e9 * si.c / (1e9 * si.c / CENTRE + 1.666 * 9 * LARMOR)
    plain = solve_model(replace(model, b_z=0), 1e-2).spectrum(1, CENTRE)
    found = solve_model(model, 1e-2).stokes(1, moved)
    assert_allclose(found[[0, 3]], [plain / 2, -plain / 2], rtol=1e-2)


@pytest.mark.parametrize("continuum", [0, 1e-6])
@pytest.mark.parametrize("tesla", [0.003, 0.05, 1])
def test_sum_over_many_lines_is_that_of_all_their_components(tesla, continuum):
    random = np.random.default_rng(2)
    uppers = 45_400 + random.uniform(-12, 12, 40)
    rows = [kurucz(upper=round(it, 3), log_gf=random.uniform(-4, 0)) for it in uppers]
    lines = MultilevelModel(line_list=listed(*rows), atmosphere=SUN).line_list
    reach = random.uniform(5e10, 8e11, len(lines))
    gas, shift = SUN.gas_at(SUN.rows[[50, 65, 75]]), np.array([0, 1e-5, -2e-5])
    frequency = 1e9 * si.c / CENTRE + np.linspace(-3e11, 3e11, 1000)
    larmor, found = tesla * LARMOR * np.array([0.5, 1, 0]), np.zeros((3, 3, 3, 1000))
    found[:, 0] = continuum
    add_listed_lines(
        found, ListedLines(lines, 0, reach, reach), gas, frequency, shift, larmor
    )

    pattern = anomalous(2, 1, 3, 1.333)
    by_q = [[it[1:] for it in pattern if it.q == q] for q in (-1, 0, 1)]
    opacity, width, damping = (it[..., None] for it in line_parameters(lines, gas, 0))
    redward = (
        np.outer(lines.frequency, 1 / (1 - shift))[..., None] - frequency
    ) / width
    inside = np.abs(frequency - lines.frequency[:, None]) < reach[:, None]
    each = np.array(profiles(by_q, redward, damping, larmor[:, None] / width))
    each *= inside[:, None] * opacity / (np.sqrt(np.pi) * width)
    exact = each.sum(axis=1)
    assert_allclose(found[:, 0], exact.real + continuum, rtol=1e-4)
    size = np.abs(each).sum(axis=1) + continuum
    assert (np.abs(found[:, 2] - exact.imag) < 1e-4 * size).all()
    source = planck(1e9 * si.c / frequency, (gas.temperature / (1 - shift))[:, None])
    assert_allclose(found[:, 1] / source + continuum, found[:, 0], rtol=1e-6)
