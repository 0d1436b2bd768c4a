"""Quadratures, grids and accelerators: nothing here knows of atoms or files."""
