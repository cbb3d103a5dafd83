description: 10 s of auto beside 60 s of PyJobShop, with precedence graphs, workers and operators
analysis: sets
budget.threads: 2
cases:
  - &sets
    instance.family: [flexible_graph, flexible_workers, jobshop_operators]
    instance: glob(*)
    algorithm: auto
    exact: none
    budget.seconds: 10
  - {<<: *sets, algorithm: none, exact: pyjobshop, budget.seconds: 60}
  - instance: plant
    objective: total_tardiness
    instance.jobs: 500
    instance.assemblies: true
    instance.people: 12
    instance.hours: two_shifts
    instance.setups: short
    instance.seed: 101
    pipeline: solve
    algorithm: auto
    budget.seconds: 30
