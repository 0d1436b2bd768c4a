"""The Legendre series for J12, against Eqs. 1 and 9 summed ray by ray."""

import numpy as np
import pytest
from helpers import error, gauss_on, solved

from fullnlte import kernels


@pytest.mark.parametrize(
    ("keys", "u"),
    [
        ({"tau_max": 1e4}, [0, 0.7, 3, 3.5, 6]),
        ({"tau_max": 50, "i_bottom": lambda x, mu: mu * (2 - np.exp(-x * x))}, [2, 4]),
        ({"tau_max": 100}, [25]),
    ],
)
def test_f2_by_direction_at_the_surface_follows_from_the_emergent_light(keys, u):
    solution, u = solved(eps=0.01, geometry="slab", **keys), np.array(u, float)
    mu, weights = gauss_on(
        [0, *np.geomspace(1e-6, 0.02, 8), *np.arange(3, 101) / 100], 6
    )
    x, mu_u = 0.05 * np.arange(20 * u.max() + 8), np.array([0, 0.6, 1])
    rising = np.ascontiguousarray(solution.emergent(mu, x)[None])
    j12 = kernels.directional_j12(rising, 0.05, mu, weights / 2, 1600, u, mu_u, 8)[0]
    exact = (0.01 + 0.99 * j12) / solution.n2(0)
    assert error(solution.vdf_ratio(0, u, mu_u), exact) < 4e-5
