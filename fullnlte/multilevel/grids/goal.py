"""What an accuracy is promised for, and how much each depth counts towards it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fullnlte.multilevel.constants import C
from fullnlte.multilevel.gas.listed_lines import listed_lines
from fullnlte.multilevel.grids.level import RefinementLevel
from fullnlte.multilevel.grids.listed import measured_frequencies
from fullnlte.multilevel.grids.polarised import across_components, polarised
from fullnlte.multilevel.grids.schedule import ROUGH
from fullnlte.multilevel.transfer.emergent import Ray, Spectrum, in_vectors
from fullnlte.multilevel.transfer.rays import detailed
from fullnlte.multilevel.transfer.stokes import PolarisedRay
from fullnlte.numerics.arrays import TINY, Array
from fullnlte.numerics.spectral import SpectralGrid

EVERY_MU = np.array([0.01, 0.25, 1])  # These stand for all directions.
FAINTEST = 1e-4  # Of the brightest light nearby: fainter light counts as that bright.
MEASURED = 0.8  # Doppler widths between the frequencies that stand for a split line.
BY_ROTATION = 0.5  # The error in I, Q, U or V, for the polarisation that a ray loses.


class View(NamedTuple):
    """The light that a goal looks at."""

    mu: Array
    frequency: Array  # [ray, n], in the frame of the network.
    rays: list[Ray]
    light: Array  # [ray, I and perhaps Q, U and V, n]
    scale: Array  # [ray, n]: the intensity, or its floor if that is more.
    polarised: Sequence[PolarisedRay] = ()  # The same rays, in a field.


@dataclass(frozen=True, eq=False)
class Goal:
    accuracy: float
    mu: Array | None = None  # None to promise everything, the atoms too.
    frequency: Array | None = None  # Rising; None for those of every line and edge.

    @property
    def whole(self) -> bool:
        return self.mu is None

    def exacting(self, tolerance: float) -> bool:
        """Populations need more frequencies and rays than a spectrum, or a start."""
        return self.whole and tolerance <= ROUGH

    def view(self, level: RefinementLevel, grid: SpectralGrid) -> View:
        """For want of frequencies of its own, at those of a grid."""
        mu = self._directions(level)
        tolerance = self.accuracy / 20
        if self.frequency is None:
            # A node has the mean of a detailed light about it, and not its value there.
            exact = detailed(level.equations.problem.lights)
            exactly = grid.nodes.copy(), tolerance
            light = level.spectrum(*exactly) if exact else level.spectrum(grid.nodes)
            return _view(mu, [light] * len(mu), grid)
        seen = np.outer(1 - mu * level.network.drift / C, self.frequency)
        spectra = [level.spectrum(in_vectors(it), tolerance) for it in seen]
        if not level.equations.problem.atmosphere.magnetic:
            return _view(mu, spectra, grid)
        return _view(mu, spectra, grid, list(_in_field(level, mu, spectra)))

    def view_at_nodes(self, level: RefinementLevel) -> View:
        """At the level's frequencies. Those far from the goal's have a scale of inf."""
        grid, mu = level.grids.frequency, self._directions(level)
        view = _view(mu, [level.spectrum(grid.nodes)] * len(mu), grid)
        if self.frequency is None:
            return view
        seen = np.outer(1 - mu * level.network.drift / C, self.frequency)
        after, far = grid.nodes.searchsorted(seen), np.ones(len(grid.nodes), bool)
        far[after.clip(max=len(far) - 1)] = far[(after - 1).clip(0)] = False
        view.scale[:, far] = np.inf
        return view

    def view_between_nodes(self, level: RefinementLevel) -> View | None:
        """With what the level's nodes miss, if anything: listed lines, and a field."""
        problem, frequency = level.equations.problem, self.frequency
        listed, magnetic = listed_lines(problem), problem.atmosphere.magnetic
        if not (listed or magnetic):
            return None
        if frequency is None:
            found = [across_components(problem, MEASURED)] if magnetic else []
            if listed:
                found.append(measured_frequencies(listed, problem.atmosphere))
            frequency = np.unique(np.concatenate(found))
        goal = replace(self, frequency=frequency)
        return goal.view(level, level.grids.frequency) if frequency.size else None

    @cached_property
    def _cosines(self) -> Array:
        return EVERY_MU if self.mu is None else np.unique(np.maximum(self.mu, 1e-20))

    def _directions(self, level: RefinementLevel) -> Array:
        mu = self._cosines
        # The floor of a half-space has no observer, but at rest it costs little.
        if level.equations.problem.slab or (self.whole and not level.network.shear):
            return np.append(mu, -mu)
        return mu


def _view(
    mu: Array,
    spectra: list[Spectrum],
    grid: SpectralGrid,
    in_field: Sequence[PolarisedRay] = (),
) -> View:
    rays = [it.ray(cosine) for it, cosine in zip(spectra, mu.tolist(), strict=True)]
    frequency = np.array([it.frequency for it in spectra])
    plain = [it.intensity[None] for it in rays]
    light = np.array([it.stokes for it in in_field] or plain)
    floor = faint_light(light[:, 0], frequency[0], grid)
    return View(mu, frequency, rays, light, np.maximum(light[:, 0], floor), in_field)


def _in_field(
    level: RefinementLevel, mu: Array, spectra: list[Spectrum]
) -> Iterator[PolarisedRay]:
    split = None
    for light, cosine in zip(spectra, mu.tolist(), strict=True):
        if not split or split.light is not light:
            split = polarised(level, light)
        yield split.ray(cosine)


def lost_in_rotation(view: View) -> float:
    """The polarisation that its elements damp, over I. Two levels may both damp it."""
    pairs = zip(view.polarised, view.scale, strict=False)
    lost = [np.hypot.reduce(ray.lost * ray.dimming) / scale for ray, scale in pairs]
    return BY_ROTATION * float(np.max(lost)) if lost else 0.0


def faint_light(intensity: Array, frequency: Array, grid: SpectralGrid) -> Array:
    """[frequency]: the floor of intensity[ray, frequency], by the runs of a grid."""
    run = grid.nodes.take(grid.bounds[:-1]).searchsorted(frequency, "right")
    brightest = np.full(len(grid.bounds), 1e-10 * intensity.max())
    np.maximum.at(brightest, run, intensity.max(axis=0))
    return np.asarray((FAINTEST * brightest + TINY).take(run))
