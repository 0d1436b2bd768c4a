"""Quadratures, interpolation and errors: nothing here knows of atoms."""
