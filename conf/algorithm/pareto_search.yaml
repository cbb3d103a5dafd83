_target_: shopgap.heuristics.graph.pareto_search.ParetoSearch
