"""Grids, iteration, error estimate and solution: nothing here reads or prints."""
