"""Run a built model on a solver: translate the settings in, and the plan and the bound out."""
