import numpy as np

from fullnlte.kernels._stepping import brighten, in_logarithms, step_of_light

COLUMNS = np.array([1, 2, 7], np.intp)


def test_step_is_the_logarithm_of_a_small_change_and_finite_for_any():
    small = np.array([-1e-3, 0, 1e-3, 2])
    np.testing.assert_allclose(in_logarithms(small, 2), np.log1p(small), 1e-6)
    found = in_logarithms(np.array([-9, -1, 99, np.nan]), 2)
    np.testing.assert_array_equal(found, [-2, -1.5, 2, np.nan])


def test_light_that_takes_its_step_arrives_in_these_columns_alone():
    now, then = np.random.default_rng(1).random((2, 4, 9))
    floor, (point, step) = np.full((4, 3), 0.5), np.empty((2, 12))
    step_of_light(now, then, COLUMNS, floor, point, step)
    np.testing.assert_allclose(np.exp(point), now[:, COLUMNS].ravel() + 0.5)
    light, truth = now + 0.5, now + 0.5
    brighten(light, COLUMNS, step)
    truth[:, COLUMNS] = then[:, COLUMNS] + 0.5
    np.testing.assert_allclose(light, truth)
