"""What a user may ask of the solver: the keys of &solver and &grid."""

import math
from dataclasses import dataclass

from fullnlte.errors import InputError
from fullnlte.two_level.physics.medium import Medium

FASTEST = 100.0  # The largest u; fM there is 1e-4343.
FARTHEST = 1e9  # The largest |x|.
MOST_BYTES = 2e9  # For the arrays of one solve.
PAPER_X_MAX = 6.0
# The largest x or u for S by direction, and for S and f2 with streaming. The moments
# that those need grow without end; but phi here is 1e-63.
DIRECTED_REACH = 12.0
PAPER_WORST = 0.2  # Twice its error on the paper's own models.
GRID_KEYS = ("per_decade", "n_tau", "tau_first", "n_mu", "n_phi", "dx", "x_max")


@dataclass(frozen=True)
class Options:
    method: str
    accuracy: float
    tolerance: float
    max_iterations: int
    per_decade: float | None
    n_tau: int | None
    tau_first: float | None
    n_mu: int | None
    n_phi: int | None
    dx: float | None
    x_max: float | None

    @property
    def grid_keys(self) -> list[str]:
        """The keys of &grid that are set."""
        return [name for name in GRID_KEYS if getattr(self, name) is not None]

    @property
    def allowed(self) -> float:
        """The largest error that passes without a word."""
        return PAPER_WORST if self.method == "paper" else self.accuracy

    def reach(self, medium: Medium) -> float:
        """The largest x or u in a solution: only the paper's grid has an end."""
        ends = self.method == "paper" and medium.scattering != "monochromatic"
        return (self.x_max or PAPER_X_MAX) if ends else math.inf

    def require_room(self, n_bytes: float) -> None:
        """Refuse the user's grid, before it is built, if it is too large."""
        if n_bytes > MOST_BYTES:
            raise InputError(
                f"this grid needs {n_bytes / 1e9:.3g} GB, and the limit is "
                f"{MOST_BYTES / 1e9:g} GB; ask for fewer points in "
                f"{', '.join(self.grid_keys)}",
                next(iter(self.grid_keys), None),
            )
