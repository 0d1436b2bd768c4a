"""The kinds of scattering, by the names that users give them."""

from fullnlte.multilevel.model.network import Network
from fullnlte.multilevel.scattering.full import FullRedistribution
from fullnlte.multilevel.scattering.law import Scattering
from fullnlte.multilevel.scattering.partial import PartialRedistribution

LAWS = {"crd": Scattering, "prd": PartialRedistribution, "full": FullRedistribution}


def law_for(name: str, network: Network) -> type[Scattering]:
    """With no line that a law could change, complete redistribution is the same."""
    law = LAWS[name]
    return law if law.corrected_lines(network) else Scattering
