"""f2 and S by direction, from the converged light on ever finer rays and moments.

At a face they converge slowly in the moments, far more so than the light that they
emit. So they are not read from the solver's own, but found from I.
"""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from fullnlte.numerics.arrays import Array, Indices, relative_difference
from fullnlte.numerics.depths import Depths
from fullnlte.numerics.frequencies import Panels
from fullnlte.two_level.physics import moments
from fullnlte.two_level.physics.beams import beam_moments
from fullnlte.two_level.physics.directed import DirectedVelocities
from fullnlte.two_level.physics.gas import Gas
from fullnlte.two_level.physics.line import Line
from fullnlte.two_level.physics.scattering import FiveSteps
from fullnlte.two_level.physics.series import Series, at_depths, mixed, polynomials
from fullnlte.two_level.physics.transfer import GrazingDirections, Transfer
from fullnlte.two_level.physics.velocities import PanelVelocities, PaperVelocities
from fullnlte.two_level.solver.directed_grid import DirectedOnGrid
from fullnlte.two_level.solver.grids import Grids, legendre_orders
from fullnlte.two_level.solver.on_grid import Atoms, OnGrid

AT_ONCE = 64  # Depths; each holds I on all the rays and frequencies of a trial.
MOST_MEANS = 400_000  # Orders x frequencies x speeds, at a time.
PROBES = np.array([0.88, 0.93, 0.96, 0.98])  # Of the greatest speed asked for.
TRIALS = 7


def directional_ratio(
    solved: OnGrid, at: Depths, u: Array, mu_u: Array, accuracy: float
) -> tuple[Array, float]:
    """f2 / fM as [depth, u, mu_u], and the error that its own quadrature adds."""
    steps = solved.scatterer
    assert isinstance(steps, FiveSteps)
    ratios, errors = [], [0.0]
    for atoms in _in_turn(solved, at):
        intensity = atoms.radiation.intensity
        if isinstance(steps.velocities, PaperVelocities) and intensity is not None:
            j12 = steps.velocities.directional(intensity, u, mu_u)
            ratios.append(_ratio(steps, atoms, j12))
            continue
        # Two trials at a lone speed may agree by chance.
        speeds = np.append(u, u.max() * PROBES)
        trials = _ever_finer_ratio(solved, atoms, speeds, mu_u, _target(accuracy))
        ratio, error = _settled(trials, _target(accuracy))
        ratios.append(ratio[:, : u.size])
        errors.append(error)
    return np.concatenate(ratios), max(errors)


def directional_source(
    solved: DirectedOnGrid, at: Depths, x: Array, mu: Array, accuracy: float
) -> tuple[Array, float]:
    """S as [depth, x, mu], and the error that its own quadrature adds."""
    target = _target(accuracy)
    probed = np.append(x, np.append(0, np.abs(x).max() * PROBES))
    parts = [
        _settled(_ever_finer_source(solved, atoms, probed, mu, target), target)
        for atoms in _in_turn(solved, at)
    ]
    sources, errors = zip(*parts, strict=True)
    return np.concatenate(sources)[:, : x.size], max(errors)


def _target(accuracy: float) -> float:
    """Two coarse trials may agree by chance."""
    return min(accuracy, max(accuracy / 10, 1e-4))


def _in_turn(solved: OnGrid, at: Depths) -> Iterator[Atoms]:
    few = 4 * AT_ONCE if solved.medium.streaming else AT_ONCE  # Those need every depth.
    for rows in (slice(i, i + few) for i in range(0, at.tau.size, few)):
        yield solved.emission_at(Depths(at.tau[rows], at.height[rows]))


def _settled(trials: Iterator[Array], target: float) -> tuple[Array, float]:
    """The first table within `target` of the one before it, or the last."""
    better = next(trials)
    for trial in trials:
        rough, better = better, trial
        largest = better.max(axis=(1, 2), keepdims=True)
        error = float(relative_difference(rough, better, largest).max())
        if error <= target:
            break
    return better, error


def _ever_finer(
    solved: OnGrid, fastest: float, accuracy: float
) -> Iterator[tuple[Series, int]]:
    """More and more rays and orders, and the degree of the frequency panels."""
    fineness = (1e-4 / accuracy) ** 0.12
    for trial in range(TRIALS):
        # A fast atom sweeps through the line in a narrow cone of directions.
        count = 2 * math.ceil(5.5 * fineness * max(fastest, 3))
        n_mu = math.ceil(11.5 * fineness * max(fastest / 6, 1) ** 0.3)
        rays = GrazingDirections.suited_to(solved.medium, n_mu)
        degree = min(round(6 * fineness) if solved.fine is None else 3 + trial, 30)
        yield Series(rays, legendre_orders(solved.medium, count)), degree
        fineness *= 1.4 if trial else 1.2


def _ratio(steps: FiveSteps, atoms: Atoms, j12: Array) -> Array:
    """Step 3 for atoms that stay in place, from j12[depth, u, mu_u]."""
    vdf = steps.vdf_of(j12.reshape(len(j12), -1), atoms.radiation, atoms.rates)
    return atoms.ratio(vdf).reshape(j12.shape)


def _ever_finer_ratio(
    solved: OnGrid, atoms: Atoms, u: Array, mu_u: Array, accuracy: float
) -> Iterator[Array]:
    """f2 / fM as [depth, u, mu_u]."""
    assert isinstance(solved.scatterer, FiveSteps)
    fastest, line = max(float(u.max()), 1.0), solved.medium.line
    edges, streams = _edges(solved, fastest), solved.medium.streaming
    for rays, degree in _ever_finer(solved, fastest, accuracy):
        x = _panels(edges, degree).nodes
        x = x if line.damping else x[:-degree]  # The last panel is not reached.
        at, orders = solved.depth.points if streams else atoms.at, rays.orders
        beams = beam_moments(solved.medium, rays, at, x)
        light = rays.of_light(rays.light(_met_light(solved, at, rays, x), beams))
        few = max(MOST_MEANS // (len(orders) * x.size), 1)
        parts = (tuple(u[i : i + few].tolist()) for i in range(0, u.size, few))
        terms = [
            light @ _absorption(edges, degree, line, part, orders)[:, : x.size]
            for part in parts
        ]
        j12 = np.concatenate(terms, axis=2)
        if not streams:
            j12 = mixed(_polynomials(orders, tuple(mu_u.tolist())), j12)
            yield _ratio(solved.scatterer, atoms, j12.transpose(1, 2, 0))
            continue
        assert isinstance(solved, DirectedOnGrid)
        sizes, index = _by_size(mu_u)
        j12 = mixed(polynomials(orders, np.append(-sizes, sizes)), j12)
        vdf = solved.carried(j12, sizes, u, atoms.at)[index]
        yield atoms.ratio(vdf).transpose(1, 2, 0)


def _by_size(mu: Array) -> tuple[Array, Indices]:
    """The sizes of some cosines, and the place of each among -sizes and then sizes."""
    sizes, index = np.unique(np.abs(mu), return_inverse=True)
    return sizes, index + sizes.size * (mu >= 0)


def _met_light(solved: OnGrid, at: Depths, rays: Series, x: Array) -> Array:
    """I as `DirectedVelocities` take it, [mu, depth, x]."""
    both = solved.intensity_at(at, rays.directions, x).transpose(1, 2, 0, 3)
    if rays.orders.step == 2:
        return np.asarray((both[0] + both[1]) / 2)
    if solved.medium.streaming:
        red = solved.intensity_at(at, rays.directions, -x).transpose(1, 2, 0, 3)
        both = (both + red[::-1]) / 2
    return both.reshape(-1, *both.shape[2:])


def _ever_finer_source(
    solved: DirectedOnGrid, atoms: Atoms, x: Array, mu: Array, accuracy: float
) -> Iterator[Array]:
    """S as [depth, x, mu]: one more cycle, on finer grids."""
    medium, depth = solved.medium, solved.depth
    fastest = float(np.abs(x).max()) + 1
    if medium.line.damping:  # Beyond the core, slow atoms scatter in their own wings.
        fastest = min(fastest, 4.5)
    edges = solved.frequencies.edges
    for trial, (rays, _) in enumerate(_ever_finer(solved, fastest, accuracy)):
        grid = Panels(edges, min(solved.frequencies.degree + trial, 30))
        incident = Grids(depth, grid, rays.directions, solved.fine).incident
        transfer = Transfer(medium, depth, grid.nodes, rays.directions, incident)
        source = solved.source_along(rays.directions, grid.nodes)[: rays.mu.size]
        trace = transfer.excess_each_way if medium.line.damping else transfer.met_excess
        at = depth.points if medium.streaming else atoms.at
        intensity = at_depths(source + trace(source), depth, at)
        light = rays.light(intensity, beam_moments(medium, rays, at, grid.nodes))
        if medium.streaming:
            absorption = moments.absorption(grid, medium.line, grid.nodes, rays.orders)
            j12 = rays.of_light(light) @ absorption
            sizes, index = _by_size(mu)
            step = solved.line_step * 0.85**trial
            emitted = solved.streamed_source(j12, grid, atoms.at, sizes, x, step)[index]
        else:
            averaged, exact = PanelVelocities(grid, medium.line), rays.exact()
            velocities = DirectedVelocities(averaged, grid, medium.line, rays, exact)
            gas = Gas.of(atoms.rates, velocities.towards(mu))
            emitted = solved.scatterer.cycle(light, gas)[1]
            emitted = np.broadcast_to(emitted, (mu.size, *light.mean.shape))
            emitted = emitted @ grid.interpolation(np.abs(x))
        yield emitted.transpose(1, 2, 0)


def _edges(solved: OnGrid, fastest: float) -> tuple[float, ...]:
    """The solver's panels, out to the fastest atom: I has its structure where S has."""
    panels = solved.fine or solved.frequencies
    assert isinstance(panels, Panels)
    edges = panels.edges.tolist()
    while edges[-1] < fastest:
        edges.append(2 * edges[-1])
    if solved.medium.line.damping:  # Every atom absorbs at every x.
        return tuple(edges)
    return (*(edge for edge in edges if edge < fastest), fastest)


# The models of a sweep mostly share their panels and speeds, and so all that follows.


@lru_cache(maxsize=32)
def _panels(edges: tuple[float, ...], degree: int) -> Panels:
    return Panels(np.array(edges), degree)


@lru_cache(maxsize=24)
def _absorption(
    edges: tuple[float, ...],
    degree: int,
    line: Line,
    u: tuple[float, ...],
    orders: range,
) -> Array:
    return moments.absorption(_panels(edges, degree), line, np.array(u), orders)


@lru_cache(maxsize=4)
def _polynomials(orders: range, mu_u: tuple[float, ...]) -> Array:
    return polynomials(orders, np.array(mu_u))
