"""Plots of solutions and of result folders."""
