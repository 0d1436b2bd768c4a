"""Grids, iteration and the error estimate, for atoms of many levels."""
