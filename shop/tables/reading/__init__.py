"""The tables that users bring: what their columns and cells mean."""
