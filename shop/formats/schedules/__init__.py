"""Schedules as tables: ours going out, and anyone's coming in."""
