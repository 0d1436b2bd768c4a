import numpy as np

from fullnlte.kernels._anderson import Anderson


def mixed(mixer, point, step, weight):
    return point + step + mixer.correction(point, step, weight)


def test_linear_problem_is_solved_in_about_as_many_steps_as_it_has_modes():
    """The plain iteration would take thousands, and diverges in one mode."""
    rates, scale = np.repeat([0.5, 0.9, 0.995, -1.5], 5), np.geomspace(1, 1e12, 20)
    mixer, point = Anderson(8), np.zeros(20)
    for _ in range(9):
        point = mixed(mixer, point, (1 - rates) * (scale - point), 1 / scale)
    np.testing.assert_allclose(point, scale, 1e-5)


def test_first_step_and_the_one_after_a_long_one_are_plain():
    mixer, ones = Anderson(3), np.ones(2)
    assert mixed(mixer, ones, 2 * ones, ones).tolist() == [3, 3]
    assert mixed(mixer, 3 * ones, ones, ones).tolist() != [4, 4]
    mixer.shortening(ones, ones)
    assert mixed(mixer, 3 * ones, ones, ones).tolist() == [4, 4]


def test_answer_that_is_reached_is_kept():
    mixer, ones = Anderson(3), np.ones(2)
    for _ in range(5):
        assert mixed(mixer, ones, 0 * ones, ones).tolist() == [1, 1]


def test_correction_is_the_secant_for_the_entries_that_have_weight():
    mixer, point, rates = Anderson(1), np.zeros(2), np.array([0.1, 0.7])
    for _ in range(2):
        point = mixed(mixer, point, rates * (1 - point), np.array([1.0, 0]))
    assert abs(point[0] - 1) < 1e-7 < 1 < abs(point[1] - 1)


def test_long_step_that_turns_back_stops_where_the_secant_is_zero():
    """A step of 3 and then one of -1 put the root a quarter of the way back."""
    mixer, weight = Anderson(3), np.array([2.0, 0])
    assert not mixer.shortening(np.array([3.0, 5]), weight).any()
    step = np.array([-1.0, 8])
    np.testing.assert_allclose(step + mixer.shortening(step, weight), 0.75 * step)


def test_long_step_is_whole_if_it_goes_on_or_follows_a_short_one():
    mixer, ones = Anderson(3), np.ones(2)
    mixer.shortening(ones, ones)
    assert not mixer.shortening(2 * ones, ones).any()
    mixer.correction(ones, ones, ones)
    assert not mixer.shortening(-ones, ones).any()


def test_correction_is_the_least_squares_mix_of_the_steps_that_are_remembered():
    random, mixer = np.random.default_rng(1), Anderson(3)
    (points, steps), weight = random.normal(size=(2, 6, 601)), random.random(601)
    for point, step in zip(points, steps, strict=True):
        found = mixer.correction(point, step, weight)
    changes, targets = (step - steps[2:5]) * weight, points + steps
    shares = np.linalg.lstsq(changes.T, step * weight, rcond=None)[0]
    np.testing.assert_allclose(found, shares @ (targets[2:5] - targets[5]), 0, 1e-6)


def test_correction_goes_only_so_far_beyond_the_ends_of_a_step():
    mixer, step, weight = Anderson(1), np.array([1.0, 2, -2]), np.array([1.0, 0, 0])
    mixer.correction(np.zeros(3), np.array([1.01, 0, 0]), weight)
    found = mixer.correction(np.array([0, -9.0, 0]), step, weight, 0.5)
    assert found[1:].tolist() == [-2.5, -0.5]
