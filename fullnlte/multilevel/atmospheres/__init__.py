"""The gas, its background opacity, and the light that falls on it."""
