"""From the words of a command to typed settings, through Hydra."""
