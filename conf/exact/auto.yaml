# The first prover that covers the problem.
first_of: [cpsat]
