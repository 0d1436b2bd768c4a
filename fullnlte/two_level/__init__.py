"""The paper's two-level atom: its keys, model, physics, solver and tables."""
