"""The wavelengths at which a run gives its spectrum."""

from collections.abc import Sequence

import numpy as np

from fullnlte.errors import InputError
from fullnlte.formats.keys import Values
from fullnlte.formats.values import LONGEST_LIST
from fullnlte.multilevel.constants import NM_HZ, C
from fullnlte.multilevel.model.atom import Atom
from fullnlte.multilevel.model.transitions import frequency_of

POINTS_A_LINE = 101
CORE, LEAST_WING = 15.0, 60.0  # km/s
INSIDE = 0.9  # Of a line's reach, so that no flow brings its end into view.


def asked_wavelengths(values: Values) -> tuple[float, ...] | None:
    """`wavelength_out`; with `wavelength_range`, the points of both, rising."""
    listed: tuple[float, ...] | None = values.get("wavelength_out")
    if (triples := values.get("wavelength_range")) is None:
        return listed

    def refusal(fault: str) -> InputError:
        return InputError(f"wavelength_range {fault}", "wavelength_range")

    if len(triples) % 3:
        raise refusal(
            f"has {len(triples)} values; give first, last and count for each range"
        )
    found = set(listed or ())
    for first, last, count in zip(*[iter(triples)] * 3, strict=True):
        if count % 1 or count < 2:
            raise refusal(
                f"has {count:g} for a count; after each first and last wavelength, "
                "give a whole number of 2 or more"
            )
        if first >= last:
            raise refusal(f"runs from {first:g} to {last:g}; put the shorter first")
        if len(found) + count > LONGEST_LIST:
            raise refusal(f"makes over {LONGEST_LIST} wavelengths; lower a count")
        # Rounded, so that a point that two ranges share is one point.
        found |= {float(f"{it:.13g}") for it in np.linspace(first, last, int(count))}
    return tuple(sorted(found))


def across_lines(atoms: Sequence[Atom]) -> tuple[float, ...]:
    """The same points for any gas: even in each line's core, and spreading beyond."""
    found: set[float] = set()
    for atom in atoms:
        for line in atom.lines:
            end = np.arcsinh(max(INSIDE * line.reach, LEAST_WING) / CORE)
            speeds = CORE * np.sinh(np.linspace(-end, end, POINTS_A_LINE))
            found.update(NM_HZ / frequency_of(atom, line) * (1 + 1e3 * speeds / C))
    return tuple(sorted(map(float, found)))
