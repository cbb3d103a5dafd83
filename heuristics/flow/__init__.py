"""Permutation flow shops: NEH, beam search and iterated greedy."""
