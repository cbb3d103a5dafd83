"""What our engines share: solutions, threads, populations, tabu lists, starts and fronts."""
