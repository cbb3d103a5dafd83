"""Shop schedules, with proof of how good they are."""
