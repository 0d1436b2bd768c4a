"""The answer for real atoms: every quantity of a solved model, at any point."""

from collections.abc import Callable
from dataclasses import InitVar, dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from fullnlte.errors import InputError
from fullnlte.multilevel.constants import NM_HZ
from fullnlte.multilevel.equations import Equations, Unknowns
from fullnlte.multilevel.grids.level import RefinementLevel
from fullnlte.multilevel.model.gas import Gas
from fullnlte.multilevel.model.illumination import BlackBody
from fullnlte.multilevel.model.network import Member
from fullnlte.multilevel.model.problem import Problem
from fullnlte.multilevel.model.quantities import SCALES
from fullnlte.multilevel.response.functions import Response
from fullnlte.multilevel.solver import formation
from fullnlte.multilevel.solver.probes import Probes
from fullnlte.multilevel.solver.restart import Restart
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.given import allowing_underflow, points
from fullnlte.numerics.quadrature import grazing

FASTEST = 6.0  # The largest u.
SHORTEST, LONGEST = 0.01, 1e10  # Wavelengths, nm.


@dataclass(frozen=True, repr=False, eq=False)
class MultilevelSolution:
    """A solved model of real atoms, in SI units, with vacuum wavelengths in nm.

    Each method takes numbers or arrays, and gives an axis to each array. `depth` is on
    the atmosphere's own scale, and `symbol` names an atom, as in "Ca".
    """

    model: Any  # The MultilevelModel, as the user gave it.
    problem: Problem  # What was solved.
    accuracy: float  # What was asked for,
    accuracy_of: str  # and of what: 'all' or 'spectrum'.
    error_estimate: float  # The largest relative error, as measured.
    changes: tuple[float, ...]  # Due at each iteration on the last grid solved.
    restart: Restart  # The solver's own record, for `start`.
    _most_bytes: float  # `memory_limit`, which `response` keeps too.
    level: InitVar[RefinementLevel | None] = None  # The same, as the solver left it.

    def __post_init__(self, level: RefinementLevel | None) -> None:
        if level:
            vars(self)["_probes"] = Probes(level, self.accuracy / 20)

    @property
    def iterations(self) -> int:
        """How many iterations the final grid took."""
        return len(self.changes)

    @property
    def depth(self) -> Array:
        """The depths of the solver's own grid, top first."""
        atmosphere, elements = self.problem.atmosphere, self.restart.grids.depth
        depth = atmosphere.depth_at(elements.scale.distances(elements.nodes)[0])
        depth[[0, -1]] = atmosphere.rows[[0, -1]]
        return depth

    @property
    def wavelength(self) -> Array:
        """Rising wavelengths, enough to draw every line and edge."""
        wavelength = NM_HZ / self._probes.drawable()[::-1]
        # A table of ours gives nine digits.
        return wavelength[np.diff(wavelength, prepend=0) > 2e-8 * wavelength]

    def spectrum(
        self,
        mu: ArrayLike,
        wavelength: ArrayLike,
        side: Literal["top", "bottom"] = "top",
    ) -> Array:
        """The intensity that leaves one face, W m-2 sr-1 Hz-1, as [mu, wavelength].

        In a magnetic field it is Stokes I.
        """
        intensity: Array = self.stokes(mu, wavelength, side)[0].copy()
        return intensity

    def stokes(
        self,
        mu: ArrayLike,
        wavelength: ArrayLike,
        side: Literal["top", "bottom"] = "top",
    ) -> Array:
        """I, Q, U and V, in the unit of `spectrum`, as [4, mu, wavelength].

        The ray lies in the plane of x and z, and so does the direction of +Q.
        """
        at = _leaving(mu, side), _hertz(wavelength)
        if self.problem.atmosphere.magnetic:
            found = self._probes.emergent_stokes(*at)
        else:
            found = np.zeros((4, *map(len, at)))
            found[0] = self._probes.emergent_intensity(*at)
        return _shaped(found, range(4), mu, wavelength)

    def response(
        self,
        quantity: str,
        mu: ArrayLike,
        wavelength: ArrayLike,
        side: Literal["top", "bottom"] = "top",
        *,
        stokes: bool = False,
        basis: ArrayLike | None = None,
    ) -> Array:
        """d `spectrum` / d(the quantity in each row), as [row, mu, wavelength].

        The rows and units are the Atmosphere's, and its other columns are held. With
        `stokes` it is [row, 4, mu, wavelength]. With basis[change, row] the first axis
        has those changes to the rows, each of which costs as much as one row.
        """
        floor = isinstance(self.problem.lights[1], BlackBody)
        floor = floor and self.model.t_bottom is None
        rays = _leaving(mu, side), _hertz(wavelength)
        response = Response(self.restart, floor, *rays, self._most_bytes)
        found = response.to(quantity, basis, stokes)
        first = found.shape[:1] if basis is None else np.shape(basis)[:-1]
        return found.reshape(
            first + (4,) * stokes + np.shape(mu) + np.shape(wavelength)
        )

    def flux(
        self, wavelength: ArrayLike, side: Literal["top", "bottom"] = "top"
    ) -> Array:
        """The flux through a face, W m-2 Hz-1: a star's disc-integrated spectrum."""
        mu, weights = grazing(
            self.restart.grids.directions.number + round(1.5 * self.accuracy**-0.2), 2
        )
        atmosphere = self.problem.atmosphere
        if atmosphere.field_at(atmosphere.rows)[:2].any():  # Then I depends on azimuth.
            around = np.linspace(0, 2 * np.pi, len(mu) | 1, endpoint=False).tolist()
            at = _leaving(mu, side), _hertz(wavelength), around
            light = _shaped(self._probes.emergent_stokes(*at)[0], mu, wavelength)
        else:
            light = self.spectrum(mu, wavelength, side)
        return np.tensordot(2 * np.pi * mu * weights, light, 1)[()]

    def populations(self, symbol: str, depth: ArrayLike) -> Array:
        """n, m-3, as [depth, level]."""
        return self._by_level(self._probes.populations, symbol, depth)

    def departures(self, symbol: str, depth: ArrayLike) -> Array:
        """n over its LTE value, as [depth, level]."""
        return self._by_level(self._probes.departures, symbol, depth)

    def vdf_ratio(self, symbol: str, depth: ArrayLike, u: ArrayLike) -> Array:
        """f / fM at the speeds u, in Doppler speeds, as [depth, level, u]."""
        self._require_full()
        speeds = points("u", u, 0, FASTEST)
        ratio = self._by_level(
            lambda s: self._probes.vdf_ratio(s, speeds), symbol, depth
        )
        return ratio.reshape(*ratio.shape[:-1], *np.shape(u))

    def temperature_ratio(self, symbol: str, depth: ArrayLike) -> Array:
        """Two thirds of each level's mean u^2, as [depth, level]."""
        self._require_full()
        return self._by_level(self._probes.temperature_ratio, symbol, depth)

    def rates(self, symbol: str, depth: ArrayLike) -> tuple[Array, Array]:
        """The radiative and the collisional rates, s-1, each as [depth, from, to]."""
        found = self._probes.rates(self._points(depth), self._member(symbol))
        shape = (*np.shape(depth), *found.shape[2:])
        return found[:, 0].reshape(shape), found[:, 1].reshape(shape)

    def source(self, depth: ArrayLike, wavelength: ArrayLike) -> Array:
        """All emission over all opacity, in the gas's frame, as [depth, wavelength]."""
        return self._by_wavelength(self._probes.source, depth, wavelength)

    def mean_intensity(self, depth: ArrayLike, wavelength: ArrayLike) -> Array:
        """J in the frame of the gas, as [depth, wavelength]."""
        return self._by_wavelength(self._probes.mean_intensity, depth, wavelength)

    def optical_depth(self, depth: ArrayLike, wavelength: ArrayLike) -> Array:
        """Down the normal, as seen from above, as [depth, wavelength]."""
        return self._by_wavelength(self._probes.optical_depth, depth, wavelength)

    @allowing_underflow
    def contribution(
        self, mu: ArrayLike, wavelength: ArrayLike, depth: ArrayLike
    ) -> Array:
        """dI at the top, for a unit of the depth scale, as [mu, wavelength, depth]."""
        at = _hertz(wavelength), self._points(depth)
        found = [formation.contribution(self._probes, it, *at) for it in _rising(mu)]
        return _shaped(np.array(found), mu, wavelength, depth)

    def depth_at_tau(
        self, mu: ArrayLike, wavelength: ArrayLike, tau: ArrayLike = 1.0
    ) -> Array:
        """Where tau / mu from the top has that value, as [mu, wavelength, tau].

        It is NaN if the layer is thinner.
        """
        at = _hertz(wavelength), points("tau", tau, 0, 1e30)
        s = [formation.points_at_tau(self._probes, it, *at) for it in _rising(mu)]
        below_top = self.restart.grids.depth.scale.distances(np.array(s))[0]
        return _shaped(self.problem.atmosphere.depth_at(below_top), mu, wavelength, tau)

    @allowing_underflow
    def radiative_losses(self, symbol: str, depth: ArrayLike) -> Array:
        """Emitted less absorbed, W m-3, as [depth, transition]: the atom's lines, and
        then its continua."""
        at = self._points(depth), self._member(symbol)
        found = formation.radiative_losses(self._probes, *at)
        return found.reshape(*np.shape(depth), -1)

    @allowing_underflow
    def gas(self, depth: ArrayLike) -> Gas:
        """The gas, each field as [depth], with any densities solved for."""
        return self._probes.gas(self._points(depth))

    def __repr__(self) -> str:
        names = [atom.symbol for atom in self.problem.atoms]
        atoms = " and ".join(names + ["a line list"] * bool(self.problem.line_list))
        n_depth, n_frequency = len(self.depth), len(self.restart.grids.frequency.nodes)
        steps = f"{self.iterations} iteration" + "s" * (self.iterations != 1)
        return (
            f"<Solution for {atoms}, scattering '{self.problem.scattering}', on "
            f"{n_depth} depths and {n_frequency} frequencies: {steps}, error estimate "
            f"{self.error_estimate:.1e}>"
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_probes"}

    @cached_property
    def _probes(self) -> Probes:
        """Tens of times larger than the solution, so a pickle leaves it out."""
        restart = self.restart
        assert restart.mean is not None
        equations = Equations.of(self.problem, restart.grids)
        level = RefinementLevel(equations, Unknowns(restart.shares, restart.mean))
        return Probes(level, self.accuracy / 20)

    def _points(self, depth: ArrayLike) -> Array:
        atmosphere = self.problem.atmosphere
        top, bottom = ends = atmosphere.rows[[0, -1]]
        # A table of ours gives its depths to nine digits.
        low, high = np.sort(ends) + 1e-8 * np.abs(np.sort(ends)) * [-1, 1]
        at = points("depth", depth, low, high, SCALES[atmosphere.scale].unit)
        at = at.clip(*np.sort(ends))
        return self.restart.grids.depth.scale.of(abs(at - top), abs(bottom - at))

    def _member(self, symbol: str) -> Member:
        members = self._probes.level.network.members[: len(self.problem.atoms)]
        for member in members:
            if member.atom.symbol.lower() == str(symbol).lower():
                return member
        known = ", ".join(repr(member.atom.symbol) for member in members) or "none"
        raise InputError(f"{symbol!r} is not an atom of this model, which has {known}")

    def _require_full(self) -> None:
        if self.problem.scattering != "full":
            raise InputError(
                "velocity quantities need scattering='full'; this model has "
                f"'{self.problem.scattering}'"
            )

    def _by_level(
        self, probe: Callable[[Array], Array], symbol: str, depth: ArrayLike
    ) -> Array:
        levels = self._member(symbol).levels
        values = probe(self._points(depth))[:, levels]
        return values.reshape(*np.shape(depth), *values.shape[1:])

    def _by_wavelength(
        self,
        probe: Callable[[Array, Array], Array],
        depth: ArrayLike,
        wavelength: ArrayLike,
    ) -> Array:
        return _shaped(
            probe(self._points(depth), _hertz(wavelength)), depth, wavelength
        )


def along_ray(
    solution: MultilevelSolution, mu: float, wavelength: Array, depth: Array
) -> Array:
    """[3, wavelength, depth]: tau / mu, its slope, and S, as that ray meets them."""
    probes, s = solution._probes, solution._points(depth)  # noqa: SLF001
    return formation.along_ray(probes, mu, _hertz(wavelength), s)


def _leaving(mu: ArrayLike, side: str) -> Array:
    """The cosines to z of the rays that leave a face."""
    if side not in ("top", "bottom"):
        raise InputError(f"side is {side!r}; it must be 'top' or 'bottom'")
    return np.array([it if side == "top" else -it for it in _rising(mu)])


def _rising(mu: ArrayLike) -> list[float]:
    return list(np.maximum(points("mu", mu, 0, 1), 1e-20))


def _hertz(wavelength: ArrayLike) -> Array:
    return NM_HZ / points("wavelength", wavelength, SHORTEST, LONGEST, "nm")


def _shaped(values: Array, *axes: ArrayLike) -> Array:
    """Values with the shape of each argument in turn, so that a number has no axis."""
    result: Array = values.reshape(
        [length for axis in axes for length in np.shape(axis)]
    )[()]
    return result
