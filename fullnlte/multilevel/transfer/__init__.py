"""The light that a source function gives, within the layer and outside it."""
