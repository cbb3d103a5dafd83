"""The published methods, each with the parameters of its paper as defaults."""
