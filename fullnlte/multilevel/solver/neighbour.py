"""Solving a model from the solution of another."""

import math
from typing import NamedTuple

import numpy as np

from fullnlte.kernels._elementary import exp, log
from fullnlte.multilevel.solver.discrete import Discrete, Field, Grids, OnGrid
from fullnlte.multilevel.solver.estimate import difference, sensitivity
from fullnlte.multilevel.solver.refinement import (
    GAIN,
    ROUGHEST,
    Climb,
    Outcome,
    roughest_grids,
)
from fullnlte.multilevel.solver.restart import Lower, Restart
from fullnlte.multilevel.solver.roughness import roughness
from fullnlte.multilevel.solver.rungs import Outline

MOST_STEPS = 40  # After which it starts from LTE.
HELD = 1e-10  # How far the iteration goes on held grids.


class Held(NamedTuple):
    """Another model's grids, fitted to this one's thickness and line widths."""

    grids: Grids
    suit: bool  # Whether they are much as this model would choose.


def from_neighbour(climb: Climb, start: Restart, hold: bool) -> Outcome:
    if start.signature != climb.problem.signature:
        return _from_stranger(climb, start.field)
    outline = Outline.in_lte(climb.problem)
    fine = _held(outline, start.field.grids)
    if hold:
        return _on_held_grids(climb, start, fine)
    accurate = climb.accuracy / GAIN**2 <= start.error <= climb.accuracy
    if not (start.lower and fine.suit and accurate):
        return _from_stranger(climb, start.field)
    return _by_difference(climb, start, _held(outline, start.lower.field.grids), fine)


def _held(outline: Outline, old: Grids) -> Held:
    outline = outline._replace(needs=old.needs)
    depth = old.depth.stretched_to(float(outline.depth[-1]))
    sizes, frequencies = np.diff(old.frequency.bounds), outline.frequencies(old.error)
    wanted = outline.sizes(frequencies, old.error)
    same_runs = len(wanted) == len(sizes)
    needs = np.diff(outline.depth_map(old.error, depth.scale).counted_to(depth.edges))
    suit = (
        same_runs
        and abs(math.log(wanted.sum() / sizes.sum())) < 0.15
        and needs.max() < 1.5
        and outline.directions(old.error) <= 1.2 * old.n_mu + 1
        and outline.speeds(old.error) == old.speeds
    )
    frequency = frequencies.grid(sizes if same_runs else wanted)
    return Held(old._replace(depth=depth, frequency=frequency), bool(suit))


def _by_difference(climb: Climb, start: Restart, coarse: Held, fine: Held) -> Outcome:
    """Solve the lower rung alone, and add what the upper one added to the neighbour.

    That misses only the change in the lower rung's error, which is small for models
    alike. Where it may not be, the upper rung is solved after all.
    """
    assert start.lower is not None
    lower, old = start.lower, start.lower.field
    if not coarse.suit:
        return _from_stranger(climb, old)
    below = climb.solve(coarse.grids, old, climb.accuracy / 4, MOST_STEPS)
    if not below.unsettled <= climb.accuracy:
        return _from_stranger(climb, old)
    if roughness(below).max() > 3 * max(lower.roughness.max(), coarse.grids.error):
        return climb.onwards(below)
    outline = Outline.as_solved(below)
    at_faces = _missed_at_faces(below, outline)
    error = math.hypot(start.error, _change_in_error(lower, below, outline), at_faces)
    if at_faces > climb.accuracy / 2:
        return climb.onwards(below)
    if not error <= climb.accuracy:
        return climb.measured(below)
    discrete = Discrete(climb.problem, fine.grids)
    temperature = discrete.temperature(fine.grids.depth.nodes)
    field = _corrected(start.field, old, below.field.onto(fine.grids, temperature))
    solved = OnGrid(discrete, field, below.changes, below.unsettled)
    return Outcome(solved, error, start.gauge, below=below, apart=lower.apart)


def _change_in_error(lower: Lower, below: OnGrid, outline: Outline) -> float:
    """How far the errors of two models on the same grids may differ."""
    old, new, gauge = lower.field, below.field, lower.apart / lower.roughness.max()
    moved = np.quantile(np.abs(log(new.mean) - log(old.mean)), 0.9)
    was, now = (it.thickness.max(initial=0) for it in (old.grids.needs, outline.needs))
    return math.hypot(
        np.abs(roughness(below) - lower.roughness).max() * max(gauge, 1.3),
        moved * lower.apart,
        1.3 * math.log((now + 1) / (was + 1)) * old.grids.error,
        lower.unsettled,
        below.unsettled,
    )


def _missed_at_faces(solved: OnGrid, outline: Outline) -> float:
    """In the rates, where J now changes within a far thinner skin than the grid has."""
    grids, state, transfer = solved.discrete.grids, solved.state, solved.transfer
    held, wanted = grids.depth.scale, outline.scale(grids.error)
    faces = np.array([0, len(state.mean) - 1])
    jump = np.abs(transfer.rays.mean_incident - state.mean[faces])
    jump *= np.minimum(state.source.opacity[faces] * transfer.steps[[[0], [-1]]], 1)
    felt = transfer.medium.absorption_rates(jump, faces) * sensitivity(solved)[faces]
    too_deep = held.top > 10 * wanted.top, held.bottom > 10 * wanted.bottom
    return float(felt.max(axis=1, initial=0) @ too_deep)


def _corrected(fine: Field, coarse: Field, new: Field) -> Field:
    """`new`, plus fine less coarse, in the logarithm and node by node."""
    coarse = coarse.onto(fine.grids, fine.temperature)
    logs, known = log(new.mean), log(fine.mean)
    # Where the coarse grid had no light at all, the ratio means nothing.
    logs = np.minimum(logs + known - log(coarse.mean), np.maximum(logs, known) + 1)
    if new.ionisation is None or fine.ionisation is None or coarse.ionisation is None:
        return new._replace(mean=exp(logs))
    ionisation = new.ionisation + fine.ionisation - coarse.ionisation
    return new._replace(mean=exp(logs), ionisation=ionisation)


def _on_held_grids(climb: Climb, start: Restart, held: Held) -> Outcome:
    """If the grids suit this model too, its error is in proportion to its roughness."""
    solved = climb.solve(held.grids, start.field, HELD)
    roughest = roughness(solved).max()
    error = start.gauge * roughest + solved.unsettled
    if held.suit and solved.changes[0] < 1 and error <= climb.accuracy:
        return Outcome(solved, max(error, start.error), start.gauge)
    finer = climb.finer(solved, held.grids.needs)
    better = climb.solve(finer, solved.field, climb.accuracy / 20)
    error = 1.5 * difference(solved, better).largest + better.unsettled
    return Outcome(solved, error + solved.unsettled, error / roughest)


def _from_stranger(climb: Climb, field: Field) -> Outcome:
    solved = climb.solve(roughest_grids(climb.problem), field, ROUGHEST, MOST_STEPS)
    return climb.onwards(solved) if solved.unsettled <= ROUGHEST else climb.from_lte()
