"""Model atoms: their parts, their files, and their rates in a gas."""
