"""Follow single photons and atoms back in time, as a check on the two-level solver.

    python instruments/monte_carlo.py FILE [--histories N] [--seed S]

It prints the emergent intensity and n2 of a namelist by both methods. The Monte Carlo
has no grid, moment or redistribution function: each atom has a velocity and a detuning.
The layer must be uniform, and a history lasts about min(1 / eps, tau_max) scatterings.
"""

import argparse
from typing import NamedTuple

import numpy as np
from scipy.special import voigt_profile

import fullnlte
from fullnlte.numerics.arrays import Array, Indices
from fullnlte.runs.settings import read_settings
from fullnlte.two_level.model import medium_of
from fullnlte.two_level.physics.medium import evaluate


class Photons(NamedTuple):
    tau: Array
    direction: Array  # [photon, 3], with the last component towards the top.
    x: Array


class Atoms(NamedTuple):
    """Excited atoms."""

    tau: Array
    velocity: Array  # [atom, 3]
    detuning: Array  # Of their emission, in their own frame.


class Estimate(NamedTuple):
    mean: float
    error: float  # One standard error.


class Histories:
    """Each history ends at the source of its energy, and scores that source's light."""

    def __init__(self, model: fullnlte.Model, seed: int = 1) -> None:
        self.model, self.medium = model, medium_of(model)
        if self.medium.varies_with_depth or not self.medium.directional:
            raise ValueError("the model must be uniform, with emission='directional'")
        self.eps, self.zeta, self.planck = (
            float(evaluate(field, np.zeros(1))[0])
            for field in (self.medium.eps, self.medium.zeta, self.medium.planck)
        )
        self.random = np.random.default_rng(seed)
        self._scores: list[Array] = []

    def intensity(self, tau: float, mu: float, x: float, count: int) -> Estimate:
        return self._follow(self._ray(tau, mu, x, count), count)

    def source(self, tau: float, mu: float, x: float, count: int) -> Estimate:
        return self._follow(self._emitters(self._ray(tau, mu, x, count)), count)

    def n2(self, tau: float, count: int) -> Estimate:
        return self._follow(self._maxwellian(np.full(count, float(tau))), count)

    def _follow(self, start: Photons | Atoms, count: int) -> Estimate:
        self._scores = [np.zeros(0)]
        atoms = self._emitted_by(start) if isinstance(start, Photons) else start
        while atoms.tau.size:
            photons, disturbed = self._excited_by(self._flown_from(atoms))
            parts = zip(self._emitted_by(photons), disturbed, strict=True)
            atoms = Atoms(*map(np.concatenate, parts))
        scores = np.concatenate(self._scores)  # Quenched atoms score nothing.
        mean = scores.sum() / count
        variance = max((scores**2).sum() / count - mean**2, 0)
        return Estimate(float(mean), float(np.sqrt(variance / count)))

    def _emitted_by(self, photons: Photons) -> Atoms:
        """Back along each ray, to a face, the continuum or an atom."""
        model, mu = self.model, photons.direction[:, 2]
        centre = voigt_profile(0, 0.5**0.5, model.damping)
        line = voigt_profile(photons.x, 0.5**0.5, model.damping) / centre
        opacity = (line + model.continuum) * self.medium.line_centre_opacity + 1e-200
        tau = photons.tau + mu * self.random.exponential(size=mu.size) / opacity
        inside = (tau > 0) & (tau < model.tau_max)
        for light, entered in ((self.medium.top, mu < 0), (self.medium.bottom, mu > 0)):
            for rays in _batches(np.flatnonzero(entered & ~inside)):
                table = evaluate(light, abs(photons.x[rays]), abs(mu[rays, None]))
                self._scores.append(table.diagonal().copy())
        by_atom = self.random.random(mu.size) * (line + model.continuum) < line
        self._scores.append(np.full(np.count_nonzero(inside & ~by_atom), self.planck))
        kept = inside & by_atom
        return self._emitters(
            Photons(tau[kept], photons.direction[kept], photons.x[kept])
        )

    def _emitters(self, photons: Photons) -> Atoms:
        """Atoms with the speed along each ray that its frequency asks for."""
        along = self._speed_along(photons.x) if self.model.damping else photons.x
        velocity = self._velocities(along.size)
        change = along - (velocity * photons.direction).sum(axis=1)
        velocity += change[:, None] * photons.direction
        return Atoms(photons.tau, velocity, photons.x - along)

    def _flown_from(self, atoms: Atoms) -> Atoms:
        """Back along each atom's flight, to its last collision or its excitation."""
        total, (top, bottom) = self.model.tau_max, self.medium.reflects
        time = self.random.exponential(1 / (1 + self.zeta), atoms.tau.size)
        reach = self.model.streaming / self.medium.line_centre_opacity
        # Mirror images of the layer: a flight is straight, and each odd one is flipped.
        image, tau = np.divmod(atoms.tau + reach * atoms.velocity[:, 2] * time, total)
        flipped = (image % 2 == 1) & (reach > 0)
        velocity = atoms.velocity * np.where(flipped[:, None], [1, 1, -1], 1)
        tau = np.where(flipped, total - tau, tau) if reach else atoms.tau
        kept = top | (image == 0) | (bottom & (image == 1))
        return Atoms(tau[kept], velocity[kept], atoms.detuning[kept])

    def _excited_by(self, atoms: Atoms) -> tuple[Photons, Atoms]:
        """The photons that some absorbed, and the atoms that the others were before."""
        model, (collision, kind, refill) = (
            self.model,
            self.random.random((3, atoms.tau.size)),
        )
        collided = collision < self.zeta / (1 + self.zeta)
        by_electron = ~collided & (kind < self.eps)
        # The electron came up from the Maxwellian bulk, or from another excited atom.
        fresh = refill < 4 / (1 + np.sqrt(1 + 4 * model.electron_loss)) ** 2
        self._scores.append(np.full(np.count_nonzero(by_electron & fresh), self.planck))
        lit = ~collided & ~by_electron
        count = int(lit.sum())
        direction = self._velocities(count)
        direction /= np.linalg.norm(direction, axis=1, keepdims=True)
        undisturbed = (1 + self.zeta) / (1 + self.zeta + model.dephasing)
        coherent = self.random.random(count) < undisturbed
        detuning = np.where(coherent, atoms.detuning[lit], self._detunings(count))
        x = detuning + (atoms.velocity[lit] * direction).sum(axis=1)
        before = self._maxwellian(atoms.tau[collided | (by_electron & ~fresh)])
        return Photons(atoms.tau[lit], direction, x), before

    def _speed_along(self, x: Array) -> Array:
        """From exp(-u^2) L(x - u), by rejection: near u = x from L, else from exp."""
        a, size = self.model.damping, np.abs(x)[:, None]
        widths = (size + 1) * np.geomspace(0.003, 0.6, 10)
        peaks = np.exp(-(np.maximum(size - widths, 0) ** 2))
        near = peaks * 2 * np.arctan(widths / a)
        whole = near + np.sqrt(np.pi) * a / (widths**2 + a * a)
        best = np.arange(x.size), whole.argmin(axis=1)
        width, peak, share = widths[best], peaks[best], (near / whole)[best]
        speed, left = np.empty_like(x), np.arange(x.size)
        while left.size:
            part, angle, test = self.random.random((3, left.size))
            close, w = part < share[left], width[left]
            offset = a * np.tan((2 * angle - 1) * np.arctan(w / a))
            u = np.where(close, x[left] + offset, self._velocities(left.size)[:, 0])
            far = (
                (abs(u - x[left]) > w) * (w * w + a * a) / ((u - x[left]) ** 2 + a * a)
            )
            speed[left] = u
            left = left[
                np.where(close, test * peak[left] > np.exp(-u * u), test >= far)
            ]
        return speed

    def _ray(self, tau: float, mu: float, x: float, count: int) -> Photons:
        direction = np.tile([np.sqrt(1 - mu * mu), 0, mu], (count, 1))
        return Photons(np.full(count, float(tau)), direction, np.full(count, float(x)))

    def _maxwellian(self, tau: Array) -> Atoms:
        return Atoms(tau, self._velocities(tau.size), self._detunings(tau.size))

    def _velocities(self, count: int) -> Array:
        return self.random.normal(0, 0.5**0.5, (count, 3))

    def _detunings(self, count: int) -> Array:
        return self.model.damping * self.random.standard_cauchy(count)


def _batches(rays: Indices) -> list[Indices]:
    """Incident light comes as a table over x and mu, so a few rays go at a time."""
    return np.array_split(rays, rays.size // 128 + 1) if rays.size else []


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("file", metavar="FILE")
    parser.add_argument("--histories", type=int, default=100_000, metavar="N")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    settings = read_settings(args.file)
    try:
        histories = Histories(settings.model, args.seed)
    except AttributeError, ValueError:
        parser.error("it needs two levels, a uniform layer and emission='directional'")
    solution, count = fullnlte.solve(settings.model, **settings.options), args.histories

    def row(name: str, solved: Array, found: Estimate) -> None:
        apart = (solved - found.mean) / found.error if found.error else 0
        print(
            f"{name:22}{solved:12.5e}{found.mean:13.5e}{found.error:9.1e}{apart:8.1f}"
        )

    print(f"{'':22}{'solver':>12}{'Monte Carlo':>13}{'error':>9}{'sigmas':>8}")
    for mu in (0.1, 1):
        for x in (-2, -1, 0, 1, 2) if settings.model.streaming else (0, 1, 2, 3):
            found = histories.intensity(0, mu, x, count)
            row(f"I_top, mu {mu:<4g} x {x:2d}", solution.emergent(mu, x), found)
    for tau in (0, min(1, settings.model.tau_max / 2)):
        row(f"n2, tau {tau:g}", solution.n2(tau), histories.n2(tau, count))


if __name__ == "__main__":
    main()
