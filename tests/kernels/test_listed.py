import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import voigt_profile

from fullnlte.kernels._listed import sum_of_profiles


def arguments(frequencies=400, lines=30, depths=3):
    random = np.random.default_rng(5)
    shape = lines, depths
    return [
        1e6 + np.sort(random.uniform(-20, 20, frequencies) ** 3),
        1 + random.uniform(-2e-5, 2e-5, depths),
        1e6 + random.uniform(-22, 22, lines) ** 3,
        10 ** random.uniform(2, 4.5, lines),
        10 ** random.uniform(-3, 3, shape),
        random.uniform(1, 9, shape),
        10 ** random.uniform(-4, 1, shape),
    ]


@pytest.mark.parametrize(("frequencies", "lines"), [(8, 30), (400, 30), (1048, 1)])
def test_sum_is_that_of_scipys_profiles(frequencies, lines):
    given = arguments(frequencies, lines)
    frequency, stretch, centre, reach, *rest = given
    opacity, width, damping = (each[..., None] for each in rest)
    offset = frequency - np.outer(centre, stretch)[..., None]
    inside = np.abs(frequency - centre[:, None]) < reach[:, None]
    each = opacity * voigt_profile(offset, width / np.sqrt(2), damping * width)
    exact = (each * inside[:, None]).sum(axis=0)
    assert exact.any()
    assert_allclose(sum_of_profiles(*given), exact, rtol=3e-5)


@pytest.mark.parametrize("place", range(7))
def test_array_of_another_length_is_refused(place):
    given = arguments()
    given[place] = given[place][:-1].copy()
    with pytest.raises(ValueError, match=r"shape|whole vectors"):
        sum_of_profiles(*given)
