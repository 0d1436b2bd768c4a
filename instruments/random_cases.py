"""The survey's cases: a random model, and what is asked of it. See `case`."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from random_atoms import Dice, random_model
from solar_columns import rough_column

from fullnlte import MultilevelModel
from fullnlte.multilevel.constants import NM_HZ
from fullnlte.multilevel.model.gas import planck
from fullnlte.multilevel.model.spans import line_spans
from fullnlte.multilevel.model.transitions import bound_free
from fullnlte.numerics.arrays import Array

FAMILIES = ("static", "flows", "columns", "light")


class Case(NamedTuple):
    model: MultilevelModel
    options: dict[str, Any]  # For `solve`.
    before: MultilevelModel | None  # Its solution is the `start`.
    mu: Array  # Where the spectrum is judged:
    groups: list[Array]  # the wavelengths, by line and continuum.


def case(
    seed: int,
    number: int,
    family: str,
    accuracy: float | None = None,
    accuracy_of: str | None = None,
) -> Case:
    """The last two are drawn if they are not given, and the rest is the same."""
    dice, before = Dice(seed, number, 1), None
    drawn = float(dice.random.choice([0.1, 1e-2, 1e-2, 1e-2, 1e-3, 1e-3]))
    part = "spectrum" if dice.chance(0.4) else "all"
    options: dict[str, Any] = {
        "accuracy": accuracy or drawn,
        "accuracy_of": accuracy_of or part,
    }
    if family == "columns":
        model = MultilevelModel(
            atoms=str(dice.random.choice(["ca_ii", "mg_ii", "h_4", "h_6"])),
            atmosphere=rough_column(seed, number),
            scattering=str(dice.random.choice(["crd", "crd", "prd", "full"])),
        )
    elif family == "light":
        before = random_model(seed, number, flows=dice.chance(0.3))
        model = relit(dice, before)
    else:
        model = random_model(seed, number, flows=family == "flows")
    mu = np.append(1, 10 ** dice.random.uniform(-2, 0, 3))
    groups = wavelengths(model, dice.random)
    if options["accuracy_of"] == "spectrum":
        mu = options["mu"] = mu[: dice.random.integers(1, 5)]
        if dice.chance(0.8):  # One line or continuum, or else the default: all of them.
            groups = [groups[dice.random.integers(len(groups))]]
            options["wavelength"] = groups[0]
    return Case(model, options, before, mu, groups)


def relit(dice: Dice, model: MultilevelModel) -> MultilevelModel:
    """With new light on one face: a black body's, or a spectrum with lines in it."""
    side = "bottom" if model.geometry == "slab" and dice.chance(0.5) else "top"
    temperature, dilution = dice.decades(3.6, 4.3), dice.decades(-3, 0)
    keys: dict[str, Any] = {f"t_{side}": temperature, "dilution": dilution}
    if dice.chance(0.7):
        spans = line_spans(model.atoms, model.atmosphere)
        cores = [s.centre + s.widest * np.linspace(-15, 15, 121) for s in spans]
        nm = np.unique(np.concatenate([np.geomspace(10, 1e5, 400), *cores]))
        light = dilution * planck(temperature, NM_HZ / nm)
        for span in spans:  # In emission or in absorption, and off the centre.
            x = (nm - span.centre) / span.widest - dice.between(-3, 3)
            shape = np.exp(-((x / dice.between(1, 4)) ** 2))
            light *= 1 + (dice.decades(-1.5, 2) - 1) * shape
        light *= np.exp(dice.decades(-2, -1, 0.3) * dice.random.normal(size=len(nm)))
        table = {"wavelength": nm, "I": light}
        keys = {f"t_{side}": None, "dilution": 1.0, f"i_{side}_table": table}
    return replace(model, **keys)


def wavelengths(model: MultilevelModel, random: np.random.Generator) -> list[Array]:
    """Some in each line, most of them near its core, and some in each continuum."""
    groups = []
    for line in line_spans(model.atoms, model.atmosphere):
        core = random.uniform(-1, 1, 24) * (4 * line.narrowest + line.shift)
        wings = line.widest * random.choice([-1, 1], 16) * 40 ** random.random(16)
        at = line.centre + np.concatenate([[0], core, wings])
        # No accuracy is promised where motions smear the jump at a line's end.
        inside = np.minimum(at - line.shortest, line.longest - at)
        central = np.abs(at - line.centre) < 5 * line.widest
        groups.append(
            at[inside > np.where(central, 0, 4 * line.widest + 2 * line.shift)]
        )
    for continuum in bound_free(model.atoms[0]):
        groups.append(NM_HZ / random.uniform(continuum.edge, continuum.limit, 6))
    return [group for group in groups if group.size]
