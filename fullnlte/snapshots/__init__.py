"""A simulation's cube in, and a cube of spectra out, column by column."""
