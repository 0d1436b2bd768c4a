"""The opacity and emission of all that is not solved."""
