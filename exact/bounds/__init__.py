"""Combinatorial bounds for job shops and flexible shops, on a relaxation of their rules."""
