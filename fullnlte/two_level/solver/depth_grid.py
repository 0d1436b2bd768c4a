"""Choosing depth points: even in log depth from each face, and closer where needed."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from fullnlte.numerics.arrays import Array, relative_difference
from fullnlte.numerics.depths import DepthGrid, Depths
from fullnlte.two_level.physics.gas import Rates
from fullnlte.two_level.physics.medium import Medium, Varying, evaluate
from fullnlte.two_level.solver.darkness import fading_shares
from fullnlte.two_level.solver.resolution import Resolution
from fullnlte.two_level.solver.stretch import Stretch

# The misfit allowed, over the rung's error. Where a step is thick enough to thermalise,
# J follows B. Elsewhere transfer smooths the medium.
THICK_SLACK, THIN_SLACK = 0.7, 6.0
MOST_POINTS = 16_000  # Where the search for structure gives up.
MOST_ROUNDS = 60
THINNEST = 1e-25  # Of the steps that the kernels can take.


def automatic_stretch(
    medium: Medium, resolution: Resolution, coarser: Stretch | None = None
) -> Stretch:
    """The stretch for one rung, which may start from that of the rung below."""
    # S goes as tau log(tau) at a face, so the error there goes as the first step.
    first = (
        10 * resolution.error * min(1 / medium.greatest_opacity, 10 * medium.tau_max)
    )
    calm_floor = not medium.slab and medium.bottom == medium.planck
    last = _calm_step(medium, resolution.error, first) if calm_floor else first
    if medium.streaming:
        top, bottom = _wall_steps(medium, first)
        first, last = top, last if calm_floor else bottom
    stretch = Stretch(medium.tau_max, first, last)
    if coarser is not None:
        stretch = replace(stretch, crowding=coarser.crowding)
    elif fading := fading_shares(medium):
        stretch = stretch.crowded(*fading)
    if medium.varies_with_depth:
        return _following_structure(stretch, medium, resolution)
    return stretch


def _wall_steps(medium: Medium, first: float) -> tuple[float, float]:
    """The steps at the top and the bottom, where atoms that stream form a layer."""
    faces = np.array([0, medium.tau_max])
    eta, flights = evaluate(medium.streaming, faces), 1 + evaluate(medium.zeta, faces)
    # n2 levels off over the distance that an atom diffuses, or falls within one flight.
    levelling = np.where(eta > first / 10, 10 * eta / np.sqrt(flights), 1)
    falling = np.minimum(eta / flights, 1) / 10
    shares = np.where(medium.reflects, np.minimum(levelling, 1), falling)
    top, bottom = np.maximum(first * shares, THINNEST).tolist()
    return top, bottom


def _calm_step(medium: Medium, error: float, first: float) -> float:
    """The step at a floor that is lit by B, where S is within a little of B."""
    total, eps, step = medium.tau_max, medium.eps, 30 * first
    plain = medium.top == 0 and not medium.varies_with_depth
    if plain and isinstance(eps, float) and eps:
        # The wings leak, so S falls short of B: by this much, times sqrt(eps height).
        thickness = total * medium.line_centre_opacity
        leak = 0.1 / thickness + math.sqrt(medium.line.damping / thickness)
        short = min(leak / eps, 1)
        unfelt = min((error / 10 / short) ** 2, 0.01) / (eps + medium.continuum)
        step = max(step, min(unfelt, 1e-4 * total))
    return min(step, 0.1 * total)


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


@cache
def _round_numbers() -> Array:
    """Every number of four digits, from 1e-6 to 1e12: layers are put at such depths."""
    return np.outer(10.0 ** np.arange(-9, 9), np.arange(1000, 10000)).ravel()


def samples(medium: Medium) -> Array:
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
    tau = np.sort(np.concatenate(parts))
    return tau[(tau <= total) & (np.diff(tau, prepend=-1) > 0)]


def _structure(medium: Medium, tau: Array) -> Array:
    """[depth, quantity]: what the equations take from the medium."""
    rates = Rates.at(medium, tau)
    quantities = [rates.eps, rates.eps * rates.planck, rates.zeta / (1 + rates.zeta)]
    if medium.continuum:
        quantities.append(rates.planck)
    if medium.streaming:  # The length of a flight.
        quantities.append(1 / (1 + rates.zeta))
    return np.hstack([part for part in quantities if isinstance(part, np.ndarray)])


def _following_structure(
    stretch: Stretch, medium: Medium, resolution: Resolution
) -> Stretch:
    """Crowd the points until the grid can interpolate the medium between them."""
    doubtful = samples(medium)
    largest = np.zeros(1)
    grid = stretch.grid(resolution.spacing)
    for _ in range(MOST_ROUNDS):
        between = [grid.points.within_steps(part).tau for part in (0.3, 0.7)]
        tau = np.minimum(np.concatenate([doubtful, *between]), medium.tau_max)
        truth = _structure(medium, tau)
        largest = np.maximum(largest, truth.max(axis=0))
        seen = grid.interpolate(
            _structure(medium, grid.points.tau), Depths.below_top(tau, medium.tau_max)
        )
        misfit = relative_difference(seen, truth, largest).max(axis=1)
        misfit /= resolution.error
        doubtful = doubtful[misfit[: doubtful.size] > 0.01]
        by_step = np.zeros(grid.steps.size)
        np.maximum.at(by_step, np.searchsorted(grid.points.tau[1:-1], tau), misfit)
        loss = evaluate(medium.eps, grid.points.tau[1:]) + medium.continuum
        thick = np.minimum(10 * loss * grid.steps * medium.line_centre_opacity, 1)
        # Where atoms stream, f2 is interpolated, and so follows B at any depth.
        by_step *= np.maximum(
            thick / THICK_SLACK, 1 if medium.streaming else 1 / THIN_SLACK
        )
        # A kink spoils the steps about it too: only the worst of them is to blame.
        around = np.lib.stride_tricks.sliding_window_view(np.pad(by_step, 2), 5)
        by_step[by_step < around.max(axis=1) / 2] = 0
        # At a jump the misfit never falls: stop where the step no longer matters.
        finest = np.maximum(1e-6 * stretch.top, 1e-11 * grid.points.tau[1:])
        by_step[grid.steps < finest] = 0
        if by_step.max() <= 1:
            break
        # With a margin, as each round moves every point among the kinks.
        factor = np.clip(2.5 * by_step, 1, 500) ** (-1 / 3)
        at_points = np.minimum(np.append(factor, 1), np.append(1, factor))
        closer = stretch.crowded(grid.points, stretch.shares(grid.points) * at_points)
        if closer.length > MOST_POINTS * resolution.spacing:
            return replace(stretch, complete=False)
        stretch, grid = closer, closer.grid(resolution.spacing)
    return stretch
