"""Cells in files: delimited text and workbooks, read and written with no knowledge of shops."""
