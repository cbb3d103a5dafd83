"""The command, its config, the pipelines, sweeps, stored results and reports."""
