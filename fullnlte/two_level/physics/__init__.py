"""The medium, the formal solution and scattering: nothing here iterates."""
