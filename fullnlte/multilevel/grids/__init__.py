"""Where the nodes in depth, frequency and direction go."""
