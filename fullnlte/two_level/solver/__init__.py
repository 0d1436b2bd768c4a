"""Grids, iteration and the error estimate: nothing here reads or prints."""
