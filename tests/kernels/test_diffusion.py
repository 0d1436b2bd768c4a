import numpy as np
from numpy.testing import assert_allclose

from fullnlte.kernels._diffusion import Diffusion


def test_one_frequency_gives_the_two_stream_solution():
    eps, tau = 1e-4, 0.1 * np.expm1(np.linspace(0, 10, 801))
    one = np.ones(1)
    medium = 3**0.5 * np.diff(tau), one, 0 * one, eps + 0 * tau
    diffusion = Diffusion(*medium, one[None, None], one[None], np.arange(2), one)
    source = diffusion.correct(np.full((tau.size, 1), eps))[:, 0]
    exact = 1 - (1 - eps**0.5) * np.exp(-((3 * eps) ** 0.5) * tau)
    assert_allclose(source[tau < 1000], exact[tau < 1000], rtol=1e-4)
