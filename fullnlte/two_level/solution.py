"""The answer: every quantity of a solved model, at any point."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from fullnlte.errors import AccuracyWarning, ConvergenceError, InputError, warn
from fullnlte.numerics.arrays import FLOOR, Array
from fullnlte.numerics.depths import Depths
from fullnlte.numerics.given import allowing_underflow, points
from fullnlte.two_level.model import Model
from fullnlte.two_level.physics.electrons import tail_ratio
from fullnlte.two_level.physics.medium import Medium
from fullnlte.two_level.physics.scattering import FiveSteps
from fullnlte.two_level.physics.velocities import maxwellian_weights
from fullnlte.two_level.solver.directed_grid import DirectedOnGrid
from fullnlte.two_level.solver.directional import directional_ratio, directional_source
from fullnlte.two_level.solver.on_grid import DARK, Atoms, Lit, OnGrid
from fullnlte.two_level.solver.options import DIRECTED_REACH, FARTHEST, FASTEST, Options

MOST_RECALLED = 2000  # Points.
NO_TAIL = "where planck is 0 there is no Maxwellian tail to compare with"
UNRESOLVED = (
    "your cycle's f2 does not follow from the J12 of each atom alone, so it is not "
    "known by direction"
)


@dataclass(frozen=True, repr=False, eq=False)
class Solution:
    """A solved model. Intensities are in the units of `planck`.

    Each method takes numbers or arrays, and gives an axis to each array.
    """

    model: Model
    error_estimate: float  # The largest relative error, as measured.
    _solved: OnGrid
    _options: Options
    # The last result of each costly kind, and its points: columns share it.
    _last: dict[str, tuple[object, Any]] = field(init=False, default_factory=dict)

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

    @allowing_underflow
    def source(
        self, tau: ArrayLike, x: ArrayLike, mu: ArrayLike | None = None
    ) -> Array:
        """The line's source function S, as [tau, x]; or, by direction, [tau, x, mu]."""
        source = self._source(self._atoms(self._depths(tau), "S"), x, mu)
        return self._light("S", source, tau, x, *[] if mu is None else [mu])

    @allowing_underflow
    def mean_intensity(self, tau: ArrayLike, x: ArrayLike) -> Array:
        """J, as [tau, x]."""
        mean = self._solved.mean_at(self._depths(tau), self._frequencies(x))
        return self._light("J", mean, tau, x)

    @allowing_underflow
    def absorption_profile(self, x: ArrayLike) -> Array:
        """phi, as [x]."""
        return _shaped(self._medium.line.phi(self._frequencies(x)), x)

    @allowing_underflow
    def emission_profile(
        self, tau: ArrayLike, x: ArrayLike, mu: ArrayLike | None = None
    ) -> Array:
        """psi, as [tau, x]; or, by direction, [tau, x, mu]."""
        atoms = self._atoms(self._depths(tau), "psi / phi", ratio=True)
        source = np.moveaxis(self._source(atoms, x, mu), 2, 0)
        ratio = self._announced("psi", atoms.ratio(source))
        psi = np.moveaxis(ratio * np.ravel(self.absorption_profile(x)), 0, 2)
        return _shaped(psi, tau, x, *[] if mu is None else [mu])

    @allowing_underflow
    def n2(self, tau: ArrayLike) -> Array:
        """The excited atoms' density, in the units of B, as [tau]."""
        return self._light("n2", self._atoms(self._depths(tau), "n2").n2, tau)

    @allowing_underflow
    def mean_j12(self, tau: ArrayLike) -> Array:
        """The mean of J12 over the Maxwellian, or of J over phi (Eq. 2), as [tau]."""
        radiation = self._emission(self._depths(tau)).radiation
        mean = self._solved.scatterer.mean(radiation)
        return self._light("mean_J12", mean, tau)

    @allowing_underflow
    def j12(self, tau: ArrayLike, u: ArrayLike) -> Array:
        """J12 averaged over the atom's direction (Eqs. 1 and 6), as [tau, u]."""
        self._need_velocities()
        atoms = self._emission(self._depths(tau))
        return self._light("J12", self._solved.j12_at(atoms, self._speeds(u)), tau, u)

    @allowing_underflow
    def vdf_ratio(
        self, tau: ArrayLike, u: ArrayLike, mu_u: ArrayLike | None = None
    ) -> Array:
        """f2 / fM, as [tau, u]; or, for atoms of given direction, [tau, u, mu_u]."""
        at, speeds = self._depths(tau), self._speeds(u)
        atoms = self._moving_atoms(at)
        if mu_u is None:
            ratio = atoms.ratio(self._solved.vdf_at(atoms, speeds))
            return _shaped(self._announced("f2/fM", ratio), tau, u)
        if self._medium.line.damping and not self._medium.directional:
            raise InputError(
                "mu_u needs a sharp level, or emission='directional'; this model has "
                "damping"
            )
        if not self._solved.resolves_atoms:
            raise InputError(f"mu_u cannot be used: {UNRESOLVED}")
        cosines, accuracy = points("mu_u", mu_u, -1, 1), self._options.accuracy
        ratio, error = directional_ratio(self._solved, at, speeds, cosines, accuracy)
        self._require_accuracy("f2", error, "slower atoms")
        return _shaped(self._announced("f2/fM", ratio), tau, u, mu_u)

    @allowing_underflow
    def temperature_ratio(self, tau: ArrayLike) -> Array:
        """T2 / T, two thirds of the excited atoms' mean u^2, as [tau]."""
        weights = maxwellian_weights(self._solved.frequencies, power=2)
        atoms = self._moving_atoms(self._depths(tau))
        assert atoms.vdf is not None
        return _shaped(atoms.ratio(atoms.vdf) @ weights, tau)

    @allowing_underflow
    def electron_ratio(self, tau: ArrayLike, energy: ArrayLike) -> Array:
        """The electrons' distribution over a Maxwellian, as [tau, energy].

        `energy` is that above the threshold of excitation, in units of kT.
        """
        atoms, loss = self._atoms(self._depths(tau), "n2"), self.model.electron_loss
        energies = points("energy", energy, -FARTHEST, FARTHEST)
        if loss and not np.all(atoms.rates.planck):
            raise InputError(f"electron_ratio cannot be given: {NO_TAIL}")
        b = np.maximum(atoms.n2, 0) / atoms.rates.planck if loss else 0 * atoms.n2
        return _shaped(tail_ratio(loss, b, energies), tau, energy)

    @allowing_underflow
    def emergent(
        self, mu: ArrayLike, x: ArrayLike, side: Literal["top", "bottom"] = "top"
    ) -> Array:
        """The intensity that leaves one face, as [mu, x]."""
        require_side(side)
        total, face = self._medium.tau_max, int(side != "top")
        faces = Depths.below_top(np.array([0, total]), total)
        self._announce_dark(self._emission(faces).lit[face], "the emergent intensity")
        rays = points("mu", mu, 0, 1), self._frequencies(x)
        both = self._recalled("emergent", lambda: self._solved.emergent(*rays), *rays)
        return self._light("the emergent intensity", both[face].copy(), mu, x)

    @allowing_underflow
    def __repr__(self) -> str:
        n_depth, n_x = self._solved.source.shape
        n2 = self._emission(self._depths(0)).n2.item()
        return (
            f"<Solution by '{self._options.method}' on {n_depth} depths and {n_x} "
            f"frequencies: {self.iterations} iterations, error estimate "
            f"{self.error_estimate:.1e}, surface n2 {n2:.6g}>"
        )

    @property
    def _medium(self) -> Medium:
        return self._solved.medium

    def _source(self, atoms: Atoms, x: ArrayLike, mu: ArrayLike | None) -> Array:
        """S as [depth, x, mu], with one mu for the mean over directions."""
        solved, reach = self._solved, self._reach(self._emitting_reach(mu))
        places = points("x", x, -reach, reach)
        cosines = np.zeros(1) if mu is None else points("mu", mu, -1, 1)
        if mu is None or not isinstance(solved, DirectedOnGrid):
            mean = atoms.source @ solved.frequencies.interpolation(np.abs(places))
            return np.asarray(mean[:, :, None].repeat(cosines.size, axis=2))
        accuracy = self._options.accuracy
        source, error = directional_source(solved, atoms.at, places, cosines, accuracy)
        self._require_accuracy("S", error, "smaller |x|")
        return source

    def _emitting_reach(self, mu: ArrayLike | None) -> float:
        medium = self._medium
        by_direction = mu is not None and medium.directional and not medium.line.damping
        return DIRECTED_REACH if medium.streaming or by_direction else FARTHEST

    def _require_accuracy(self, name: str, error: float, easier: str) -> None:
        if error > max(accuracy := self._options.accuracy, self.error_estimate):
            raise ConvergenceError(
                f"{name} by direction is good to {error:.1e}, not to the {accuracy:g} "
                f"asked for; ask for less accuracy or for {easier}",
                self,
            )

    def _need_velocities(self) -> None:
        if not isinstance(self._solved.scatterer, FiveSteps):
            raise InputError(
                "velocity quantities need scattering='full'; this model has "
                f"'{self._medium.scattering}'"
            )

    def _moving_atoms(self, at: Depths) -> Atoms:
        self._need_velocities()
        if self._solved.fine is not None and not self._solved.resolves_atoms:
            warn(
                "with your cycle, f2 / fM lacks the finest structure of the incident "
                "light, and error_estimate does not count that",
                AccuracyWarning,
            )
        return self._atoms(at, "f2 / fM", ratio=True)

    def _recalled[T](self, kind: str, compute: Callable[[], T], *points: Array) -> T:
        key, last = [axis.tobytes() for axis in points], self._last.get(kind)
        result: T = last[1] if last and last[0] == key else compute()
        if math.prod(axis.size for axis in points) <= MOST_RECALLED:
            self._last[kind] = key, result
        return result

    def _emission(self, at: Depths) -> Atoms:
        return self._recalled("atoms", lambda: self._solved.emission_at(at), at.tau)

    def _atoms(self, at: Depths, name: str, ratio: bool = False) -> Atoms:
        """The atoms at these depths, with a warning if darkness spoils the result."""
        atoms = self._emission(at)
        self._announce_dark(atoms.lit, name, ratio)
        return atoms

    def _announce_dark(self, lit: Lit, name: str, ratio: bool = False) -> None:
        # Intensities in the dark are under the floor that any lit depth sets.
        if not (lit.all() if ratio else lit.any()):
            outcome = "given as 1" if ratio else "only known to be as faint"
            warn(
                f"at some depths the intensity is below {DARK:g} of its maximum; "
                f"there {name} is {outcome}",
                AccuracyWarning,
            )

    def _depths(self, tau: ArrayLike) -> Depths:
        total = self._medium.tau_max
        return Depths.below_top(points("tau", tau, 0, total), total)

    def _reach(self, otherwise: float) -> float:
        return min(self._options.reach(self._medium), otherwise)

    def _frequencies(self, x: ArrayLike) -> Array:
        """With their signs only where those matter."""
        places = points("x", x, -self._reach(FARTHEST), self._reach(FARTHEST))
        return places if self._medium.streaming else np.abs(places)

    def _speeds(self, u: ArrayLike) -> Array:
        fastest = DIRECTED_REACH if self._medium.streaming else FASTEST
        return points("u", u, 0, self._reach(fastest))

    def _light(self, name: str, values: Array, *axes: ArrayLike) -> Array:
        return _shaped(self._announced(name, values, self._solved.brightest), *axes)

    def _announced(self, name: str, values: Array, largest: float = 0.0) -> Array:
        """Values with zero for those negative by noise; a warning for any other."""
        peak = float(values.max())
        if not (peak < math.inf and values.min() >= -1e-2 * FLOOR * max(largest, peak)):
            warn(
                f"{name} is negative or not a number at some points: "
                "the grid is too coarse for this model",
                AccuracyWarning,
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


def _shaped(values: Array, *axes: ArrayLike) -> Array:
    """Values with the shape of each argument in turn, so that a number has no axis."""
    shape = [length for axis in axes for length in np.shape(axis)]
    result: Array = values.reshape(shape)[()]
    return result
