"""The kinds of scattering, by the names that users give them."""

from fullnlte.multilevel.model.network import Network
from fullnlte.multilevel.scattering.full import FullRedistribution
from fullnlte.multilevel.scattering.law import Scattering
from fullnlte.multilevel.scattering.partial import (
    CrossRedistribution,
    PartialRedistribution,
)

LAWS = {
    "crd": Scattering,
    "prd": PartialRedistribution,
    "xrd": CrossRedistribution,
    "full": FullRedistribution,
}


def law_for(name: str, network: Network) -> type[Scattering]:
    """The simplest that gives the same answer for these atoms."""
    crossed = any(len(lines) > 1 for lines in network.lines_by_upper_level)
    law = LAWS["prd" if name == "xrd" and not crossed else name]
    return law if law.corrected_lines(network) else Scattering
