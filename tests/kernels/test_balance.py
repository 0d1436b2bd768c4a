import numpy as np
import pytest

from fullnlte.kernels._balance import shares_by_speed, steady_shares


def steady(rates):
    """By a dense solve, with the last equation replaced by the sum."""
    matrix = rates.T - np.diag(rates.sum(axis=1))
    matrix[-1] = 1
    return np.linalg.solve(matrix, np.eye(len(rates))[-1])


@pytest.mark.parametrize("levels", [2, 3, 9])
def test_shares_solve_the_rate_equations(levels):
    rates = np.random.default_rng(levels).random((4, levels, levels))
    found = steady_shares(rates, np.array([0, levels], np.intp))
    np.testing.assert_allclose(found, list(map(steady, rates)), 1e-13)


def test_each_atom_is_balanced_by_itself_at_any_number_of_depths():
    rates = np.random.default_rng(1).random((70, 7, 7))
    found = steady_shares(rates, np.array([0, 4, 7], np.intp))
    for own in (slice(4), slice(4, 7)):
        np.testing.assert_allclose(found[:, own], [*map(steady, rates[:, own, own])])


def test_shares_keep_every_digit_over_sixty_decades():
    """Rates in detailed balance, whose answer is known."""
    random = np.random.default_rng(1)
    shares = 10 ** random.uniform(-60, 0, (20, 7))
    shares /= shares.sum(axis=1, keepdims=True)
    speed = 10 ** random.uniform(-5, 5, (20, 7, 7))
    uphill = np.minimum(shares[:, None] / shares[:, :, None], 1)
    found = steady_shares(
        speed * speed.transpose(0, 2, 1) * uphill, np.array([0, 7], np.intp)
    )
    np.testing.assert_allclose(found, shares, 1e-13)


@pytest.mark.parametrize("mixing", [0, 1e-3, 1, 1e4])
def test_shares_by_speed_solve_all_speeds_at_once(mixing):
    random, levels, n = np.random.default_rng(2), 4, 5
    rates, by_speed = random.random((1, levels, levels)), 5 * random.random((1, 4, n))
    pairs = np.array([[0, 1], [1, 0], [3, 1], [0, 1]], np.intp)  # One comes twice.
    weights = random.dirichlet(np.ones(n))
    each = np.repeat(rates, n, axis=0)
    for (start, end), rate in zip(pairs, by_speed[0], strict=True):
        each[:, start, end] += rate
    if mixing:  # One chain, whose states are pairs of a level and a speed.
        chain = np.einsum("uij,uv->iujv", each, np.eye(n))
        chain += mixing * np.eye(levels)[:, None, :, None] * weights
        truth = steady(chain.reshape(levels * n, -1)).reshape(levels, n) / weights
    else:
        truth = np.transpose(list(map(steady, each)))
    found = shares_by_speed(rates, pairs, by_speed, weights, np.full(1, float(mixing)))
    np.testing.assert_allclose(found[0], truth, 1e-10)
