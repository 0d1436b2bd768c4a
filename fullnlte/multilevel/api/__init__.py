"""What users name: it reads their files, and poses the problem for the solver."""
