description: The bounds that solve proves for weighted tardiness, beside those of CP-SAT alone
analysis: sets
pipeline: solve
budget: {seconds: 20, threads: 2}
cases:
  - &seven
    instance.family: jobshop_twt
    instance: [la11_f13, la21_f13, la26_f13, la28_f15, la31_f13, la33_f16, la36_f13]
    algorithm: auto
  - {<<: *seven, pipeline: compare, algorithm: none, exact: cpsat}
  # The 30 cases with ten jobs.
  - {<<: *seven, instance: "glob([la01*,la02*,la03*,la04*,la05*,la16*,la17*,la18*,la19*,la20*])",
     budget.seconds: 60}
  - instance: plant
    objective: total_tardiness
    instance.jobs: [60, 120, 200]
    instance.flexibility: [1, 2]
    instance.hours: two_shifts
    instance.seed: 101
    algorithm: auto
