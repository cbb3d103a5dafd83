description: auto against every other search that fits, on generated plants of 50 to 5,000 orders
analysis: sets
instance: {name: plant, dates: [loose, tight], seed: 101}
algorithm: glob(*,exclude=[none,pareto_search])
objective: total_tardiness
exact: none
budget: {seconds: 3, threads: 2}
cases:
  - instance: {jobs: [50, 500], setups: [none, short, long], hours: [always, two_shifts]}
  - instance: {jobs: 200, flexibility: 1, setups: [none, long], hours: one_shift}
  - instance: {jobs: 200, assemblies: true, people: [0, 12], setups: short, hours: two_shifts}
  - instance: {jobs: 5000, setups: [short, long], hours: two_shifts}
    budget.seconds: 10
