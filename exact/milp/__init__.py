"""Mixed-integer models in PuLP, for CBC and HiGHS. Only `solver` is light to import."""
