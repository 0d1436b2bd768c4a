"""Columns made from FAL C: with a smooth wave, or rough as a simulation's are."""

from dataclasses import replace

import numpy as np
from random_atoms import Dice

from fullnlte import Atmosphere
from fullnlte.numerics.arrays import Array

DENSITIES = ("electron_density", "neutral_hydrogen", "proton_density")
Columns = dict[str, Array]


def split_rows(atmosphere: Atmosphere, split: int) -> Array:
    """The depths that cut each step between two rows into `split`."""
    rows = atmosphere.rows
    places = np.linspace(0, len(rows) - 1, (len(rows) - 1) * split + 1)
    if atmosphere.scale == "depth":
        return np.interp(places, np.arange(len(rows)), rows)
    return np.exp(np.interp(places, np.arange(len(rows)), np.log(rows)))


def distance_down(atmosphere: Atmosphere, split: int) -> Array:
    """Metres from the top, at `split_rows`."""
    depth = split_rows(atmosphere, 8 * split)
    metres = atmosphere.metres_per_unit(atmosphere.gas_at(depth))
    steps = np.diff(depth) * (metres[1:] + metres[:-1]) / 2
    return np.append(0, np.cumsum(steps))[::8]


def with_wave(atmosphere: Atmosphere, speed: float = 5.0) -> Atmosphere:
    """The atmosphere with a sine wave of this speed (km/s), 1,000 km long."""
    phase = 2 * np.pi * distance_down(atmosphere, 1) / 1e6
    return replace(atmosphere, velocity=speed * np.sin(phase))


def rough_column(seed: int, number: int) -> Atmosphere:
    """FAL C with waves, and perhaps shocks, noise in each row and a fast, hot corona.

    Most have no microturbulence. The gas keeps its pressure, but obeys no dynamics.
    """
    dice = Dice(seed, number, 2)
    gas = _sun(int(dice.random.integers(50, 250)))
    depth = gas["depth"]
    growth = np.exp(-depth / 8e5)  # Waves grow as the gas thins.
    heating, velocity = np.zeros((2, len(depth)))  # Of ln T, and in km/s.
    for _ in range(3):
        phase = 2 * np.pi * depth / dice.decades(5.3, 6.3) + dice.between(0, 7)
        velocity += dice.between(0, 10) * growth * np.sin(phase)
        heating += dice.between(0, 0.15) * growth * np.cos(phase)
    for _ in range(dice.random.integers(0, 3)):
        behind = depth - dice.between(0.02, 0.6) * depth[-1]
        shock = (behind > 0) * np.exp(-np.abs(behind) / dice.decades(4.7, 5.5))
        velocity += dice.between(5, 30) * shock
        heating += dice.between(0.2, 0.8) * shock
    noise = dice.decades(-2.5, -1.3, 0.5) * dice.random.normal(size=(2, len(depth)))
    warmer = np.exp(heating + noise[0])
    gas["temperature"] *= warmer
    for name in DENSITIES:
        gas[name] /= warmer
    gas["velocity"] = velocity + 20 * noise[1]
    gas["microturbulence"] *= dice.chance(0.25)
    if dice.chance(0.5):
        gas = _under_corona(dice, gas)
    return Atmosphere(name=f"rough_{seed}_{number}", **gas)  # type: ignore[arg-type]


def _sun(count: int) -> Columns:
    """FAL C against depth, on this many rows, which crowd where its own do."""
    sun = Atmosphere.read("falc")
    rows = np.arange(len(sun.rows))
    at = np.linspace(0, rows[-1], count)
    names = "temperature", "microturbulence", *DENSITIES
    gas = {n: np.exp(np.interp(at, rows, np.log(getattr(sun, n)))) for n in names}
    return gas | {"depth": np.interp(at, rows, distance_down(sun, 1))}


def _under_corona(dice: Dice, gas: Columns) -> Columns:
    """Up to 3e7 K and 1,500 km/s, at the pressure of the top row."""
    up = np.linspace(1, 0, int(dice.random.integers(5, 40)), endpoint=False) ** 3
    # The profile of a constant flux of conducted heat.
    hotter = (1 + up * (dice.decades(5.8, 7.5) / 1e5) ** 3.5) ** (2 / 7)
    hotter *= min(1, 3e7 / (hotter[0] * gas["temperature"][0]))
    flow = dice.random.choice([-1, 1]) * dice.decades(1, 3.17)
    corona = {name: gas[name][0] / hotter for name in DENSITIES}
    corona["neutral_hydrogen"] /= hotter**1.5
    corona |= {
        "depth": -dice.decades(6, 7) * up,
        "temperature": gas["temperature"][0] * hotter,
        "velocity": gas["velocity"][0] + flow * np.sin(dice.between(1.5, 5) * up**0.5),
        "microturbulence": np.full(len(up), gas["microturbulence"][0]),
    }
    joined = {name: np.append(corona[name], gas[name]) for name in gas}
    return joined | {"depth": joined["depth"] - joined["depth"][0]}
