"""Where light from a face dies away exponentially, and so needs closer points.

A Doppler or Voigt wing in complete redistribution carries light to any depth, as a
power law. A continuum, or scattering that keeps the frequency, does not.
"""

import math
from collections.abc import Callable

import numpy as np

from fullnlte.numerics.arrays import TINY, Array
from fullnlte.numerics.depths import Depths
from fullnlte.two_level.physics.line import SQRT_PI
from fullnlte.two_level.physics.medium import Field, Medium, evaluate

MOST_FOLDS = 30.0  # Fainter light than this is not resolved.
WING_FOLDS = 22.0  # The same in a wing, as the light further out sets the floor.
FOLDS_A_STEP = 1.7  # Over one unit of the stretch.
FOLDS_A_PANEL = 3.5


def _folds_to_glow(medium: Medium, light: Field, face: float) -> float:
    """The e-folds that this light fades by before the layer's own is as bright."""
    if light == 0 or light == medium.planck:
        return 0.0
    brightest = evaluate(light, np.linspace(0, 10, 21), np.ones(1)).max()
    glow = evaluate(medium.planck, np.array([face]))[0]
    folds = math.log(brightest + TINY) - math.log(glow + TINY)
    return min(folds, MOST_FOLDS) if folds > 4.6 else 0.0


def _at_both_faces(medium: Medium) -> tuple[float, float]:
    return (
        _folds_to_glow(medium, medium.top, 0.0),
        _folds_to_glow(medium, medium.bottom, medium.tau_max),
    )


def fades(medium: Medium) -> bool:
    """Whether the light on a face far outshines the layer's own."""
    return any(_at_both_faces(medium))


def _coherent_wing(medium: Medium) -> float:
    """x^2 times the opacity of a wing that scatters coherently; 0 if there is none."""
    if medium.flat_source:
        return 0.0
    line = medium.line
    return medium.line_centre_opacity * line.damping / (SQRT_PI**2 * line.phi_centre)


def fading_shares(medium: Medium) -> tuple[Depths, Array] | None:
    """The share of a whole step in log depth that fading light allows, if below 1."""
    total, flat = medium.tau_max, medium.scattering == "monochromatic"
    absorption = medium.continuum * medium.line_centre_opacity
    wing = _coherent_wing(medium)
    most = _at_both_faces(medium)
    if not (any(most) and (absorption or medium.scattering != "crd")):
        return None
    near = np.append(0, np.geomspace(1e-8, total / 2, 400))
    into = np.append(near, total - near[-2::-1])
    at = Depths(into, into[::-1])
    shares = np.ones_like(into)
    for way, limit in zip((1, -1), most, strict=True):
        eps = evaluate(medium.eps, into[::way])
        rate = np.full_like(into, absorption)
        if flat:
            rate = np.minimum(np.sqrt(3 * (eps + rate) * (1 + rate)), 1 + rate)
        folds = np.cumsum(rate * np.diff(into, prepend=0))
        slope = np.where(folds < limit + 8, 2 * np.minimum(rate * into, limit), 0)
        # In a wing, light drifts to where it fades more slowly, and back again.
        x = (2.5 * wing * into) ** (1 / 3)
        drifting = np.sqrt(eps / 2) * (x + np.minimum(2 * x, 8))
        slope += np.where(
            folds < limit + 8, np.minimum(drifting, min(limit, WING_FOLDS)), 0
        )
        if not medium.flat_source:  # The core fades, until the wings outshine it.
            core = np.sqrt(3 * eps) * medium.line_centre_opacity * into
            slope += np.where(core < 100, np.minimum(core, 8 * np.sqrt(eps)), 0)
        # The stretch is in log(into / beyond), which is finer past the middle.
        slope *= into[::-1] / total
        shares = np.minimum(shares, FOLDS_A_STEP / np.maximum(slope[::way], TINY))
    return (at, shares) if shares.min() < 1 else None


def widest_panel(medium: Medium) -> Callable[[float], float]:
    """How wide a frequency panel may be at each x, as light fades in the wing."""
    most = max(_at_both_faces(medium))
    eps = float(evaluate(medium.eps, medium.from_both_faces()).max()) if most else 0
    across = min(math.sqrt(3 * eps), 1) * _coherent_wing(medium) * medium.tau_max

    def widest(x: float) -> float:
        slope = min(
            math.sqrt(2 * eps) * (1 + 20 / x),
            2 * min(across / x**2, most, WING_FOLDS) / x,
        )
        return FOLDS_A_PANEL / (slope + TINY)

    return widest
