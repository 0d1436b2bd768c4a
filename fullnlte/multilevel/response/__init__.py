"""Response functions: the derivatives of the spectrum by the rows of the gas."""
