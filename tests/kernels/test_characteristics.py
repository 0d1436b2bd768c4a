from concurrent.futures import ThreadPoolExecutor

import numpy as np
import plain_python
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fullnlte.kernels import Characteristics

RANDOM = np.random.default_rng(1)
STEPS = np.geomspace(1e-3, 200, 14) * RANDOM.uniform(0.8, 1.2, 14)
OPACITY = np.exp(-(np.linspace(0, 5, 11) ** 2))
MU, WEIGHTS = np.array([0.1, 0.5, 0.9]), np.array([0.3, 0.4, 0.3])
SOURCE = RANDOM.uniform(1, 2, (15, 11))
DARK = np.zeros((3, 11))


def rays(degree=2):
    return Characteristics(STEPS, OPACITY, MU, WEIGHTS, degree)


def test_parabolas_match_the_plain_python_twin():
    twin = plain_python.formal_solution(
        list(STEPS), list(OPACITY), [*-MU, *MU], SOURCE.tolist(), 0.5, 3
    )
    ours = rays().intensity(SOURCE, DARK + 0.5, DARK + 3)
    assert_allclose(ours.reshape(15, 6, 11), twin, rtol=1e-11)


def test_source_that_depends_on_direction_matches_the_twin():
    source = np.random.default_rng(2).uniform(1, 2, (15, 2, 3, 11))
    ours = rays().intensity(source, DARK + 0.5, DARK + 0.5)
    for way, j, i in np.ndindex(2, 3, 11):
        along = slice(None, None, -1 if way else 1)
        paths = STEPS[along] * OPACITY[i] / MU[j]
        twin = plain_python.along_ray(list(paths), list(source[along, way, j, i]), 0.5)
        assert_allclose(ours[along, way, j, i], twin, rtol=1e-11)


@pytest.mark.parametrize("degree", [2, 5])
def test_linear_source_is_exact(degree):
    tau = np.append(0, STEPS.cumsum())[:, None]
    lag = MU[:, None] / np.ones(11)
    source = np.repeat(2 + tau, 11, axis=1)
    opaque = Characteristics(STEPS, np.ones(11), MU, WEIGHTS, degree)
    intensity = opaque.intensity(source, 2 - lag, source[-1] + lag)
    assert_allclose(intensity, source[:, None, None] + [-lag, lag], rtol=1e-13)


@pytest.mark.parametrize("degree", [2, 5])
def test_mean_excess_is_j_minus_s(degree):
    intensity = rays(degree).intensity(SOURCE, DARK + 1, DARK)
    excess = rays(degree).mean_excess(SOURCE, DARK + 1, DARK)
    assert_allclose(excess + SOURCE, WEIGHTS @ intensity.mean(axis=1), rtol=1e-13)


@pytest.mark.parametrize("degree", [2, 5])
def test_diagonal_is_the_response_to_a_unit_source(degree):
    for k, row in enumerate(rays(degree).diagonal()):
        unit = np.zeros_like(SOURCE)
        unit[k] = 1
        mean = WEIGHTS @ rays(degree).intensity(unit, DARK, DARK)[k].mean(axis=0)
        assert_allclose(row, mean, rtol=1e-12, atol=1e-25)


def test_two_streams_give_the_exact_monochromatic_solution():
    eps, tau = 0.01, 0.1 * np.expm1(np.linspace(0, 8, 161))
    n, stream = tau.size, np.array([3**-0.5])
    # Each frequency carries one column of the operator.
    streams = Characteristics(np.diff(tau), np.ones(n), stream, np.ones(1), 5)
    dark = np.zeros((1, n))
    excess = streams.mean_excess(np.eye(n), dark, dark)
    from_below = streams.mean_excess(np.zeros((n, n)), dark, dark + 1)[:, 0]
    source = np.linalg.solve(
        eps * np.eye(n) - (1 - eps) * excess, eps + (1 - eps) * from_below
    )
    exact = 1 - (1 - eps**0.5) * np.exp(-((3 * eps) ** 0.5) * tau)
    assert_allclose(source, exact, rtol=1e-8)


def test_threads_can_share_one_set_of_rays():
    shared = rays(5)
    with ThreadPoolExecutor(4) as pool:
        results = pool.map(lambda _: shared.intensity(SOURCE, DARK, DARK), range(64))
    for result in results:
        assert_array_equal(result, rays(5).intensity(SOURCE, DARK, DARK))
