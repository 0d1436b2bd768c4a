"""Where a line ends, and the light of its core."""

from dataclasses import replace
from math import erf

import numpy as np
from numpy.testing import assert_allclose
from real_atoms import SLAB, centre, small_atom, solved, thermal_speed
from scipy import constants as si

from fullnlte import MultilevelModel
from fullnlte.multilevel.io.lines import line_table
from fullnlte.multilevel.model.spans import line_reaches, line_spans


def test_coherent_lines_of_one_level_share_a_reach_and_none_is_short():
    atom = small_atom()
    layer = MultilevelModel(atoms=atom, **SLAB).atmosphere
    hertz = np.array([1e9 * si.c / centre(atom, line) for line in atom.lines])
    least = 7 * thermal_speed(atom, 8000) * hertz[2]
    reach = np.array([1e5 * hertz[0], 1e5 * hertz[0], least]) / si.c
    assert_allclose(line_reaches([atom, atom], layer), [*reach, *reach], rtol=1e-8)
    ends = [(span.shortest, span.longest) for span in line_spans([atom], layer)]
    assert_allclose(1e9 * si.c / np.array(ends).T, [hertz + reach, hertz - reach])


def test_line_spans_all_its_components():
    atom = small_atom()
    split = {"component_shift": (-0.1, 0.2), "component_share": (0.5, 0.5)}
    atom = replace(atom, lines=[replace(atom.lines[2], **split), *atom.lines[:2]])
    first, second, _ = line_spans(
        [atom], MultilevelModel(atoms=atom, **SLAB).atmosphere
    )
    assert first.shortest < first.centre - 0.1 and first.longest > first.centre + 0.2
    assert_allclose(second.longest / second.centre - 1, 1e5 / si.c, rtol=1e-3)


def test_core_of_a_thin_sharp_line_holds_all_its_light():
    atom = small_atom(abundance=-3)
    solution = solved(atoms=atom, scattering="crd", **SLAB)
    table = {k: v[2] for k, v in line_table(solution, np.ones(1)).items()}
    doppler = table["wavelength"] * thermal_speed(atom, 8000) / si.c
    assert_allclose(table["core_half_width"], 4 * doppler, rtol=1e-8)
    gaussian = table["I_centre"] * np.sqrt(np.pi) * erf(4) * doppler
    assert_allclose(
        table["I_core"], gaussian * 1e9 * si.c / table["wavelength"] ** 2, rtol=1e-3
    )


def test_the_suns_k_is_brighter_than_its_h_in_the_core():
    """A thin gas would give a ratio of 2, and an opaque one in LTE 1."""
    solution = solved(1e-2, atoms="mg_ii", table="falc", scattering="prd")
    h, k = line_table(solution, np.ones(1))["I_core"]
    assert 1 < k / h < 2
