"""The atmosphere that users hold, which can be read from a file."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Self

from fullnlte.formats.text import one_line
from fullnlte.formats.values import Filename
from fullnlte.multilevel.io.atmosphere_file import located, read_columns
from fullnlte.multilevel.model import atmosphere


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Atmosphere(atmosphere.Atmosphere):
    __doc__ = atmosphere.Atmosphere.__doc__

    @classmethod
    def read(cls, name: str | PathLike[str]) -> Self:
        """Read a table, a MULTI `.atmos` file, or a shipped atmosphere: 'falc'."""
        kind = Filename("atmospheres")
        path = kind.found("table", kind.anchored(kind.check("table", name), Path()))
        columns, lines = read_columns(path)
        with located(path, lines):
            return cls(name=one_line(path.stem), **columns)
