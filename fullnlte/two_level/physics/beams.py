"""The moments of incident light that is narrower in mu than the rays can show."""

import numpy as np

from fullnlte.numerics.arrays import Array
from fullnlte.numerics.depths import Depths
from fullnlte.numerics.quadrature import grazing_projection, grazing_series
from fullnlte.two_level.physics.medium import Medium, Varying
from fullnlte.two_level.physics.series import Series, polynomials


def beam_moments(medium: Medium, rays: Series, at: Depths, x: Array) -> Array | None:
    """[l, depth, x]: what `rays.analysis` misses of the light that has not scattered.

    The rays carry a beam's power, but not its edges. Its attenuation is smooth in mu,
    so that alone is taken from them. None if there is no beam.
    """
    rule, orders = rays.directions, np.array(rays.orders)
    by_rays = grazing_series(rule.mu.size, rule.power, rays.orders)
    opacity, parts = medium.opacity(x)[0], []
    for light, path, way in ((medium.top, at.tau, -1), (medium.bottom, at.height, 1)):
        if not isinstance(light, Varying) or light.isotropic:
            continue
        if not (medium.directional or light.mu_breaks):
            continue
        mu, projection = grazing_projection(rule.mu.size, rule.power, light.mu_breaks)
        exact = (polynomials(rays.orders, mu) * (2 * orders + 1)).T[:, None]
        missed = (exact * rule.weights[:, None] - by_rays[..., None]) * projection
        missed = missed @ light.function(x, mu[:, None])  # [l, ray, x]
        left = np.exp(
            -(opacity[:, None] / rule.mu)[..., None] * path
        )  # [x, ray, depth]
        # A sharp level meets each ray from both sides, and the odd moments cancel.
        parity = way**orders if medium.line.damping else orders % 2 == 0
        parts.append((missed.transpose(2, 0, 1) * parity[:, None] / 2) @ left)
    return np.sum(parts, axis=0).transpose(1, 2, 0) if parts else None
