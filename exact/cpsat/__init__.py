"""Constraint models for OR-Tools' CP-SAT. Only `solver` is light to import."""
