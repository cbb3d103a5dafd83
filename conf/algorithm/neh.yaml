# Nawaz, Enscore and Ham's insertion heuristic for flow shops. See docs/methods/baselines.md.
_target_: shopgap.heuristics.flow.neh.Neh
