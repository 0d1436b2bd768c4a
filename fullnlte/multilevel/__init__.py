"""Real atoms of many levels: their keys, model, physics, solver and tables."""
