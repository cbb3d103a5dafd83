"""The tests that would each compile a further variant of some kernel, at 10 to 40 s a variant.

CI runs them, and plain `make test` skips them. Patterns match the end of a test's id.
"""

import re

_FURTHER = r"""
    test_results_agree_with_enumeration\[(?!prover|branch|nsga2).*-(triangle|frozen)\]
    test_neh.py::test_it_builds_the_order_of_the_plain_method\[.*-[34]\]
    test_insertion.py::.*(triangles|gyration|agreement)\]
    test_decoder.py::.*components.*
    test_results_agree_with_enumeration\[(ga-.*|tabu-fl.*)-triangle\]
    test_memetic_reaches_the_optimum\[.*-[34]\]
    test_annealing_reaches_the_optimum_under_every_rule\[.*components': 4.*
    test_pareto_search_finds_the_whole_front\[criteria[1-9].*
    test_it_finds_the_optimum_of_tiny_shops\[.*-[34]\]
    test_it_finds_the_optimum_under_every_mix_of_rules.*
    test_flow_shop.py::test_it_finds_the_least_gyration_of_the_papers_shop
    test_tiny_shops_are_solved_under_every_objective\[.*-3-.*
    test_long_times_take_wide_integers
    test_it_proves_the_optimum_of_tiny_shops\[.*-4\]
    test_its_bound_holds_wherever_it_is_stopped\[.*(offset|components': 4).*
    test_it_proves_the_least_gyration_of_the_papers_shop
    test_experiments.py::test_(tuning|fuzzy_scaling|chapter_keeps_its_budgets)
    test_papers_gives_the_published_verdicts
"""

is_further = re.compile(
    "|".join(f"{line.strip()}$" for line in _FURTHER.strip().splitlines())
).search
