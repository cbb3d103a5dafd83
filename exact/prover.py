"""The `prover` solver: combinatorial bounds first, then CP-SAT with what they found."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from shopgap.exact.cpsat.solver import CpSat
from shopgap.exact.effort import begin
from shopgap.shop.budget import Budget
from shopgap.shop.errors import InputError
from shopgap.shop.features import Feature
from shopgap.shop.instance import Instance
from shopgap.shop.objective import CLASSIC_CRITERIA, Objective
from shopgap.shop.solver import Outcome, Run

if TYPE_CHECKING:
    from shopgap.exact.bounds.portfolio import Portfolio

#: What the share for bounds is taken of in a run without a time limit.
_NOMINAL_SECONDS = 60.0


@dataclass(frozen=True)
class Prover(CpSat):
    """Proves job shops and flexible shops. Fronts and fuzzy indices go to CP-SAT as they are.

    Beside a search, it leaves the schedules to that and spends its time on the bound.

    Attributes
    ----------
    bound_share
        The most of its time that goes to the bounds while CP-SAT is waiting for its turn.
    """

    name = "cpsat+bounds"
    features = CpSat.features - {Feature.FLOWSHOP}

    bound_share: float = 0.2

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (isinstance(self.bound_share, int | float) and 0 <= self.bound_share <= 1):
            raise InputError(f"exact.bound_share must be from 0 to 1, not {self.bound_share}")

    def prepare(self, instance: Instance, objective: Objective) -> None:
        super().prepare(instance, objective)
        if _has_bounds(objective):
            from shopgap.exact.bounds import guided  # noqa: F401
            from shopgap.exact.bounds.portfolio import Portfolio

            Portfolio(Run(instance, objective, Budget())).compile()

    def solve(self, instance: Instance, objective: Objective, run: Run) -> Outcome:
        if not _has_bounds(objective):
            return super().solve(instance, objective, run)
        from shopgap.exact.bounds.portfolio import Portfolio

        begin(run)
        workers, portfolio = self.workers or run.budget.threads, Portfolio(run)
        self._raise_bounds(portfolio, workers)
        if workers > 1 and _trials_go_on(portfolio) and not run.finished():
            outcome = self._prove_side_by_side(portfolio, workers - 1)
        else:
            outcome = self._run_cpsat(portfolio, workers)
        bounds = {method: float(bound) for method, bound in portfolio.named.items()}
        return replace(outcome, series={"workers": workers, "bounds": bounds})

    def _raise_bounds(self, portfolio: "Portfolio", workers: int) -> None:
        from shopgap.exact.bounds.guided import solve_assignment

        run = portfolio.run
        until = self.bound_share * (run.budget.seconds or _NOMINAL_SECONDS)

        def share_is_spent() -> bool:
            return run.finished() or run.seconds > until

        def seconds_left() -> float:
            keeps_the_thread = workers == 1 and _trials_go_on(portfolio)
            return run.seconds_left if keeps_the_thread else until - run.seconds

        portfolio.run_quick_bounds(share_is_spent)
        portfolio.run_trials(lambda: run.finished() or seconds_left() <= 0, seconds_left)
        if portfolio.shop.has_choices and "makespan" in run.objective.weights and _is_helped(run):
            solve_assignment(portfolio, workers, share_is_spent)

    def _prove_side_by_side(self, portfolio: "Portfolio", workers: int) -> Outcome:
        """Keep one thread on the trials, and give CP-SAT the others."""
        run = portfolio.run
        with ThreadPoolExecutor(1) as pool:
            climbing = pool.submit(portfolio.run_trials, run.finished, lambda: run.seconds_left)
            note = self._run_cpsat(portfolio, workers).note
            climbing.result()
        return run.outcome(note=note)

    def _run_cpsat(self, portfolio: "Portfolio", workers: int) -> Outcome:
        from shopgap.exact.bounds.guided import GuidedSearch

        run = portfolio.run
        parameters = self.parameters(run.instance, run.objective, workers)
        search = GuidedSearch(portfolio, parameters)
        if _is_helped(run):
            search.parameters = parameters | _bounding_parameters(workers)
            search.follow_the_search()
            search.parameters = parameters
        return self._optimise(search)


def _has_bounds(objective: Objective) -> bool:
    return not objective.front and bool({"makespan", "max_workload"} & objective.weights.keys())


def _is_helped(run: Run) -> bool:
    """Whether the best schedule has come from another solver."""
    return run.exchange.value not in (None, run.value)


def _trials_go_on(portfolio: "Portfolio") -> bool:
    """Whether trials deserve a thread: in a plain job shop they outdo CP-SAT's bounds by far."""
    run, trials = portfolio.run, portfolio.trials
    plain = not (portfolio.shop.has_choices or run.instance.has_rules)
    decisive = run.objective.weights.keys() <= set(CLASSIC_CRITERIA)
    return bool(trials and trials.bound < trials.ceiling and plain and decisive and _is_helped(run))


def _bounding_parameters(workers: int) -> dict[str, Any]:
    return {}
