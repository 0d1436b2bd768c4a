import numpy as np
import pytest
from helpers import error, gauss_on, solved

import fullnlte


def test_crd_has_the_root_of_the_net_eps_at_its_surface():
    solution = solved(eps=0.01, electron_loss=6, tau_max=1e12, scattering="crd")
    refilled = 1 / 9  # lambda = 2
    net = 0.01 * refilled / (0.99 + 0.01 * refilled)
    assert error(solution.source(0, 0), np.sqrt(net)) < 1e-4


def test_tail_solves_the_fokker_planck_equation():
    solution = solved(1e-2, eps=0.01, electron_loss=3, tau_max=100, planck=2)
    b, step = solution.n2(1) / 2, 1e-3
    for energy in (-2, -0.1, 0.1, 3):
        low, gamma, high = solution.electron_ratio(1, energy + step * np.arange(-1, 2))
        left = (high - 2 * gamma + low) / step**2 - (high - low) / (2 * step)
        assert abs(left - 3 * (gamma - b) * (energy > 0)) < 1e-5
    below, at, above = solution.electron_ratio(1, [-1e-6, 0, 1e-6])
    assert error(at - below, above - at) < 1e-4
    assert error(solution.electron_ratio(1, [-1e9, 1e9]), [1, b]) < 1e-12


@pytest.mark.parametrize(
    "keys",
    [
        {"zeta": 0.5},
        {"scattering": "prd", "damping": 0.01, "dephasing": 2},
        {"scattering": "crd"},
        {"scattering": "monochromatic"},
        {"emission": "directional"},
    ],
)
def test_atoms_are_excited_by_the_tail_that_they_leave(keys):
    """n2 = eps B <gamma> + (1 - eps) mean_J12, where eps and B vary with depth."""
    tau, eps, planck = [0, 1, 30], [0.3, 0.05, 0.01], [3, 2, 1]
    solution = solved(
        1e-3, eps=(tau, eps), planck=(tau, planck), electron_loss=4, tau_max=30, **keys
    )
    energy, weights = gauss_on([0, 1, 4, 12, 40])
    rate = solution.electron_ratio(tau, energy) @ (weights * np.exp(-energy))
    n2 = eps * (planck * rate) + (1 - np.array(eps)) * solution.mean_j12(tau)
    assert error(solution.n2(tau), n2) < 1e-9


def test_published_scheme_takes_electrons_too():
    model = fullnlte.Model(eps=0.1, electron_loss=2, tau_max=100)
    paper = fullnlte.solve(model, method="paper")
    assert error(paper.n2([0, 1]), fullnlte.solve(model).n2([0, 1])) < 0.05


def test_without_a_loss_the_electrons_are_maxwellian():
    assert (
        solved(1e-2, eps=0.1, tau_max=10).electron_ratio([0, 1], [-1, 2]) == 1
    ).all()


def test_cold_gas_has_no_tail_to_compare_with():
    solution = solved(1e-2, eps=0.1, electron_loss=1, tau_max=1, planck=0, i_top=1)
    with pytest.raises(fullnlte.InputError, match="planck is 0"):
        solution.electron_ratio(0, 1)
