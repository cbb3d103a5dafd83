"""What searches and provers both talk about: instances, schedules, objectives, solvers."""
