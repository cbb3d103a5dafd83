"""One run's report.html, from its stored folder."""

import json
from functools import partial
from pathlib import Path
from typing import Any

from markupsafe import Markup

from shopgap.pipeline.report import loads, orders, planner, plots, terms, verdict
from shopgap.pipeline.report.figures import house_style
from shopgap.pipeline.report.fronts import Fronts
from shopgap.pipeline.report.gantt_data import gantt_data
from shopgap.pipeline.report.page import render
from shopgap.pipeline.report.plans import Plan, plans_of
from shopgap.pipeline.storage.layout import REPORT_FILE
from shopgap.pipeline.storage.results import StoredRun, load_run
from shopgap.pipeline.storage.verification import effort, verify_run
from shopgap.shop.bounds import certainly_late
from shopgap.shop.files import write_atomically
from shopgap.shop.model.instance import NO_DUE
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.objectives.objective import gap

#: A longer table is cut, and says so.
MOST_ROWS = 2_000

#: A bound that takes more to verify, about half a second's worth, is left to `shopgap verify`.
MOST_VERIFIED_CELLS = 3_000_000


def write_run_page(folder: Path) -> Path:
    path = folder / REPORT_FILE
    write_atomically(path, run_page(load_run(folder)).encode(errors="backslashreplace"))
    return path


@house_style()
def run_page(run: StoredRun) -> str:
    instance, record, fronts = run.instance, run.record, Fronts(run)
    verified = verify_run(run) if effort(run) <= MOST_VERIFIED_CELLS else None
    return render(
        "shopgap.pipeline.report",
        "run.html",
        run=run,
        record=record,
        instance=instance,
        kind=terms.kind_name(instance),
        faults=(verified or run).faults,
        basis=verdict.basis(run, verified),
        failures=verdict.failures(record),
        obstacles=verdict.obstacles(record),
        verdict=verdict.verdict(run, fronts),
        tiles=verdict.tiles(run),
        solvers=verdict.solvers_of(record),
        bounds=verdict.bounds_of(record),
        fronts=fronts,
        front_names=[terms.criterion_name(instance, name) for name in fronts.criteria],
        front_plots=list(plots.front_plots(fronts)) if fronts.best else [],
        search_plots=list(filter(None, [plots.progress_plot(run), *plots.series_plots(run)])),
        settings=json.dumps(record["config"], indent=2, ensure_ascii=False),
        most_rows=MOST_ROWS,
        amount=partial(terms.amount, instance),
        criterion_name=partial(terms.criterion_name, instance),
        fuzzy_text=terms.fuzzy_text,
        gap=gap,
        duration=partial(terms.duration, instance),
        moment=partial(terms.moment, instance),
        punctuality=partial(terms.punctuality, instance),
        **({} if run.schedule is None else _about_schedule(run, run.schedule, fronts)),
    )


def _about_schedule(run: StoredRun, schedule: CheckedSchedule, fronts: Fronts) -> dict[str, Any]:
    instance, plans = run.instance, plans_of(run, schedule, fronts)
    own_headers, note_headers = orders.own_headers(instance)

    def title(words: str, plan: Plan) -> Markup:
        """Say in a heading which schedule it is about, if there is a choice."""
        heading = '{} <span class="plan-name">{}</span>' if len(plans) > 1 else "{}"
        return Markup(heading).format(words, plan.name)

    return {
        "plans": plans,
        "plan_numbers": {plan.schedule: number for number, plan in enumerate(plans)},
        "gantt": gantt_data([plan.timeline for plan in plans], [plan.name for plan in plans]),
        "title": title,
        "baseline_name": planner.baseline_name(run),
        "has_needs": len(instance.resource_names) > instance.num_machines,
        "dated_jobs": int((instance.due != NO_DUE).sum()),
        "certainly_late": set(certainly_late(instance)) if plans[0].late_jobs else set(),
        "own_headers": own_headers,
        "note_headers": note_headers,
        "job_name": terms.job_name,
        "fuzzy_moment": partial(terms.fuzzy_moment, instance),
        "bottleneck": loads.bottleneck,
        "full_load": loads.FULL,
        "agreements": partial(planner.agreements, instance),
        "sketch": (planner.SKETCH_WIDTH, planner.SKETCH_HEIGHT),
        "moves": partial(planner.moves, run),
        "gains": partial(planner.gains, run),
        "makespan_plot": plots.makespan_plot(instance, schedule) if instance.is_fuzzy else None,
    }
