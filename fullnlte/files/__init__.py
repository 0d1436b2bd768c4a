"""Namelists, tables, result folders and comparison."""
