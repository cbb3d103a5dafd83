_target_: shopgap.heuristics.graph.memetic.Memetic
