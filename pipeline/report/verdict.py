"""What a run's report says first: its faults, the verdict in one sentence, the headline figures."""

from functools import partial
from typing import NamedTuple

from shopgap.pipeline.console.text import count, number, percent
from shopgap.pipeline.report import terms
from shopgap.pipeline.report.fronts import Fronts
from shopgap.pipeline.report.planner import baseline_name
from shopgap.pipeline.storage.records import Record, SolverRecord
from shopgap.pipeline.storage.results import StoredRun
from shopgap.pipeline.storage.verification import Verification


class Tile(NamedTuple):
    name: str
    value: str
    detail: str = ""
    tone: str = ""


def solvers_of(record: Record) -> list[tuple[str, SolverRecord]]:
    """Return each solver that ran with its label, the search first."""
    search = record["heuristic"]
    provers: list[tuple[str, SolverRecord]] = [(entry["name"], entry) for entry in record["exact"]]
    return provers if search is None else [(search_label(record), search), *provers]


def search_label(record: Record) -> str:
    """Return the search's label, and for a list such as ``auto`` the solver that it chose."""
    if (search := record["heuristic"]) is None:
        return ""
    label, name = search["label"], search["name"]
    return label if name in label else f"{label} ({name})"


def bounds_of(record: Record) -> list[tuple[str, float]]:
    """Return every bound with its source: the tightest first, and of equals the simplest."""
    bounds = [(bound["name"].replace("_", " "), bound["value"]) for bound in record["bounds"]]
    bounds += [(one["name"], one["bound"]) for one in record["exact"] if one["bound"] is not None]
    return sorted(bounds, key=lambda bound: bound[1], reverse=not record["objective"]["maximise"])


def failures(record: Record) -> list[str]:
    """Return what went wrong, apart from contradictions."""
    crashes = {name: entry["error"] for name, entry in solvers_of(record) if entry["error"]}
    lines = [f"{name}: {error}" for name, error in crashes.items()]
    told = [*crashes.values(), *record["contradictions"]]
    if (error := record["error"]) and not any(part in error for part in told):
        lines.append(error)
    return lines


def obstacles(record: Record) -> tuple[str, list[str]] | None:
    """Return a title, and the pins and hard dates that leave no schedule, or are missed."""
    if conflict := record.get("conflict"):
        return f"{terms.conflict_title(conflict)}:", conflict
    misses = [miss["message"] for miss in record.get("misses") or ()]
    title = terms.MISSES_TITLE if record["value"] is None else terms.MISSED_TITLE
    return (f"{title}:", misses) if misses else None


def verdict(run: StoredRun, fronts: Fronts) -> str:
    """Return the run's result in one sentence."""
    record = run.record
    if record["status"] == "infeasible":
        sentence = "it is proved that this shop has no schedule"
    elif run.schedule is None:
        sentence = "no schedule was found"
        if record["bound"] is not None:
            sentence += f"; the {_subject(run)} of any is {_limit(run)}"
    elif record["contradictions"]:
        sentence = f"a checked schedule has {_achieved(run)}, but this run's bounds are unsound"
    elif fronts.best:
        sentence = _front_verdict(record, fronts)
    elif record["status"] == "optimal":
        sentence = f"this schedule is proved optimal, with {_achieved(run)}"
    else:
        sentence = f"this schedule has {_achieved(run)}"
        if record["bound"] is not None:
            sentence += f"; the optimum is {_limit(run)}, a gap of {percent(record['gap'])}"
    sentence += f",{left_out}" if (left_out := terms.without(run.instance)) else ""
    if record["interrupted"]:
        return f"The run was interrupted: {sentence}."
    return f"{sentence[0].upper()}{sentence[1:]}."


def tiles(run: StoredRun) -> list[Tile]:
    """Return value, bound and gap, and any second criterion and best known value."""
    record = run.record
    if record["status"] == "infeasible":
        return []
    side = "upper" if run.objective.maximise else "lower"
    judged = Tile("Gap", percent(record["gap"]), "to the proved bound")
    bound = Tile(f"Proved {side} bound", _amount(run, record["bound"]), _bound_source(record))
    if record["contradictions"]:
        judged = Tile("Gap", "unknown", "see the contradiction", "bad")
        bound = bound._replace(name=f"Claimed {side} bound", tone="bad")
    elif record["status"] == "optimal":
        judged = judged._replace(detail="proved optimal", tone="good")
    value = Tile(_subject(run).capitalize(), _amount(run, record["value"]), _value_source(run))
    return [value, bound, judged, *_second_criterion(run), *_best_known(record)]


def basis(run: StoredRun, verified: Verification | None) -> str:
    """Say what the bound rests on, and how far it was verified for this page."""
    if run.record["bound"] is None or run.record["status"] == "infeasible":
        return ""
    if verified is None:
        return "The bound is too much work to verify for this page: shopgap verify does it."
    grounds = f", from {' and '.join(verified.basis)}" * bool(verified.basis)
    if verified.is_whole:
        return f"The bound was verified without a solver{grounds}."
    part = _amount(run, float(verified.bound))
    source = _bound_source(run.record).removeprefix("from ")
    word = f"a solver's word ({source})" if source else "a solver's word"
    return f"A bound of {part} was verified without a solver{grounds}. The rest is on {word}."


def _subject(run: StoredRun) -> str:
    return terms.objective_name(run.instance, run.objective)


def _amount(run: StoredRun, value: float | None) -> str:
    return terms.amount(run.instance, value, terms.sole_criterion(run.objective))


def _achieved(run: StoredRun) -> str:
    words = f"{_subject(run)} {_amount(run, run.record['value'])}"
    if run.instance.is_fuzzy and run.schedule is not None:
        words += f" and fuzzy makespan {terms.fuzzy_text(run.schedule.makespan)}"
    return words


def _limit(run: StoredRun) -> str:
    return f"at {'most' if run.objective.maximise else 'least'} {_amount(run, run.record['bound'])}"


def _front_verdict(record: Record, fronts: Fronts) -> str:
    points = count(len(fronts.best), "point")
    if not fronts.complete:
        return f"the front found has {points}, and is not proved complete"
    sentence = f"the Pareto front is proved to have exactly {points}"
    if (search := record["heuristic"]) is None:
        return sentence
    found = fronts.quality.found if fronts.quality else 0
    share = {len(fronts.best): "the whole front", 0: "none of it"}.get(found, f"{found} of them")
    return f"{sentence}; {search['label']} found {share}"


def _value_source(run: StoredRun) -> str:
    record = run.record
    if run.schedule is None:
        return "no schedule"
    if run.instance.is_fuzzy:
        return f"fuzzy makespan {terms.fuzzy_text(run.schedule.makespan)}"
    finders = [name for name, entry in solvers_of(record) if entry["value"] == record["value"]]
    return (
        f"by {', '.join(finders)}" if finders else f"the {baseline_name(run)}" * bool(run.baseline)
    )


def _bound_source(record: Record) -> str:
    for name, value in bounds_of(record):
        if value == record["bound"]:
            return f"from {name}"
    return ""


def _second_criterion(run: StoredRun) -> list[Tile]:
    if (then := run.record.get("then")) is None or run.record["contradictions"]:
        return []
    amount = partial(terms.amount, run.instance, criterion=then["criterion"])
    name = f"Then {terms.criterion_name(run.instance, then['criterion'])}"
    gain = f"down from {amount(then['before'])}; " * (then["value"] < then["before"])
    if then["value"] == then["bound"]:
        proof, tone = "proved the least for such a plan", "good"
    else:
        proof, tone = f"no such plan has less than {amount(then['bound'])}", ""
    return [Tile(name, amount(then["value"]), gain + proof, tone)]


def _best_known(record: Record) -> list[Tile]:
    known, value = record["best_known"], record["value"]
    if known is None or not (upper := known["upper"]):
        return []
    name = "Known optimum" if known["lower"] == upper else "Best known"
    if value is None:
        return [Tile(name, number(upper))]
    deviation = f"deviation {percent((value - upper) / upper)}"
    if value < upper:
        # A published lower bound that a checked schedule beats points to different data.
        below_bound = known["lower"] is not None and value < known["lower"]
        remark = "below the published bound" if below_bound else "this run beats it"
        tone = "warn" if below_bound else "good"
        return [Tile(name, number(upper), f"{deviation}: {remark}", tone)]
    return [Tile(name, number(upper), deviation)]
