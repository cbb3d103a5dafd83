"""Building a schedule in one pass, by priority rules."""
