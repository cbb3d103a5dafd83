# The textbook Ant System. See docs/methods/baselines.md.
_target_: shopgap.heuristics.baselines.ant_system.AntSystem
