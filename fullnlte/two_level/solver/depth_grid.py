"""Choosing depth points: even in log depth from each face, and closer where needed."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from fullnlte.numerics.arrays import Array, relative_difference
from fullnlte.numerics.depths import DepthGrid, Depths
from fullnlte.two_level.physics.gas import Rates
from fullnlte.two_level.physics.medium import Medium, Varying, evaluate
from fullnlte.two_level.solver.resolution import Resolution

FEWEST_STEPS = 12
SLACK = 4  # Transfer smooths the medium, so it need not be resolved as finely as S.
DARK_FOLDS = 20.0  # The e-folds of fading light that a cluster of points spans.
MOST_POINTS = 4000  # Where the search for structure gives up.


@dataclass(frozen=True)
class Stretch:
    """A smooth coordinate along which depth points are evenly spaced.

    It is log(tau + top) - log(total - tau + bottom), plus
    strength * atan((tau - centre) / width) for each cluster of points.
    """

    total: float
    top: float
    bottom: float
    clusters: tuple[tuple[float, float, float], ...] = ()  # Centre, width, strength.

    @property
    def _ends(self) -> tuple[float, float]:
        return (
            math.log(self.top / (self.total + self.bottom)),
            math.log((self.total + self.top) / self.bottom),
        )

    def _depths(self, logarithm: Array) -> Depths:
        ratio = np.exp(logarithm)
        below = (self.total + self.top + self.bottom) / (1 + ratio)
        return Depths(below * ratio - self.top, below - self.bottom)

    def _coordinate(self, logarithm: Array) -> Array:
        if not self.clusters:
            return logarithm
        centre, width, strength = np.array(self.clusters).T
        tau, height = (part[:, None] for part in self._depths(logarithm))
        upper = centre < self.total / 2
        offset = np.where(upper, tau - centre, (self.total - centre) - height)
        result: Array = logarithm + np.arctan(offset / width) @ strength
        return result

    @property
    def length(self) -> float:
        first, last = self._coordinate(np.array(self._ends))
        return float(last - first)

    def points(self, n_steps: int) -> Depths:
        first, last = self._ends
        fraction = np.arange(n_steps + 1) / n_steps
        logarithm = first + (last - first) * fraction
        if self.clusters:
            goal = self._coordinate(np.array([first])) + self.length * fraction
            logarithm, reach = (
                np.full_like(goal, (first + last) / 2),
                (last - first) / 4,
            )
            for _ in range(58):  # Bisection, down to the last bit.
                logarithm += np.copysign(reach, goal - self._coordinate(logarithm))
                reach /= 2
        tau, height = self._depths(logarithm)
        tau[0], height[0], tau[-1], height[-1] = 0, self.total, self.total, 0
        return Depths(np.minimum(tau, self.total), np.minimum(height, self.total))

    def grid(self, spacing: float) -> DepthGrid:
        n_steps = max(
            math.ceil(self.length / spacing), math.ceil(FEWEST_STEPS / 2 / spacing)
        )
        return DepthGrid.through(self.points(n_steps), 5)


def automatic_stretch(medium: Medium, resolution: Resolution) -> Stretch:
    # S goes as tau log(tau) at a face, so the error there goes as the first step.
    first = (
        10 * resolution.error * min(1 / medium.greatest_opacity, 10 * medium.tau_max)
    )
    calm_floor = not medium.slab and medium.bottom == medium.planck
    last = min(30 * first, 0.1 * medium.tau_max) if calm_floor else first
    stretch = Stretch(medium.tau_max, first, last, _fading_light(medium))
    if medium.varies_with_depth:
        return _following_structure(stretch, medium, resolution)
    return stretch


def user_grid(
    stretch: Stretch,
    spacing: float,
    per_decade: float | None,
    n_tau: int | None,
    tau_first: float | None,
) -> DepthGrid:
    """The automatic grid, with the number of points or the first step as asked."""

    def steps_of(trial: Stretch) -> int:
        wanted = math.log(10) / per_decade if per_decade else spacing
        return n_tau - 1 if n_tau else max(math.ceil(trial.length / wanted), 2)

    if tau_first:
        low, high = 1e-12 * tau_first, 1e3 * stretch.total
        for _ in range(50):
            scale = math.sqrt(low * high)
            stretch = replace(stretch, top=scale, bottom=scale)
            first_step = stretch.points(steps_of(stretch)).tau[1]
            low, high = (scale, high) if first_step < tau_first else (low, scale)
    return DepthGrid.through(stretch.points(steps_of(stretch)), 5)


def _fading_light(medium: Medium) -> tuple[tuple[float, float, float], ...]:
    """Clusters at the lit faces, where light dies away exponentially into the dark.

    A Doppler or Voigt wing alone carries light to any depth, as a power law.
    """
    total, flat = medium.tau_max, medium.scattering == "monochromatic"
    absorption = medium.continuum * medium.line_centre_opacity
    if not (flat or absorption):
        return ()
    into, clusters = np.geomspace(1e-8, total, 400), []
    for face, light in ((0.0, medium.top), (total, medium.bottom)):
        rate = np.full_like(into, absorption)
        if flat:
            loss = evaluate(medium.eps, np.abs(face - into)) + rate
            rate = np.minimum(np.sqrt(3 * loss * (1 + rate)), 1 + rate)
        folds = np.cumsum(rate * np.diff(into, prepend=0))
        brightest = evaluate(light, np.linspace(0, 10, 21), np.ones(1)).max()
        glow = evaluate(medium.planck, np.array([face]))[0]
        if folds[-1] > 3 and brightest > 100 * glow:
            width = float(np.interp(DARK_FOLDS, folds, into))
            clusters.append((face, width, 0.6 * min(float(folds[-1]), DARK_FOLDS)))
    return tuple(clusters)


@cache
def _round_numbers() -> Array:
    """Every number of four digits, from 1e-6 to 1e12: layers are put at such depths."""
    return np.outer(10.0 ** np.arange(-9, 9), np.arange(1000, 10000)).ravel()


def _samples(medium: Medium) -> Array:
    """The depths at which a varying medium is searched for structure."""
    total = medium.tau_max
    parts = []
    for field in (medium.eps, medium.zeta, medium.planck):
        if isinstance(field, Varying) and field.knots:
            number = np.arange(len(field.knots))
            quarters = np.arange(0, number[-1] + 0.1, 0.25)
            parts.append(np.interp(quarters, number, field.knots))
        elif isinstance(field, Varying):
            near = _round_numbers()[_round_numbers() < total / 2]
            parts += [near, total - near, np.linspace(0, total, 20001)]
    tau = np.unique(np.concatenate(parts))
    return tau[tau <= total]


def _structure(medium: Medium, tau: Array) -> Array:
    """[depth, quantity]: what the equations take from the medium."""
    rates = Rates.at(medium, tau)
    quantities = [rates.eps, rates.eps * rates.planck, rates.zeta / (1 + rates.zeta)]
    if medium.continuum:
        quantities.append(rates.planck)
    return np.hstack([part for part in quantities if isinstance(part, np.ndarray)])


def _following_structure(
    stretch: Stretch, medium: Medium, resolution: Resolution
) -> Stretch:
    """Add clusters until the grid can interpolate the medium between its points."""
    doubtful = _samples(medium)
    largest = np.zeros(1)
    while (grid := stretch.grid(resolution.spacing)).steps.size < MOST_POINTS:
        between = [grid.points.within_steps(part).tau for part in (0.25, 0.5, 0.75)]
        tau = np.minimum(np.concatenate([doubtful, *between]), medium.tau_max)
        truth = _structure(medium, tau)
        largest = np.maximum(largest, truth.max(axis=0))
        seen = grid.interpolate(
            _structure(medium, grid.points.tau), Depths.below_top(tau, medium.tau_max)
        )
        error = relative_difference(seen, truth, largest).max(axis=1) / SLACK
        step = np.searchsorted(grid.points.tau[1:-1], tau)
        # At a jump the error never falls: stop where the step no longer matters.
        finest = np.maximum(1e-6 * stretch.top, 1e-11 * tau)
        error[grid.steps[step] < finest] = 0
        doubtful = tau[error > resolution.error / 100]
        clusters = []
        while error[worst := error.argmax()] > resolution.error:
            width = grid.steps[step[worst]] / resolution.spacing / 1.5
            clusters.append((float(tau[worst]), float(width), 1.0))
            error[np.abs(step - step[worst]) <= 2 / resolution.spacing] = 0
        if not clusters:
            break
        stretch = replace(stretch, clusters=(*stretch.clusters, *clusters))
    return stretch
