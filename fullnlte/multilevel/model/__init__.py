"""Atoms, atmospheres and illumination, as values, and the rates that follow."""
