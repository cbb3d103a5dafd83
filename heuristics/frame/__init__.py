"""What the papers' methods and the baselines share."""
