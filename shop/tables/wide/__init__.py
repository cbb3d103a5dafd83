"""Tables with many times in a row, each turned into the long table with one."""
