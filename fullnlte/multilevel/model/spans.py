"""Where in the spectrum a model's lines are."""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from fullnlte.multilevel.constants import LARMOR, NM_HZ, C
from fullnlte.multilevel.model.atmosphere import Atmosphere
from fullnlte.multilevel.model.atom import Atom
from fullnlte.multilevel.model.equilibrium import doppler_speed
from fullnlte.multilevel.model.transitions import bound_bound, frequency_of
from fullnlte.multilevel.model.zeeman import largest_shift, pattern_of, strongest_field
from fullnlte.numerics.arrays import Array

LEAST_REACH = 7.0  # Of a line, in the atmosphere's largest Doppler speed.


def line_reaches(atoms: Sequence[Atom], atmosphere: Atmosphere) -> Array:
    """How far each line goes from its centre, in Hz, in the frame of the gas.

    There is an entry for each of `bound_bound`, atom after atom. The coherent lines of
    one upper level share the widest of their reaches.
    """
    gas, found = atmosphere.gas_at(atmosphere.rows), []
    for atom in atoms:
        lines, least = bound_bound(atom), LEAST_REACH * doppler_speed(atom, gas).max()
        own = [max(line.reach, least) * line.frequency / C for line in lines]
        shared = dict.fromkeys(range(len(atom.levels)), 0.0)
        for line, reach in zip(lines, own, strict=True):
            shared[line.upper] = max(shared[line.upper], reach * line.coherent)
        found += [
            min(shared[line.upper] if line.coherent else reach, 0.99 * line.frequency)
            for line, reach in zip(lines, own, strict=True)
        ]
    return np.array(found, float)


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
    shift: float  # The greatest that the flow and the field give.


def line_spans(atoms: Sequence[Atom], atmosphere: Atmosphere) -> list[LineSpan]:
    """In the order of the atoms, and of the lines in each."""
    gas = atmosphere.gas_at(atmosphere.rows)
    flow = float(np.abs(gas.velocity).max()) / C
    every = np.array([NM_HZ / frequency_of(a, line) for a in atoms for line in a.lines])
    larmor = LARMOR * strongest_field(atmosphere)
    spans, reaches = [], iter(line_reaches(atoms, atmosphere))
    for number, atom in enumerate(atoms, 1):
        speed = doppler_speed(atom, gas) / C
        slowest, fastest = float(speed.min()), float(speed.max())
        carried = LEAST_REACH * fastest + flow  # A flow may take a core past its reach.
        parts = iter(bound_bound(atom))
        for line in atom.lines:
            centre = NM_HZ / frequency_of(atom, line)
            split = larmor * largest_shift(pattern_of(atom, line)) if larmor else 0
            ends = [  # Of each component, in Hz.
                (part.frequency, max(next(reaches), carried * part.frequency) + split)
                for part in islice(parts, len(line.component_shift or [0]))
            ]
            high = max(middle + half for middle, half in ends)
            low = min(middle - half for middle, half in ends)
            halfway = (centre + every) / 2
            shortest = halfway[every < centre].max(initial=NM_HZ / high)
            longest = halfway[every > centre].min(initial=NM_HZ / low)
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
                    centre * (flow + split * centre / NM_HZ),
                )
            )
    return spans
