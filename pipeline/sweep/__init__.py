"""Sweeps: planning the runs, sharing them out among workers, and resuming."""
