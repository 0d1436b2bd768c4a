"""The rates of the collisions that change an atom's level, or its velocity."""

from collections import Counter, defaultdict
from functools import lru_cache

import numpy as np

from fullnlte.multilevel.constants import WAVENUMBER, K
from fullnlte.multilevel.model.atom import Atom
from fullnlte.multilevel.model.elements import ELEMENTS
from fullnlte.multilevel.model.equilibrium import level_table, log_lte
from fullnlte.multilevel.model.gas import Gas
from fullnlte.multilevel.model.parts import Collision
from fullnlte.multilevel.model.recipes import RECIPES, Encounter, summers_factor
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.monotone import MonotoneCubic


def collision_rates(atom: Atom, gas: Gas, logs: Array | None = None) -> Array:
    """C in 1/s, as [depth, from, to]. Its `log_lte` may be known."""
    logs = log_lte(atom, gas) if logs is None else logs
    rates = np.zeros((*logs.shape, len(atom.levels)))
    with np.errstate(under="ignore"):
        for batch in _batches(atom):
            batch.add_to(rates, gas, logs)
    return rates


def velocity_changing_rate(atom: Atom, gas: Gas) -> Array:
    """An estimate of Q_V in 1/s, by hydrogen atoms and by protons, as [depth]."""
    charge = atom.levels[0].stage
    by_atoms = 2e-15 / (1 + atom.mass) * gas.neutral_hydrogen
    by_protons = 8.5e-7 * charge**2 / atom.mass * gas.proton_density
    return by_atoms + by_protons / gas.temperature**1.5


class _Batch:
    """Collisions of one kind and shape, on distinct pairs, to be evaluated at once."""

    def __init__(self, atom: Atom, collisions: list[Collision]) -> None:
        self.recipe = RECIPES[collisions[0].kind]
        pairs = np.array([[*map(atom.index, each.roles)] for each in collisions])
        self.lower, self.upper = pairs[:, 0], pairs[:, 1]
        g, energy, stage = level_table(atom)
        gap = WAVENUMBER / K * (energy[self.upper] - energy[self.lower])
        self.pairs = g[self.lower], g[self.upper], gap, stage[self.lower]
        self.summers = np.array([each.summers for each in collisions])
        self.ions = None  # Their charge, and their electrons once recombined.
        if self.summers.any():
            number = ELEMENTS[atom.symbol].number
            self.ions = stage[self.upper], number - stage[self.lower]
        self.values = np.array([each.value for each in collisions], dtype=float).T
        knots = collisions[0].temperature
        self.table = MonotoneCubic(knots, self.values) if knots else None

    def add_to(self, rates: Array, gas: Gas, logs: Array) -> None:
        suppression: Array | float = 1.0
        if self.ions:
            left = summers_factor(gas.electron_density[:, None], *self.ions)
            suppression = 1 - self.summers + self.summers * left
        encounter = Encounter(
            gas.temperature[:, None],
            gas.electron_density[:, None],
            gas.neutral_hydrogen[:, None],
            gas.proton_density[:, None],
            *self.pairs,
            logs.take(self.upper, axis=1) - logs.take(self.lower, axis=1),
            suppression,
        )
        values = self.table(gas.temperature) if self.table else self.values
        up, down = self.recipe.rates(encounter, values)
        rates[:, self.lower, self.upper] += up
        rates[:, self.upper, self.lower] += down


@lru_cache(maxsize=32)
def _batches(atom: Atom) -> tuple[_Batch, ...]:
    groups = defaultdict(list)
    seen: Counter[tuple[str, str, str]] = Counter()
    for each in atom.collisions:
        pair = each.kind, each.lower, each.upper
        seen[pair] += 1
        groups[each.kind, each.temperature, len(each.value), seen[pair]].append(each)
    return tuple(_Batch(atom, collisions) for collisions in groups.values())
