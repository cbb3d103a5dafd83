# Textbook simulated annealing. See docs/methods/baselines.md.
_target_: shopgap.heuristics.baselines.annealing.Annealing
