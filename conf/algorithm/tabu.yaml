# Textbook tabu search over sampled moves. See docs/methods/baselines.md.
_target_: shopgap.heuristics.baselines.tabu.Tabu
