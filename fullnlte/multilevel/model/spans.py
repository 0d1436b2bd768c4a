"""Where in the spectrum a model's lines are."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fullnlte.multilevel.constants import NM_HZ, C
from fullnlte.multilevel.model.atmosphere import Atmosphere
from fullnlte.multilevel.model.atom import Atom
from fullnlte.multilevel.model.equilibrium import doppler_speed
from fullnlte.multilevel.model.transitions import frequency_of


class LineSpan(NamedTuple):
    """A line, out to its reach or halfway to the next. Lengths are in nm, in vacuum."""

    name: str
    atom: int  # These three count from 1.
    lower: int
    upper: int
    centre: float
    shortest: float
    longest: float
    narrowest: float  # The least Doppler width in the atmosphere.
    widest: float  # And the greatest.
    shift: float  # The greatest Doppler shift of the flow.


def line_spans(atoms: Sequence[Atom], atmosphere: Atmosphere) -> list[LineSpan]:
    """In the order of the atoms, and of the lines in each."""
    gas = atmosphere.gas_at(atmosphere.rows)
    flow = float(np.abs(gas.velocity).max()) / C
    every = np.array([NM_HZ / frequency_of(a, line) for a in atoms for line in a.lines])
    spans = []
    for number, atom in enumerate(atoms, 1):
        speed = doppler_speed(atom, gas) / C
        slowest, fastest = float(speed.min()), float(speed.max())
        for line in atom.lines:
            centre = NM_HZ / frequency_of(atom, line)
            reach = min(max(1e3 * line.reach / C, 7 * fastest + flow), 0.5)
            halfway = (centre + every) / 2
            shortest = halfway[every < centre].max(initial=centre / (1 + reach))
            longest = halfway[every > centre].min(initial=centre / (1 - reach))
            spans.append(
                LineSpan(
                    f"{atom.symbol} {centre:.3f} nm",
                    number,
                    atom.index(line.lower) + 1,
                    atom.index(line.upper) + 1,
                    centre,
                    float(shortest),
                    float(longest),
                    centre * slowest,
                    centre * fastest,
                    centre * flow,
                )
            )
    return spans
