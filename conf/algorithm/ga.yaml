# A textbook genetic algorithm. See docs/methods/baselines.md.
_target_: shopgap.heuristics.baselines.ga.Ga
