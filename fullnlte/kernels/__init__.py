"""The compiled loops, on plain C-contiguous float64 arrays.

Each checks its arrays, and releases the GIL while it works.
"""

try:
    from fullnlte.kernels._characteristics import Characteristics
    from fullnlte.kernels._velocity import (
        directional_j12,
        emission_integral,
        maxwellian_mean,
    )
except ModuleNotFoundError as error:
    raise ImportError(
        "fullnlte's compiled kernels are not built. "
        "In the project's folder, run `make build` or `pip install .`"
    ) from error

__all__ = ["Characteristics", "directional_j12", "emission_integral", "maxwellian_mean"]
