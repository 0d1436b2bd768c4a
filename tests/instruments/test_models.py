"""The atoms and columns that the instruments make, and the survey's verdict."""

from dataclasses import replace

import atom_survey
import numpy as np
import pytest
from hydrogen_atom import hydrogen
from numpy.testing import assert_allclose
from random_cases import FAMILIES, case
from solar_columns import rough_column

import fullnlte


def test_hydrogen_of_six_levels_has_the_rates_of_the_shipped_atom():
    made, shipped = hydrogen(6), fullnlte.Atom.read("h_6")
    strengths = {(line.upper, line.lower): line.f for line in made.lines}
    for line in shipped.lines:
        assert_allclose(strengths[line.upper, line.lower], line.f, rtol=5e-3)
    for ours, theirs in zip(made.continua, shipped.continua, strict=True):
        assert_allclose(ours.edge_cross_section, theirs.edge_cross_section, rtol=3e-2)
    rates = {(each.upper, each.lower): each for each in made.collisions}
    for theirs in shipped.collisions:
        # Where an excitation skips a level, the shipped rates are up to twice lower.
        if theirs.kind == "ce" and int(theirs.upper) > int(theirs.lower) + 1:
            continue
        ours = rates[theirs.upper, theirs.lower]
        logs = map(np.log, (theirs.temperature, ours.temperature, ours.value))
        values = np.exp(np.interp(*logs))
        assert_allclose(values, theirs.value, rtol=2e-2)


def test_hydrogen_of_forty_levels_has_every_line(write):
    atom = hydrogen(40)
    assert (len(atom.lines), len(atom.continua)) == (741, 39)
    assert fullnlte.Atom.read(write("h.nml", atom.to_namelist())) == atom


def test_rough_columns_are_seeded_and_cover_the_hard_cases():
    columns = [rough_column(1, number) for number in range(100)]
    assert rough_column(1, 7) == columns[7] != rough_column(2, 7)
    assert max(column.temperature.max() for column in columns) > 1e7
    assert max(np.abs(column.velocity).max() for column in columns) > 500
    assert {bool(column.microturbulence.any()) for column in columns} == {True, False}


@pytest.mark.filterwarnings("ignore::fullnlte.InputWarning")
@pytest.mark.parametrize("family", FAMILIES)
def test_case_is_made_again_from_what_the_survey_prints(family):
    for number in range(10):
        first = case(1, number, family)
        asked = first.options["accuracy"], first.options["accuracy_of"]
        again = case(1, number, family, *asked)
        assert again.model == first.model != first.before
        np.testing.assert_equal(again.options, first.options)


@pytest.mark.parametrize("accuracy_of", ["all", "spectrum"])
@pytest.mark.parametrize("fault", [1, 2])
def test_survey_finds_a_solver_that_is_wrong_in_silence(
    monkeypatch, accuracy_of, fault
):
    model = fullnlte.MultilevelModel(
        atoms="three_level", scattering="crd", geometry="slab", background=False,
        thickness=1, temperature=9000, electron_density=1e16, neutral_hydrogen=1e14,
    )  # fmt: skip
    real = fullnlte.solve

    def solve(model, accuracy, **options):
        wrong = replace(model, neutral_hydrogen=1e14 * fault)
        return real(wrong if accuracy > 5e-3 else model, accuracy=accuracy, **options)

    monkeypatch.setattr("random_cases.random_model", lambda *_, **__: model)
    monkeypatch.setattr(fullnlte, "solve", solve)
    trial = atom_survey.trial(600, (1, 0, "static", 1e-2, accuracy_of))
    assert (trial.outcome, trial.judged) == ("converged", True), trial
    assert trial.silent_miss == (fault > 1)
