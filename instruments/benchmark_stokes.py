"""Measure what the four Stokes parameters cost, over the same spectrum without a field.

    OPENBLAS_NUM_THREADS=1 python instruments/benchmark_stokes.py

Each time is processor time, from a solution in FAL C to the light at new wavelengths.
"""

import itertools
import time
import warnings
from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

import numpy as np
from benchmark import in_turns, row
from solar_columns import with_wave

from fullnlte import Atmosphere, InputWarning, MultilevelModel, solve
from fullnlte.multilevel.model.line_list import LineList
from fullnlte.numerics.arrays import Array

GOAL = 8
FIELD: dict[str, Any] = {"b_x": 0.06, "b_y": 0.04, "b_z": 0.07}
_CALLS = itertools.count(1)


def iron_lines(count: int, first: float, last: float) -> LineList:
    """Made up, with J up to 6 and so with up to 39 components."""
    dice = np.random.default_rng(0)
    j = dice.integers(1, 6, count)
    columns: dict[str, Any] = {
        "wavelength": dice.uniform(first, last, count),
        "log_gf": dice.uniform(-5, 0, count),
        "energy": dice.uniform(1.5e4, 4e4, count),
        "element": 26, "stage": 0, "natural": 1e8, "stark": 1e-12, "linear_stark": 0,
        "van_der_waals": 3e-14, "power": 0.3,
        "j_lower": j, "j_upper": j + dice.integers(-1, 2, count),
        "lande_lower": dice.normal(1.25, 0.3, count),
        "lande_upper": dice.normal(1.25, 0.3, count),
    }  # fmt: skip
    table = [columns.get(each.name, np.nan) for each in fields(LineList)]
    return LineList.of(np.array(np.broadcast_arrays(*table)))


def cost(work: str, model: MultilevelModel, mu: Array, wavelength: Array) -> None:
    def clock(light: Callable[[Array, Array], Array]) -> Callable[[], float]:
        def once() -> float:
            start = time.process_time()
            light(mu, wavelength + 1e-9 * next(_CALLS))  # So that none is remembered.
            return time.process_time() - start

        return once

    plain = solve(model, accuracy=1e-2)
    gas = replace(model.atmosphere, **FIELD)
    split = solve(replace(model, atmosphere=gas), accuracy=1e-2)
    four, one = in_turns(clock(split.stokes), clock(plain.spectrum))
    row(work, four / one, GOAL, f"{1e3 * four:.1f} ms; {1e3 * one:.1f} ms", most=True)


def main() -> None:
    warnings.simplefilter("ignore", InputWarning)  # Of cut wings.
    sun, down = Atmosphere.read("falc"), np.ones(1)
    infrared = np.linspace(854.24, 854.64, 201)
    print(f"{'work':38}{'figure':>7}  goal")
    for scattering in ("crd", "prd", "full"):
        for name, gas in (("at rest", sun), ("in a wave", with_wave(sun))):
            model = MultilevelModel(
                atoms="ca_ii", atmosphere=gas, scattering=scattering
            )
            cost(f"854.2 nm, '{scattering}', {name}", model, down, infrared)
    model = MultilevelModel(atoms="ca_ii", atmosphere=sun, scattering="crd")
    cost("854.2 nm, 'crd', 10 directions", model, np.linspace(0.1, 1, 10), infrared)
    for count, last in ((2, 630.3), (500, 632)):
        model = MultilevelModel(line_list=iron_lines(count, 630, last), atmosphere=sun)
        cost(f"{count} listed lines", model, down, np.arange(630, last, 1e-3))


if __name__ == "__main__":
    main()
