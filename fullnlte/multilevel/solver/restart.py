"""All that a solution is made from, and that a later solve may start from."""

import io
from dataclasses import astuple, dataclass

import numpy as np

from fullnlte.multilevel.solver.discrete import Field, Grids
from fullnlte.multilevel.solver.frequencies import Needs
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.elements import Elements, Scale
from fullnlte.numerics.spectral import SpectralGrid

_ABOUT = """\
# The solver's own grids and unknowns, for `start`. Each named line is a list.
# Then for each depth: T, ln(n_p/n_HI) or nan, and ln J at each frequency.
"""


@dataclass(frozen=True, eq=False)
class Restart:
    field: Field
    signature: str  # Of the atoms and the kind of scattering.
    error: float
    gauge: float  # That error, over the largest roughness of the solution.

    def to_text(self) -> str:
        grids, mean, temperature, ionisation = self.field
        lists = {
            "errors": [grids.error, self.error, self.gauge],
            "counts": [grids.n_mu, grids.needs.root, *grids.speeds],
            "scale": astuple(grids.depth.scale),
            "edges": grids.depth.edges,
            "thickness": grids.needs.thickness,
            "spots": grids.needs.spots.ravel(),
            "runs": np.diff(grids.frequency.bounds),
            "frequencies": grids.frequency.nodes,
        }
        lines = [f"signature {self.signature}"]
        for name, values in lists.items():
            lines.append(" ".join([name, *map(repr, np.asarray(values).tolist())]))
        ionisation = np.nan * temperature if ionisation is None else ionisation
        row = "%.8g %.8g" + " %.4f" * mean.shape[1]
        rows = np.column_stack([temperature, ionisation, np.log(mean)]).tolist()
        return _ABOUT + "\n".join([*lines, *(row % tuple(it) for it in rows), ""])

    @classmethod
    def from_text(cls, text: str) -> "Restart":
        """Raises ValueError or LookupError if the text is not whole."""
        lines = [line for line in text.splitlines() if line.strip() and line[0] != "#"]
        named = {
            line.split()[0]: line.split()[1:] for line in lines if line[0].isalpha()
        }

        def listed(name: str) -> Array:
            return np.array(named[name], float)

        rows = np.loadtxt(io.StringIO("\n".join(lines[len(named) :]) or "0"), ndmin=2)
        error, estimate, gauge = listed("errors").tolist()
        n_mu, root, per_unit, fastest = map(int, named["counts"])
        depth = Elements(Scale(*listed("scale")[[0, 1, 2]].tolist()), listed("edges"))
        nodes, runs = listed("frequencies"), listed("runs").astype(np.intp)
        if rows.shape != (len(depth.nodes), 2 + runs.sum()) or len(nodes) != runs.sum():
            raise ValueError("its rows do not match its grids")
        if not np.isfinite(rows[:, 2:]).all():
            raise ValueError("its light is not a number")
        needs = Needs(listed("thickness"), listed("spots").reshape(-1, 2), root)
        frequency = SpectralGrid.through(nodes, runs)
        grids = Grids(error, depth, frequency, n_mu, (per_unit, fastest), needs)
        ionisation = None if np.isnan(rows[0, 1]) else rows[:, 1]
        field = Field(grids, np.exp(rows[:, 2:]), rows[:, 0], ionisation)
        return cls(field, named["signature"][0], estimate, gauge)
