import numpy as np

from fullnlte.numerics.anderson import Anderson


def test_linear_problem_is_solved_in_about_as_many_steps_as_it_has_modes():
    """The plain iteration would take thousands, and diverges in one mode."""
    rates, scale = np.repeat([0.5, 0.9, 0.995, -1.5], 5), np.geomspace(1, 1e12, 20)
    mixer, point = Anderson(8), np.zeros(20)
    for _ in range(9):
        point = mixer.mixed(point, (1 - rates) * (scale - point), 1 / scale)
    np.testing.assert_allclose(point, scale, 1e-5)


def test_first_step_and_the_one_after_forgetting_are_plain():
    mixer, ones = Anderson(3), np.ones(2)
    assert mixer.mixed(ones, 2 * ones, ones).tolist() == [3, 3]
    assert mixer.mixed(3 * ones, ones, ones).tolist() != [4, 4]
    mixer.forget()
    assert mixer.mixed(3 * ones, ones, ones).tolist() == [4, 4]


def test_answer_that_is_reached_is_kept():
    mixer, ones = Anderson(3), np.ones(2)
    for _ in range(5):
        assert mixer.mixed(ones, 0 * ones, ones).tolist() == [1, 1]
