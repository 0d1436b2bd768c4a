"""All that a solution is made from, and that a later solve may start from."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fullnlte.multilevel.solver.discrete import Field, Grids
from fullnlte.multilevel.solver.frequencies import Needs
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.elements import Elements, Scale
from fullnlte.numerics.spectral import SpectralGrid

_ABOUT = """\
# The solver's own grids and unknowns, for `start`: the final ones, and perhaps a
# coarser set. Each named line is a list. Then for each depth: T, ln(n_p/n_HI) or nan,
# and ln J at each frequency.
"""


class Lower(NamedTuple):
    """The same model on the rung below."""

    field: Field
    apart: float  # How far that is from the solution.
    roughness: Array  # [element]
    unsettled: float


@dataclass(frozen=True, eq=False)
class Restart:
    field: Field
    signature: str  # Of the atoms and the kind of scattering.
    error: float
    gauge: float  # That error, over the largest roughness of the solution.
    lower: Lower | None

    def to_text(self) -> str:
        lines = [
            f"signature {self.signature}",
            _listed("errors", [self.error, self.gauge]),
            *_field_lines(self.field),
        ]
        if self.lower:
            field, apart, roughness, unsettled = self.lower
            lines += [_listed("lower", [apart, unsettled, *roughness])]
            lines += _field_lines(field)
        return _ABOUT + "\n".join([*lines, "end", ""])

    @classmethod
    def from_text(cls, text: str) -> "Restart":
        """Raises ValueError or LookupError if the text is not whole."""
        rows = [it.split() for it in text.splitlines() if it.strip() and it[0] != "#"]
        if rows[-1] != ["end"] or rows[0][0] != "signature":
            raise ValueError("it is not whole")
        rest = iter(rows[1:])
        error, gauge = _taken(rest, "errors").tolist()
        field, lower = _field_from(rest), None
        if (row := next(rest, ["end"]))[0] == "lower":
            apart, unsettled, *roughness = map(float, row[1:])
            lower = Lower(_field_from(rest), apart, np.array(roughness), unsettled)
            if len(roughness) != len(lower.field.grids.depth.widths):
                raise ValueError("its rows do not match its grids")
        return cls(field, rows[0][1], error, gauge, lower)


def _listed(name: str, values: ArrayLike) -> str:
    return " ".join([name, *map(repr, np.ravel(values).tolist())])


def _taken(rows: Iterator[list[str]], name: str) -> Array:
    found, *values = next(rows, ["nothing"])
    if found != name:
        raise ValueError(f"it has {found} in place of {name}")
    return np.array(values, float)


def _field_lines(field: Field) -> list[str]:
    grids, mean, temperature, ionisation = field
    ionisation = np.nan * temperature if ionisation is None else ionisation
    row = "%.8g %.8g" + " %.5f" * mean.shape[1]
    rows = np.column_stack([temperature, ionisation, np.log(mean)]).tolist()
    return [
        _listed("grids", [grids.error, grids.n_mu, grids.needs.root, *grids.speeds]),
        _listed("scale", astuple(grids.depth.scale)),
        _listed("edges", grids.depth.edges),
        _listed("thickness", grids.needs.thickness),
        _listed("spots", grids.needs.spots),
        _listed("runs", np.diff(grids.frequency.bounds)),
        _listed("frequencies", grids.frequency.nodes),
        *(row % tuple(it) for it in rows),
    ]


def _field_from(rows: Iterator[list[str]]) -> Field:
    error, *counts = _taken(rows, "grids").tolist()
    n_mu, root, per_unit, fastest = map(int, counts)
    total, top, bottom = _taken(rows, "scale").tolist()
    depth = Elements(Scale(total, top, bottom), _taken(rows, "edges"))
    needs = Needs(_taken(rows, "thickness"), _taken(rows, "spots").reshape(-1, 2), root)
    runs, nodes = _taken(rows, "runs").astype(np.intp), _taken(rows, "frequencies")
    table = np.array([next(rows, []) for _ in depth.nodes], float)
    if table.shape[1] != 2 + runs.sum() or len(nodes) != runs.sum():
        raise ValueError("its rows do not match its grids")
    if not np.isfinite(table[:, 2:]).all():
        raise ValueError("its light is not a number")
    frequency = SpectralGrid.through(nodes, runs)
    grids = Grids(error, depth, frequency, n_mu, (per_unit, fastest), needs)
    ionisation = None if np.isnan(table[0, 1]) else table[:, 1]
    return Field(grids, np.exp(table[:, 2:]), table[:, 0], ionisation)
