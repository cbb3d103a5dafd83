# The linear relaxation of the MILP, as a bound. See docs/proofs.md.
_target_: shopgap.exact.milp.solver.Lp
