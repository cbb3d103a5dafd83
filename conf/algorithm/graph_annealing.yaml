_target_: shopgap.heuristics.graph.graph_annealing.GraphAnnealing
