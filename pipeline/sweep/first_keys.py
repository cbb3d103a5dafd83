"""The keys of release 0.1.0, which its sweeps hashed whether or not they were set.

Any other key enters a hash only when it differs from its default. Never add to these lists.
"""

#: By section of the config.
CONFIG_KEYS = {
    "": "pipeline instance algorithm objective exact budget seed start_from replan",
    "pipeline": "name criteria",
    "instance": "name path kind member layout first_machine sheet encoding separator decimal "
    "columns changeovers downtime shifts routings start time_unit day_first "
    "jobs machines flexibility rules seed fuzzy fuzzy_below fuzzy_above",
    "budget": "seconds iterations threads fill",
    "replan": "schedule now",
}

#: A solver's name is hashed as ``FuzzyAcs`` is for ``fuzzy_acs``, but for these.
SPELLINGS = {"cpsat": "CpSat", "cpsat+bounds": "Prover", "pyjobshop": "PyJobShop"}

#: By the solver's name.
PARAMETERS = {
    "annealing": "moves moves_per_temperature first_acceptance cooling",
    "ant_system": "ants cycles gamma theta rho fill_gaps",
    "as_flc": "ants iterations tau0 rho alpha beta max_alpha max_beta controller "
    "tabu_search tabu_size tabu_steps fill_gaps",
    "branch_and_bound": "beam_width",
    "cga": "population generations crossover mutation fitness alpha beta",
    "cpsat": "workers tie_breaks",
    "dispatch": "rule non_delay look_ahead",
    "flow_shop": "beam_share removed window temperature",
    "fuzzy_aco": "ants cycles tau0 rho weak_trail medium_trail high_trail utilities local_search",
    "fuzzy_acs": "ants iterations alpha beta q0 rho_local rho_global first_trail insertion_search",
    "ga": "population generations crossover mutation elites",
    "graph_annealing": "first_acceptance last_acceptance priority_share",
    "localization": "assignments procedure rule",
    "memetic": "shift_tenure transfer_tenure walk spread thrift",
    "milp": "backend formulation tie_breaks export",
    "cpsat+bounds": "workers tie_breaks bound_share",
    "pso_aca": "ants generations alpha beta rho q trail_ratio particles swarm_iterations "
    "speed_bias fill_gaps",
    "pyjobshop": "workers",
    "tabu": "steps sampled_moves tenure",
}

#: The defaults of then that have changed since. Today's default is hashed as these, or else every
#: run of a list of solvers would be redone, whichever of them took the problem.
FIRST_DEFAULTS: dict[str, dict[str, object]] = {
    "as_flc": {"max_alpha": 1.0},
}
