"""Settings, result folders, sweeps and comparison, for either kind of model."""
