"""A level's polarised light, and the error that its grids leave there."""

from fullnlte.multilevel.grids.level import RefinementLevel
from fullnlte.multilevel.model.zeeman import strongest_field
from fullnlte.multilevel.transfer.emergent import Spectrum
from fullnlte.multilevel.transfer.stokes import PolarisedSpectrum


def polarised(level: RefinementLevel, light: Spectrum) -> PolarisedSpectrum:
    """One of the level's spectra, in the field of its atmosphere."""
    atmosphere = level.equations.problem.atmosphere
    field = atmosphere.field_at(level.equations.depths(level.grids.depth.nodes))
    return PolarisedSpectrum(light, field, strongest_field(atmosphere))
