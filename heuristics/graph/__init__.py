"""Our engine for job shops and flexible shops: a population over tabu search on the graph."""
