"""Fit a prominence's temperature, pressure and velocity to a noisy line profile.

    python drivers/fit_line.py [--seed N] [--guess KELVIN PASCAL KM_S]

The width of H alpha gives the temperature, its brightness the pressure, and its shift
the velocity. The thickness and the microturbulence are taken as known.
"""

import argparse
import warnings
from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.optimize import approx_fprime, least_squares

import fullnlte
from fullnlte import MultilevelModel, MultilevelSolution
from fullnlte.steps import Array

TRUTH = 8000.0, 0.02, 4.0  # K, Pa, km/s
GUESS = 11_000.0, 0.05, -3.0
LOWEST, HIGHEST = (5000, 1e-3, -30), (20_000, 0.3, 30)
STEPS = np.array([0.005, 0.01, 0.1])  # Finite differences in ln T, ln p and km/s.
WAVELENGTH = 656.469 + np.linspace(-0.1, 0.1, 81)  # nm, in vacuum
NOISE = 0.02  # Of the line's peak.


def fitted(values: Sequence[float]) -> Array:
    """ln T, ln p and the velocity: chi squared is more nearly a parabola in these."""
    return np.array([*np.log(values[:2]), values[2]])


def physical(x: Array) -> tuple[float, ...]:
    return *np.exp(x[:2]), x[2]


def cloud(sun: MultilevelSolution, values: Sequence[float]) -> MultilevelModel:
    temperature, pressure, velocity = values
    return MultilevelModel(
        atoms=sun.model.atoms,
        scattering=sun.model.scattering,
        thickness=1e6,
        temperature=temperature,
        pressure=pressure,
        velocity=velocity,
        microturbulence=5,
        lit_by=sun,
        height=1e4,
        orientation="vertical",
    )


def observe(sun: MultilevelSolution, seed: int, accuracy: float) -> tuple[Array, float]:
    """The true cloud's profile with noise, and the standard deviation of that noise."""
    true = fullnlte.solve(cloud(sun, TRUTH), accuracy=accuracy)
    profile = true.spectrum(1, WAVELENGTH)
    sigma = NOISE * float(profile.max())
    return np.random.default_rng(seed).normal(profile, sigma), sigma


def fit(
    sun: MultilevelSolution,
    observed: Array,
    sigma: float,
    guess: Sequence[float],
    accuracy: float,
) -> tuple[Array, Array, float]:
    """The best values, their standard errors, and chi squared."""

    @cache
    def profile(values: tuple[float, ...], start: MultilevelSolution) -> Array:
        model = cloud(sun, values)
        return fullnlte.solve(
            model, accuracy=accuracy, start=start, hold_grids=True
        ).spectrum(1, WAVELENGTH)

    def residuals(x: Array, start: MultilevelSolution) -> Array:
        return (profile(physical(x), start) - observed) / sigma

    def jacobian(x: Array, start: MultilevelSolution) -> Array:
        return approx_fprime(x, residuals, STEPS, start)

    x, bounds = fitted(guess), (fitted(LOWEST), fitted(HIGHEST))
    # Grids that suit the guess may not suit the answer, so a rough fit comes first.
    # Only in the second does it matter if a trial misses the accuracy.
    for rough, ftol in ((True, 0.1), (False, 1e-3)):
        start = fullnlte.solve(cloud(sun, physical(x)), accuracy=accuracy)
        with warnings.catch_warnings():
            if rough:
                warnings.simplefilter("ignore", fullnlte.AccuracyWarning)
            best = least_squares(
                residuals, x, jacobian, bounds, x_scale=STEPS, ftol=ftol, args=(start,)
            )
        x = best.x
    values, slopes = np.array(physical(x)), np.asarray(best.jac, dtype=float)
    errors = np.sqrt(np.diag(np.linalg.inv(slopes.T @ slopes)))
    return values, errors * [*values[:2], 1], 2 * float(best.cost)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--guess", type=float, nargs=3, default=GUESS)
    parser.add_argument("--accuracy", type=float, default=1e-2)
    args = parser.parse_args()

    # The far wings of the Lyman lines are cut, which every trial would say again.
    warnings.filterwarnings("ignore", "the spectrum jumps")
    star = MultilevelModel(atoms="h_4", table="falc")
    sun = fullnlte.solve(star, accuracy=args.accuracy)
    observed, sigma = observe(sun, args.seed, args.accuracy)
    values, errors, chi2 = fit(sun, observed, sigma, args.guess, args.accuracy)
    names = "temperature (K)", "pressure (Pa)", "velocity (km/s)"
    for name, value, error, true in zip(names, values, errors, TRUTH, strict=True):
        off = (value - true) / error
        print(f"{name}: {value:.4g} ± {error:.3g}; true {true:g}, off by {off:+.1f} σ")
    print(f"χ² = {chi2:.1f} for {observed.size - values.size} degrees of freedom")


if __name__ == "__main__":
    main()
