# The MILP with valid inequalities and rising caps on the makespan. See docs/proofs.md.
first_of: [milp]
valid_inequalities: true
rising_caps: true
