"""The strong models for OR-Tools' CP-SAT."""
