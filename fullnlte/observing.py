"""From a model's spectrum to an observer's: air, units, and an instrument."""

from fullnlte.multilevel.io.observing import (
    air_to_vacuum,
    convert_intensity,
    instrument_profile,
    vacuum_to_air,
)

__all__ = ["air_to_vacuum", "convert_intensity", "instrument_profile", "vacuum_to_air"]
