"""The answer: every quantity of a solved model, at any point."""

import warnings
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from fullnlte.errors import AccuracyWarning, ConvergenceError, InputError
from fullnlte.numerics.arrays import FLOOR, Array
from fullnlte.numerics.depths import Depths
from fullnlte.two_level.physics import steps
from fullnlte.two_level.physics.gas import Rates
from fullnlte.two_level.physics.medium import Medium
from fullnlte.two_level.physics.scattering import FiveSteps
from fullnlte.two_level.physics.velocities import maxwellian_weights
from fullnlte.two_level.solver.directional import directional_ratio
from fullnlte.two_level.solver.on_grid import DARK, Atoms, OnGrid
from fullnlte.two_level.solver.options import Options

FASTEST = 100.0  # The largest u; fM there is 1e-4343.
FARTHEST = 1e9  # The largest |x|.


@dataclass(frozen=True, repr=False, eq=False)
class Solution:
    """A solved model. Intensities are in the units of `planck`.

    Each method takes numbers or arrays, and gives an axis to each array.
    """

    error_estimate: float  # The largest relative error, as measured.
    _solved: OnGrid
    _options: Options

    @property
    def iterations(self) -> int:
        """How many iterations the final grid took."""
        return len(self._solved.changes)

    @property
    def changes(self) -> tuple[float, ...]:
        """The largest relative change in S, at each of those iterations."""
        return self._solved.changes

    @property
    def tau(self) -> Array:
        """The depths of the solver's own grid."""
        return self._solved.depth.points.tau.copy()

    def source(self, tau: ArrayLike, x: ArrayLike) -> Array:
        """The line's source function S, as [tau, x]."""
        source = self._atoms(self._depths(tau), "S").source
        return self._light("S", source @ self._to_x(x), tau, x)

    def mean_intensity(self, tau: ArrayLike, x: ArrayLike) -> Array:
        """J, as [tau, x]."""
        mean = self._solved.mean_at(self._depths(tau), self._frequencies(x))
        return self._light("J", mean, tau, x)

    def absorption_profile(self, x: ArrayLike) -> Array:
        """phi, as [x]."""
        return _shaped(self._medium.line.phi(self._frequencies(x)), x)

    def emission_profile(self, tau: ArrayLike, x: ArrayLike) -> Array:
        """psi, as [tau, x]."""
        atoms = self._atoms(self._depths(tau), "psi / phi", ratio=True)
        ratio = self._announced("psi", atoms.ratio(atoms.source @ self._to_x(x)))
        return _shaped(ratio * np.ravel(self.absorption_profile(x)), tau, x)

    def n2(self, tau: ArrayLike) -> Array:
        """The excited atoms' density, eps B + (1 - eps) mean_J12, as [tau]."""
        return self._light("n2", self._atoms(self._depths(tau), "n2").n2, tau)

    def mean_j12(self, tau: ArrayLike) -> Array:
        """The mean of J12 over the Maxwellian, or of J over phi (Eq. 2), as [tau]."""
        solved = self._solved
        mean = solved.scatterer.mean(solved.radiation_at(self._depths(tau)))
        return self._light("mean_J12", mean, tau)

    def j12(self, tau: ArrayLike, u: ArrayLike) -> Array:
        """J12 averaged over the atom's direction (Eqs. 1 and 6), as [tau, u]."""
        at = self._depths(tau)
        gas = self._five_steps().gas(Rates.at(self._medium, at.tau))
        j12 = steps.scattering_integral(self._solved.radiation_at(at), gas)
        to_u = self._solved.frequencies.interpolation(self._speeds(u))
        return self._light("J12", j12 @ to_u, tau, u)

    def vdf_ratio(
        self, tau: ArrayLike, u: ArrayLike, mu_u: ArrayLike | None = None
    ) -> Array:
        """f2 / fM, as [tau, u]; or, for atoms of given direction, [tau, u, mu_u]."""
        at, speeds = self._depths(tau), self._speeds(u)
        if mu_u is None:
            ratio = self._vdf(at) @ self._solved.frequencies.interpolation(speeds)
            return _shaped(self._announced("f2/fM", ratio), tau, u)
        self._vdf(at)  # For its checks.
        if self._medium.line.damping:
            raise InputError("mu_u needs a sharp level; this model has damping")
        cosines, accuracy = _points("mu_u", mu_u, -1, 1), self._options.accuracy
        ratio, error = directional_ratio(self._solved, at, speeds, cosines, accuracy)
        if error > max(accuracy, self.error_estimate):
            raise ConvergenceError(
                f"f2 by direction is good to {error:.1e}, not to the {accuracy:g} "
                "asked for; ask for less accuracy or for slower atoms",
                self,
            )
        return _shaped(self._announced("f2/fM", ratio), tau, u, mu_u)

    def temperature_ratio(self, tau: ArrayLike) -> Array:
        """T2 / T, two thirds of the excited atoms' mean u^2, as [tau]."""
        weights = maxwellian_weights(self._solved.frequencies, power=2)
        return _shaped(self._vdf(self._depths(tau)) @ weights, tau)

    def emergent(
        self, mu: ArrayLike, x: ArrayLike, side: Literal["top", "bottom"] = "top"
    ) -> Array:
        """The intensity that leaves one face, as [mu, x]."""
        require_side(side)
        face = self._depths(0 if side == "top" else self._medium.tau_max)
        self._atoms(face, "the emergent intensity")
        both = self._solved.emergent(_points("mu", mu, 0, 1), self._frequencies(x))
        return self._light("the emergent intensity", both[int(side != "top")], mu, x)

    def __repr__(self) -> str:
        n_depth, n_x = self._solved.source.shape
        n2 = self._solved.emission_at(self._depths(0)).n2.item()
        return (
            f"<Solution by '{self._options.method}' on {n_depth} depths and {n_x} "
            f"frequencies: {self.iterations} iterations, error estimate "
            f"{self.error_estimate:.1e}, surface n2 {n2:.6g}>"
        )

    @property
    def _medium(self) -> Medium:
        return self._solved.medium

    def _five_steps(self) -> FiveSteps:
        if not isinstance(self._solved.scatterer, FiveSteps):
            raise InputError(
                "velocity quantities need scattering='full'; this model has "
                f"'{self._medium.scattering}'"
            )
        return self._solved.scatterer

    def _vdf(self, at: Depths) -> Array:
        self._five_steps()
        atoms = self._atoms(at, "f2 / fM", ratio=True)
        assert atoms.vdf is not None
        return atoms.ratio(atoms.vdf)

    def _atoms(self, at: Depths, name: str, ratio: bool = False) -> Atoms:
        """The atoms at these depths, with a warning if darkness spoils the result."""
        atoms = self._solved.emission_at(at)
        # Intensities in the dark are under the floor that any lit depth sets.
        if not (atoms.lit.all() if ratio else atoms.lit.any()):
            outcome = "given as 1" if ratio else "only known to be as faint"
            warnings.warn(
                f"at some depths the light is below {DARK:g} of the model's brightest; "
                f"there {name} is {outcome}",
                AccuracyWarning,
                stacklevel=3,
            )
        return atoms

    def _depths(self, tau: ArrayLike) -> Depths:
        total = self._medium.tau_max
        # np.logspace and its like overshoot their end by a rounding error.
        points = _points("tau", tau, 0, total * (1 + 1e-14))
        return Depths.below_top(np.minimum(points, total), total)

    def _reach(self, otherwise: float) -> float:
        return min(self._options.reach(self._medium) * (1 + 1e-14), otherwise)

    def _frequencies(self, x: ArrayLike) -> Array:
        return np.abs(_points("x", x, -self._reach(FARTHEST), self._reach(FARTHEST)))

    def _speeds(self, u: ArrayLike) -> Array:
        return _points("u", u, 0, self._reach(FASTEST))

    def _to_x(self, x: ArrayLike) -> Array:
        return self._solved.frequencies.interpolation(self._frequencies(x))

    def _light(self, name: str, values: Array, *axes: ArrayLike) -> Array:
        brightest = float(self._solved.radiation.mean.max())
        return _shaped(self._announced(name, values, brightest), *axes)

    def _announced(self, name: str, values: Array, largest: float = 0.0) -> Array:
        """Values with zero for those negative by noise; a warning for any other."""
        noise = 1e-2 * FLOOR * max(largest, float(values.max()))
        if not np.isfinite(values).all() or values.min() < -noise:
            warnings.warn(
                f"{name} is negative or not a number at some points: "
                "the grid is too coarse for this model",
                AccuracyWarning,
                stacklevel=4,
            )
            return values
        return np.maximum(values, 0)


def solved_of(solution: Solution) -> OnGrid:
    return solution._solved  # noqa: SLF001


def options_of(solution: Solution) -> Options:
    return solution._options  # noqa: SLF001


def require_side(side: str) -> None:
    if side not in ("top", "bottom"):
        raise InputError(f"side is {side!r}; it must be 'top' or 'bottom'")


def _points(name: str, given: ArrayLike, low: float, high: float) -> Array:
    try:
        points = np.asarray(given).astype(float, casting="same_kind").ravel()
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number or an array of numbers") from None
    if not points.size:
        raise InputError(f"{name} is empty; give at least one value")
    outside = points[~((low <= points) & (points <= high))]
    if outside.size:
        raise InputError(
            f"{name} is {outside[0]:g}; it must be from {low:g} to {high:g}"
        )
    return points


def _shaped(values: Array, *axes: ArrayLike) -> Array:
    """Values with the shape of each argument in turn, so that a number has no axis."""
    shape = [length for axis in axes for length in np.shape(axis)]
    result: Array = values.reshape(shape)[()]
    return result
