"""The compact model: only the levels that can matter go to the solver. models/compact.md says why that is exact."""
