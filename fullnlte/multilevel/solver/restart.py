"""What a later solve may start from, and the text that a result folder keeps of it."""

import json
import zlib
from dataclasses import astuple, dataclass

import numpy as np

from fullnlte.multilevel.equations import Grids
from fullnlte.multilevel.model.network import Network
from fullnlte.multilevel.model.problem import Problem
from fullnlte.multilevel.transfer.rays import Directions
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.elements import Elements, Scale
from fullnlte.numerics.spectral import SpectralGrid

_ABOUT = "# For `start`: a checksum, then the solver's grids and ln(n/N) on them.\n"


def signature_of(problem: Problem, network: Network) -> int:
    """The same for problems with the same transitions and kind of depth."""
    parts = network.thresholds, network.lower, network.upper, network.n_levels
    text = repr([problem.atmosphere.scale, *(np.asarray(it).tolist() for it in parts)])
    return zlib.crc32(text.encode())


@dataclass(frozen=True, eq=False)
class Restart:
    signature: int
    grids: Grids
    shares: Array  # [depth, level]
    # The text leaves these out. With them it is the whole solution.
    mean: Array | None = None
    problem: Problem | None = None

    def to_text(self) -> str:
        tolerance, depth, frequency, limits, directions, speeds = self.grids
        record = {
            "signature": self.signature,
            "tolerance": tolerance,
            "scale": astuple(depth.scale),
            "edges": depth.edges.tolist(),
            "runs": np.diff(frequency.bounds).tolist(),
            "frequencies": frequency.nodes.tolist(),
            "limits": limits.tolist(),
            "directions": directions,
            "speeds": speeds,
            "logs": np.log(self.shares).round(4).tolist(),
        }
        text = json.dumps(record, separators=(",", ":"))
        return f"{_ABOUT}{zlib.crc32(text.encode())}\n{text}\n"

    @classmethod
    def from_text(cls, text: str) -> Restart:
        """Raises ValueError unless the text is as `to_text` wrote it."""
        rows = [row for row in text.splitlines() if row.strip() and row[0] != "#"]
        if len(rows) != 2 or rows[0].strip() != str(zlib.crc32(rows[1].encode())):
            raise ValueError("its checksum does not match")
        record = json.loads(rows[1])
        grids = Grids(
            record["tolerance"],
            Elements(Scale(*record["scale"]), np.array(record["edges"])),
            SpectralGrid.through(
                np.array(record["frequencies"]), np.array(record["runs"])
            ),
            np.array(record["limits"]),
            Directions(*record["directions"]),
            tuple(record["speeds"]),
        )
        return cls(record["signature"], grids, np.exp(record["logs"]))
