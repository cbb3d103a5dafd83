"""The old names of modules, classes and functions, which earlier programs and YAML files use.

Both tables map an old dotted name to today's, without the leading ``shopgap.``. Nothing is
imported until an old name is asked for, and that name then gives the very object of the new one.
"""

from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

#: Modules that are gone, and the module that now holds their names.
MOVED = {
    "exact.bounds.refutation": "exact.bounds.failure_directed",
    "exact.bounds.trials": "exact.bounds.destructive",
    "exact.cpsat.grid": "exact.cpsat.time_indexed",
    "exact.effort": "exact.building",
    "exact.flow.forest": "exact.flow.parallel_search",
    "exact.flow.stride": "exact.flow.deepening",
    "heuristics.graph.aim": "heuristics.graph.cost_function",
    "heuristics.graph.blame": "heuristics.graph.selection",
    "heuristics.graph.crew": "heuristics.graph.pool",
    "heuristics.graph.memory": "heuristics.graph.tabu_list",
    "heuristics.graph.shifts": "heuristics.graph.block_moves",
    "heuristics.graph.transfers": "heuristics.graph.reassignments",
    "heuristics.graph.walker": "heuristics.graph.local_search",
    "heuristics.keeper": "heuristics.archive",
    "heuristics.team": "kernels.threads",
    "pipeline.background": "pipeline.console.background",
    "pipeline.interrupts": "pipeline.console.interrupts",
    "pipeline.progress": "pipeline.console.progress",
    "pipeline.solving.allotment": "pipeline.solving.time_limits",
    "pipeline.solving.turn": "pipeline.solving.solver_run",
    "pipeline.summary": "pipeline.commands.summary",
    "pipeline.terminal": "pipeline.console.terminal",
    "pipeline.text": "pipeline.console.text",
    "shop.begun": "shop.rules.begun",
    "shop.budget": "shop.protocol.budget",
    "shop.builder": "shop.building.builder",
    "shop.checker": "shop.checking.checker",
    "shop.compiled": "kernels",
    "shop.compiled.arrays": "kernels.arrays",
    "shop.compiled.decoder": "kernels.decoder",
    "shop.compiled.flow_beam": "kernels.flow_beam",
    "shop.compiled.flow_guide": "kernels.flow_guide",
    "shop.compiled.flow_tree": "kernels.flow_tree",
    "shop.compiled.fuzzy": "kernels.fuzzy",
    "shop.compiled.jit": "kernels.jit",
    "shop.compiled.lanes": "kernels.lanes",
    "shop.compiled.random": "kernels.random",
    "shop.compiled.scoring": "kernels.scoring",
    "shop.compiled.timing": "kernels.timing",
    "shop.criteria": "shop.objectives.measures",
    "shop.exchange": "shop.protocol.exchange",
    "shop.features": "shop.protocol.features",
    "shop.flow": "shop.model.flow",
    "shop.formats.options": "shop.sheets.options",
    "shop.formats.sheets": "shop.sheets",
    "shop.formats.sheets.delimited": "shop.sheets.delimited",
    "shop.formats.sheets.grid": "shop.sheets.grid",
    "shop.formats.sheets.workbook": "shop.sheets.workbook",
    "shop.formats.sheets.workbook_writer": "shop.sheets.workbook_writer",
    "shop.formats.source": "shop.sheets.source",
    "shop.formats.tables.columns": "shop.sheets.columns",
    "shop.formats.tables.dates": "shop.sheets.dates",
    "shop.formats.tables.decimals": "shop.sheets.decimals",
    "shop.formats.tables.rules": "shop.rules.tables",
    "shop.formats.tables.table": "shop.sheets.table",
    "shop.formats.tables.timeline": "shop.sheets.timeline",
    "shop.formats.tables.values": "shop.sheets.values",
    "shop.formats.times": "shop.sheets.times",
    "shop.front": "shop.objectives.front",
    "shop.fuzzy": "shop.model.fuzzy",
    "shop.generate": "shop.building.generate",
    "shop.instance": "shop.model.instance",
    "shop.objective": "shop.objectives.objective",
    "shop.outlook": "shop.bounds.heads_tails",
    "shop.schedule": "shop.model.schedule",
    "shop.shapes": "shop.bounds.shapes",
    "shop.shifts": "shop.rules.shifts",
    "shop.solver": "shop.protocol.solver",
    "shop.ticks": "shop.model.ticks",
    "shop.working_time": "shop.model.working_time",
}

#: Names that changed or went to another module, whether or not their old module is still there.
RENAMED = {
    "exact.bounds.shaving.Razor": "exact.bounds.shaving.Shaving",
    "exact.bounds.shaving.new_razor": "exact.bounds.shaving.new_shaving",
    "exact.bounds.trials.Trials": "exact.bounds.destructive.Destructive",
    "exact.bounds.windows.SHORT_TRIALS": "exact.bounds.windows.SHORT_DEADLINE",
    "exact.bounds.windows.STANDS": "exact.bounds.windows.NOT_REFUTED",
    "exact.cpsat.calendar.add_downtime": "exact.cpsat.calendar.add_calendar",
    "exact.cpsat.grid.GridHelp": "exact.cpsat.time_indexed.TimeIndexedFallback",
    "exact.cpsat.grid.add_grid": "exact.cpsat.time_indexed.add_time_indexed",
    "exact.cpsat.indices.Hopeless": "exact.exclusions.Dominated",
    "exact.effort.begin": "exact.building.hand_in_known",
    "exact.effort.carry_on": "exact.building.never_stop",
    "exact.effort.is_over": "exact.building.is_stopped",
    "exact.flow.forest.Forest": "exact.flow.parallel_search.ParallelSearch",
    "exact.flow.stride.Stride": "exact.flow.deepening.ThresholdStep",
    "exact.weighted_sum.Term": "exact.weighted_sum.Summand",
    "heuristics.flow.greedy.Pace": "heuristics.flow.greedy.Settings",
    "heuristics.flow.greedy.Walker": "heuristics.flow.greedy.Greedy",
    "heuristics.flow.greedy.new_walker": "heuristics.flow.greedy.new_greedy",
    "heuristics.flow.search.Member": "heuristics.flow.search.Worker",
    "heuristics.flow.window.shift": "heuristics.lists.move_item",
    "heuristics.graph.aim.Aim": "heuristics.graph.cost_function.CostFunction",
    "heuristics.graph.aim.plain_aim": "heuristics.graph.cost_function.weighted_sum",
    "heuristics.graph.aim.total_price": "heuristics.graph.cost_function.total_cost",
    "heuristics.graph.blame.blamed_operation": "heuristics.graph.selection.select_operation",
    "heuristics.graph.crew.Crew": "heuristics.graph.pool.SearchPool",
    "heuristics.graph.graph_annealing.TrialWalker": (
        "heuristics.graph.graph_annealing.AnnealingSearch"
    ),
    "heuristics.graph.memetic.TabuWalker": "heuristics.graph.memetic.TabuSearch",
    "heuristics.graph.memory.Memory": "heuristics.graph.tabu_list.TabuList",
    "heuristics.graph.memory.bar": "heuristics.graph.tabu_list.forbid",
    "heuristics.graph.memory.bar_return": "heuristics.graph.tabu_list.forbid_return",
    "heuristics.graph.memory.is_barred": "heuristics.graph.tabu_list.is_tabu",
    "heuristics.graph.memory.new_memory": "heuristics.graph.tabu_list.new_tabu_list",
    "heuristics.graph.memory.shift_is_barred": "heuristics.graph.tabu_list.block_move_is_tabu",
    "heuristics.graph.shifts.Shifts": "heuristics.graph.block_moves.BlockMoves",
    "heuristics.graph.shifts.Stretch": "heuristics.graph.block_moves.Segment",
    "heuristics.graph.shifts.list_shifts": "heuristics.graph.block_moves.list_block_moves",
    "heuristics.graph.shifts.new_shifts": "heuristics.graph.block_moves.new_block_moves",
    "heuristics.graph.starts.first_plans": "heuristics.graph.starts.first_solutions",
    "heuristics.graph.starts.scout": "heuristics.graph.starts.try_starts",
    "heuristics.graph.transfers.best_transfer": "heuristics.graph.reassignments.best_reassignment",
    "heuristics.graph.walker.Plan": "heuristics.graph.local_search.Solution",
    "heuristics.graph.walker.Walker": "heuristics.graph.local_search.LocalSearch",
    "heuristics.keeper.Keeper": "heuristics.archive.Archive",
    "heuristics.keeper.new_keeper": "heuristics.archive.new_archive",
    "heuristics.lists.shift": "heuristics.lists.move_item",
    "heuristics.search.Bench": "heuristics.search.Context",
    "heuristics.search.new_bench": "heuristics.search.new_context",
    "heuristics.team.each_in_parallel": "kernels.threads.map_in_threads",
    "heuristics.team.secluded": "kernels.threads.thread_private",
    "heuristics.team.share_out": "kernels.threads.share_steps",
    "pipeline.solving.allotment.Allotment": "pipeline.solving.time_limits.TimeLimits",
    "pipeline.solving.allotment.allot": "pipeline.solving.time_limits.time_limits",
    "pipeline.solving.result.Result": "pipeline.api.Result",
    "pipeline.solving.turn.Turn": "pipeline.solving.solver_run.SolverRun",
    "pipeline.storage.store.Interrupted": "pipeline.api.Interrupted",
    "pipeline.study.load_sweep": "pipeline.study.runs.load_sweep",
    "pipeline.study.significance.Duel": "pipeline.study.significance.PairedTest",
    "pipeline.study.significance.duels": "pipeline.study.significance.paired_tests",
    "pipeline.study.statistics.settled": "pipeline.study.statistics.rounded",
    "pipeline.study.write_study": "pipeline.study.writing.write_study",
    "pipeline.sweep.plan.Plan": "pipeline.sweep.plan.SweepPlan",
    "shop.builder.EVERY_MACHINE": "shop.model.job.EVERY_MACHINE",
    "shop.compiled.timing.is_frozen": "kernels.timing.is_fixed",
    "shop.criteria.criteria_of": "shop.objectives.criteria.criteria_of",
    "shop.formats.tables.columns.header_unit": "shop.sheets.headers.header_unit",
    "shop.formats.tables.routes.numbered": "shop.formats.tables.steps.numbered",
    "shop.formats.tables.routes.step_order": "shop.formats.tables.steps.step_order",
    "shop.objective.criteria_of": "shop.objectives.criteria.criteria_of",
    "shop.outlook.Outlook": "shop.bounds.heads_tails.HeadsAndTails",
    "shop.rules.Changeovers": "shop.rules.changeovers.Changeovers",
    "shop.rules.Clock": "shop.model.clock.Clock",
    "shop.rules.Downtime": "shop.rules.downtime.Downtime",
    "shop.rules.Frozen": "shop.rules.frozen.Frozen",
}

_OLD_MODULES = {f"shopgap.{old}" for old in (*MOVED, *(key.rpartition(".")[0] for key in RENAMED))}


class AliasFinder:
    """The entry of `sys.meta_path` that serves the modules in the tables, and no others."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in _OLD_MODULES:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is None or spec.origin is None:
            # As a package with no folder, it sends its submodules here too.
            return ModuleSpec(name, _AliasLoader(name, ""), is_package=True)
        spec.loader = _AliasLoader(name, spec.origin)
        return spec


class _AliasLoader(SourceFileLoader):
    """Runs the module's source, if it has any, and lets it answer to its old names."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(_look_up, self.name.removeprefix("shopgap."))
        if self.path:
            super().exec_module(module)


def _look_up(module: str, name: str) -> object:
    if new := RENAMED.get(f"{module}.{name}"):
        home, _, name = new.rpartition(".")
        return getattr(import_module(f"shopgap.{home}"), name)
    if module in MOVED:
        moved = import_module(f"shopgap.{MOVED[module]}")
        if name == "__all__":
            return [public for public in vars(moved) if not public.startswith("_")]
        if not name.startswith("__"):
            return getattr(moved, name)
    raise AttributeError(f"module 'shopgap.{module}' has no attribute {name!r}")
