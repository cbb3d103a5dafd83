"""Permutation flow shops: two-machine bounds, and branch and bound."""
