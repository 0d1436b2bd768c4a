"""Keys, readers and checks of input, and the tables of a solution."""
