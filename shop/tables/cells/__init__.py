"""Cells as people type them: files, grids, headers, numbers and dates."""
