"""Timing schedules: plain and fuzzy shops, and one routine for all primitives."""
