# NSGA-II, the usual baseline for fronts. See docs/methods/baselines.md.
_target_: shopgap.heuristics.baselines.nsga2.Nsga2
