# Two-sided branch and bound for flow shops. See docs/proofs.md.
_target_: shopgap.exact.flow.solver.BranchAndBound
