"""Run a model on a solver: translate the options in, and the solution and the bound out."""
