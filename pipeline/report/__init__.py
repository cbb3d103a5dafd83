"""The report of one run, and the page shell and figure style that all reports share."""
