"""Random atoms in random layers, for the survey: `random_model(seed, number)`."""

from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from fullnlte.multilevel.api.atmosphere import Atmosphere
from fullnlte.multilevel.api.atom import Atom
from fullnlte.multilevel.api.model import MultilevelModel
from fullnlte.multilevel.constants import C, H
from fullnlte.multilevel.model.equilibrium import doppler_speed, number_density
from fullnlte.multilevel.model.parts import Collision, Continuum, Level, Line
from fullnlte.multilevel.model.transitions import bound_bound


class Dice:
    def __init__(self, *seed: int) -> None:
        self.random = np.random.default_rng(seed)

    def chance(self, share: float) -> bool:
        return bool(self.random.random() < share)

    def between(self, low: float, high: float) -> float:
        return float(self.random.uniform(low, high))

    def decades(self, low: float, high: float, chance: float = 1) -> float:
        """10^low to 10^high, or else 0."""
        return float(10 ** self.between(low, high)) if self.chance(chance) else 0.0


def random_model(seed: int, number: int, flows: bool = False) -> MultilevelModel:
    """With `flows`, it is the same model, set in motion."""
    dice = Dice(seed, number)
    atom, layer = random_atom(dice), random_layer(dice)
    scattering = str(dice.random.choice(["full", "xrd", "prd", "crd"]))
    keys: dict[str, Any] = {
        "scattering": scattering,
        "geometry": "slab" if dice.chance(0.6) else "semi-infinite",
        "background": dice.chance(0.4),
    }
    if scattering == "full" and dice.chance(0.7):
        keys["q_v"] = dice.decades(0, 10, 0.7)
    for side in ("top", "bottom")[: 1 + (keys["geometry"] == "slab")]:
        if dice.chance(0.35):
            keys[f"t_{side}"] = dice.decades(3.6, 4.5)
            keys["dilution"] = dice.decades(-3, 0, 0.6) or 1.0
    atom, layer = of_thickness(dice.decades(-2, 10), atom, layer)
    if flows:
        layer = in_motion(dice, layer)
    return MultilevelModel(atoms=[atom], atmosphere=layer, **keys)


def random_atom(dice: Dice) -> Atom:
    count = int(dice.random.integers(2, 8))
    ionises = count > 2 and dice.chance(0.5)
    limit, stage = dice.between(4e4, 1.2e5), int(dice.chance(0.5))
    shares = np.sort(dice.random.uniform(0.15, 0.9, count - 1 - ionises))
    energies = [0.0, *(limit * shares)]
    if len(energies) > 2 and dice.chance(0.4):  # Fine structure, whose lines overlap.
        energies[2] = energies[1] * (1 + dice.decades(-5, -2.5))
    bound = [
        Level(str(i + 1), float(energy), int(dice.random.integers(1, 11)), stage)
        for i, energy in enumerate(sorted(energies))
    ]
    sharp, coherent = dice.chance(0.25), dice.random.choice([0, 0.6, 1])
    lines: list[Line] = []
    collisions = []
    for lower, upper in combinations(bound, 2):
        names, apart = (upper.name, lower.name), upper.energy - lower.energy
        if apart > 2500 and (not lines or dice.chance(0.65)):
            line = Line(*names, f=dice.decades(-3, 0), coherent=dice.chance(coherent))
            sharpened = replace(line, natural=0)
            lines.append(sharpened if sharp else damped(dice, line, ionises))
        if lower is bound[0] or dice.chance(0.7):
            collisions.append(Collision("omega", *names, [dice.decades(-1.5, 1.3)]))
    ion, continua = Level("ion", limit, 1, stage + 1), []
    for level in bound if ionises else ():
        collisions.append(Collision("ci", "ion", level.name, [dice.decades(-17, -15)]))
        if level is bound[0] or dice.chance(0.7):
            continua.append(random_continuum(dice, level, ion))
    levels = bound + [ion] * ionises
    return Atom("X", dice.decades(0, 1.8), 12, levels, lines, continua, collisions)


def damped(dice: Dice, line: Line, has_ion: bool) -> Line:
    line = replace(line, reach=dice.decades(2, 3.5, 0.7))
    if has_ion and dice.chance(0.6):
        return replace(line, van_der_waals=(1, 1), stark=1)
    return replace(line, elastic=dice.decades(5, 10, 0.4))


def random_continuum(dice: Dice, level: Level, ion: Level) -> Continuum:
    edge, sigma = 1e7 / (ion.energy - level.energy), dice.decades(-23, -21)
    shortest = edge * dice.between(0.25, 0.7)
    if dice.chance(0.6):
        return Continuum(
            ion.name, level.name, edge_cross_section=sigma, wavelength_min=shortest
        )
    knots, values = np.linspace(shortest, edge, 6), dice.random.uniform(0.2, 1, 6)
    return Continuum(ion.name, level.name, knots.tolist(), (sigma * values).tolist())


def random_layer(dice: Dice) -> Atmosphere:
    """Uniform; or denser with depth, perhaps under a steep transition region."""
    thickness, hydrogen = dice.decades(4, 7), dice.decades(15, 20)
    temperature, ionised = dice.decades(3.6, 4.3), dice.decades(-3, -0.1)
    keys: dict[str, Any] = {"microturbulence": dice.decades(0, 1, 0.6)}
    warmth: Any = 1.0
    packing: Any = 1.0
    if dice.chance(0.45):
        keys["thickness"] = thickness
    else:
        z = np.linspace(0, 1, int(dice.random.integers(5, 40)))
        z = z ** dice.between(1, 3)
        step = 1 - np.tanh((z - dice.between(0.02, 0.4)) / dice.decades(-2.5, -1))
        corona = 1 + dice.decades(-0.5, 1, 0.5) * step / 2
        warmth = corona * (1 + dice.between(-0.3, 1) * z**2)
        packing = 10 ** (dice.between(0, 4) * (z - 0.3)) / corona
        keys["depth"] = thickness * z
        keys["microturbulence"] *= 1 - dice.between(0, 0.9) * z
    protons = hydrogen * packing * ionised
    return Atmosphere(
        temperature=temperature * warmth,
        electron_density=protons,
        proton_density=protons,
        neutral_hydrogen=hydrogen * packing * (1 - ionised),
        **keys,
    )


def of_thickness(tau: float, atom: Atom, layer: Atmosphere) -> tuple[Atom, Atmosphere]:
    """So that the first line would have this optical depth, were all atoms in it."""
    gas, line = layer.gas_at(layer.rows), bound_bound(atom)[0]
    opacity = number_density(atom, gas) / doppler_speed(atom, gas)
    opacity *= line.b_lu * H * C / (4 * np.pi**1.5)
    factor = tau / float(np.diff(layer.rows) @ (opacity[1:] + opacity[:-1]) / 2)
    if factor < 1:
        return replace(atom, abundance=round(12 + np.log10(factor), 2)), layer
    longer = min(factor, 1e9 / layer.rows[-1])
    if layer.thickness:
        return atom, replace(layer, thickness=longer * layer.thickness)
    return atom, replace(layer, depth=longer * layer.depth)


def in_motion(dice: Dice, layer: Atmosphere) -> Atmosphere:
    """A drift, and a wave that is up to two periods long, in km/s."""
    rows = np.linspace(0, layer.thickness, 12) if layer.thickness else layer.rows
    phase = dice.between(0, 7) + dice.between(1, 12) * rows / rows[-1]
    drift = dice.decades(0, 1.6, 0.4) * dice.between(-1, 1)
    velocity = drift + dice.decades(0, 1.5) * np.sin(phase)
    return replace(layer, thickness=None, depth=rows, velocity=velocity)
