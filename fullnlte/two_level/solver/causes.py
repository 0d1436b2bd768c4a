"""Which input keeps a solve from its accuracy."""

import numpy as np

from fullnlte.numerics.arrays import relative_difference
from fullnlte.numerics.depths import Depths
from fullnlte.numerics.frequencies import Panels
from fullnlte.two_level.physics.medium import Varying
from fullnlte.two_level.solver.darkness import fades
from fullnlte.two_level.solver.depth_grid import samples
from fullnlte.two_level.solver.on_grid import OnGrid

Suspect = tuple[float, str]  # A misfit, and the words for where it is.


def cause(solved: OnGrid, accuracy: float) -> str:
    """The input that the finest grids follow worst, and what to do about it."""
    medium = solved.medium
    for face in medium.varying_lights:
        near, far = face.function(np.array([1e3, 1e5]), np.ones((1, 1)))[0]
        if far > 10 * near:
            return f"{face.name} grows without bound in x: let it level off"
    misfit, words = max([*_in_depth(solved), *_in_light(solved), (0.0, "")])
    if misfit > accuracy / 3:
        return f"{words} than the grid can follow: smooth it, or ask for less accuracy"
    if fades(medium):
        return (
            "the incident light fades by too many orders across the layer: lower "
            "tau_max, give planck a value above 0, or ask for less accuracy"
        )
    if words:
        return f"{words} than any other input: smooth it, or ask for less accuracy"
    return "the layer is too thick for its eps: lower tau_max, or ask for less accuracy"


def _in_depth(solved: OnGrid) -> list[Suspect]:
    medium, depth = solved.medium, solved.depth
    if not medium.varies_with_depth:
        return []
    tau = samples(medium)
    at, suspects = Depths.below_top(tau, medium.tau_max), []
    for field in (medium.eps, medium.zeta, medium.planck):
        if isinstance(field, Varying):
            seen = depth.interpolate(field.function(depth.points.tau), at)
            misfit = relative_difference(seen, field.function(tau))
            place = f"near tau = {tau[misfit.argmax()]:.3g}"
            suspects.append(
                (float(misfit.max()), f"{field.name} varies faster {place}")
            )
    return suspects


def _in_light(solved: OnGrid) -> list[Suspect]:
    panels, suspects = solved.frequencies, []
    if not isinstance(panels, Panels):
        return []
    mu = np.linspace(0.02, 1, 50)[:, None]
    for face in solved.medium.varying_lights:
        x = np.append(np.linspace(0, panels.edges[-1], 3000), face.knots)
        truth = face.function(x, mu)
        seen = panels.evaluate(face.function(panels.nodes, mu), x)
        misfit = relative_difference(seen, truth).max(axis=0)
        place = f"near x = {x[misfit.argmax()]:.3g}"
        suspects.append((float(misfit.max()), f"{face.name} varies faster {place}"))
        bend = np.abs(np.diff(truth, 4, axis=0)).max() / (8 * truth.max() or 1)
        suspects.append((float(bend), f"{face.name} varies faster with mu"))
    return suspects
