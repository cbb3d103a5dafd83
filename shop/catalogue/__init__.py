"""Named instances: shipped, generated and downloaded."""
