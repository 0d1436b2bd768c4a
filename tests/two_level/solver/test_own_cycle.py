import numpy as np
import pytest
from helpers import error, solved

import fullnlte
from fullnlte import steps
from fullnlte.two_level.kind import KIND

SLAB = {"eps": 0.01, "tau_max": 100, "geometry": "slab"}
TAU, X, MU_U = [0, 0.013, 1.7, 50], np.linspace(0, 5, 11), [0, 0.5, 1]


def copied(radiation, gas):
    return steps.cycle(radiation, gas)


def maxwellian(radiation, gas):
    j12 = steps.scattering_integral(radiation, gas)
    n2 = gas.excitation(steps.maxwellian_mean(j12, gas)) * np.ones_like(j12)
    return n2, n2


def colliding(radiation, gas):
    """What zeta = 3 does."""
    j12 = steps.scattering_integral(radiation, gas)
    mean = steps.maxwellian_mean(j12, gas)
    vdf = gas.excitation((3 * mean + j12) / 4)
    departure = steps.emission_profile(vdf, mean, radiation, gas)
    return vdf, steps.source_function(departure, mean, gas)


def dimmed(radiation, gas):
    return steps.cycle(radiation._replace(mean=0.9 * radiation.mean), gas)


def saturating(radiation, gas):
    vdf, source = steps.cycle(radiation, gas)
    return vdf, source / (1 + 0.1 * source)


def with_cycle(cycle, **keys):
    return fullnlte.solve(fullnlte.Model(**SLAB | keys), cycle=cycle)


def test_maxwellian_cycle_gives_crd():
    crd = solved(scattering="crd", **SLAB)
    assert error(with_cycle(maxwellian).source(TAU, X), crd.source(TAU, X)) < 2e-5


def test_own_step_3_acts_on_each_direction():
    ours, truth = with_cycle(colliding), solved(zeta=3, **SLAB)
    assert error(ours.vdf_ratio(TAU, X, MU_U), truth.vdf_ratio(TAU, X, MU_U)) < 2e-5


def test_cycle_that_cannot_be_resolved_by_direction_says_so():
    solution, problem = with_cycle(dimmed), KIND.problem(SLAB)
    with pytest.raises(fullnlte.InputError, match="not known by direction"):
        solution.vdf_ratio(0, 1, 0.5)
    with pytest.warns(fullnlte.InputWarning, match="vdf_directions.dat is left out"):
        tables = KIND.tabulate(problem, solution)
    assert set(KIND.layouts(problem.model)) - set(tables) == {"vdf_directions.dat"}


@pytest.mark.parametrize("scattering", ["prd", "crd", "monochromatic"])
def test_only_an_edited_cycle_is_reported_as_unused(scattering):
    with_cycle(copied, scattering=scattering)
    with pytest.warns(fullnlte.InputWarning, match="cycle is not used"):
        with_cycle(colliding, scattering=scattering)


@pytest.mark.parametrize("damping", [0, 0.01])
def test_nonlinear_cycle_is_solved(damping):
    def quenched(radiation, gas):
        n2 = maxwellian(radiation, gas)[0]
        return 2 * (n2 / (1 + 0.1 * n2),)

    # That is CRD in which S / (1 - 0.1 S) = eps B + (1 - eps) J: B makes up the rest.
    ours = with_cycle(quenched, damping=damping)

    def planck(tau):
        source = ours.source(tau, 0)
        return 3 + (source - source / (1 - 0.1 * source)) / 0.01

    keys = SLAB | {"damping": damping, "scattering": "crd"}
    linear = solved(planck=planck, **keys).source(TAU, 0)
    linear -= solved(planck=2, **keys).source(TAU, 0)
    assert error(ours.source(TAU, 0), linear) < 1e-4


def test_published_scheme_is_measured_against_the_same_cycle():
    model = fullnlte.Model(**SLAB)
    paper = fullnlte.solve(model, cycle=saturating, method="paper")
    actual = error(paper.source(TAU, X), with_cycle(saturating).source(TAU, X))
    assert actual <= paper.error_estimate < 3 * actual < 0.2


def test_cycle_is_held_as_it_was():
    share = [0.9]

    def cycle(radiation, gas):
        return steps.cycle(radiation._replace(mean=share[0] * radiation.mean), gas)

    solution = with_cycle(cycle)
    share[0] = 0.5
    assert (solution.source(TAU, X) == with_cycle(dimmed).source(TAU, X)).all()
