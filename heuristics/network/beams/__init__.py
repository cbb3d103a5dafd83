"""Beam search for the first schedules of a network search, guided by Lagrangian prices."""
