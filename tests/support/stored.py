"""Stored runs: made-up ones, to test a study without any solver, and comparing old with new."""

import json
from itertools import count

import numpy as np

_NUMBERS = count()


def record(
    instance="shop",
    algorithm="auto",
    value=100,
    *,
    bound=50,
    seed=0,
    objective="makespan",
    exact=None,
    seconds=1.0,
    threads=1,
    budget=1.0,
    parameters=None,
    fingerprint=None,
    family=None,
    kind="jobshop",
    known=None,
    **changes,
):
    """Return the content of a result.json. `exact` maps solvers to their value and bound."""
    parameters = parameters or {}
    sign = -1 if objective == "agreement" else 1
    label = " ".join([algorithm, *(f"{key}={given}" for key, given in parameters.items())])
    solves = [
        _solver(name, found) | {"bound": proved, "bound_trace": [], "workers": 1, "reused": False}
        | {"status": "optimal" if found == proved else "feasible", "gap": _gap(found, proved)}
        for name, (found, proved) in (exact or {}).items()
    ]  # fmt: skip
    best = min([value, *(solve["value"] for solve in solves)], key=lambda v: sign * v)
    proved = max([bound, *(solve["bound"] for solve in solves)], key=lambda v: sign * v)
    search = _solver(algorithm, value) | {
        "label": label,
        "threads": threads,
        "seconds": seconds,
        "gap": _gap(value, proved),
        "trace": [[seconds / 100, value * 1.2**sign], [seconds / 2, value]],
    }
    return {
        "format": 1,
        "instance": {
            "name": instance, "kind": kind, "family": family, "jobs": 2, "machines": 2,
            "operations": 4, "fingerprint": fingerprint or f"of {instance}",
        },
        "objective": {
            "text": objective, "weights": {objective: 1}, "maximise": sign < 0, "front": [],
        },
        "config": {
            "instance": {"name": instance, "fuzzy": False},
            "algorithm": {"name": algorithm, "label": label} | parameters,
            "budget": {"seconds": budget, "iterations": None, "threads": threads, "fill": False},
        },
        "pipeline": "compare", "algorithm": label, "seed": seed, "versions": {}, "machine": {},
        "status": "optimal" if best == proved else "feasible", "interrupted": False,
        "value": best, "bound": proved, "gap": _gap(best, proved), "criteria": {objective: best},
        "makespan": [best], "seconds": seconds, "heuristic": search, "exact": solves,
        "bounds": [{"name": "closed form", "value": bound}],
        "best_known": known and {"lower": known[0], "upper": known[1], "source": "", "date": ""},
        "front": None, "baseline": None, "moved": None, "notes": [], "contradictions": [],
        "error": None, "identity": None,
        "swept": {f"algorithm.{key}": given for key, given in parameters.items()},
    } | changes  # fmt: skip


def unsolved(status, instance="shop", algorithm="auto", **changes):
    """Return the record of a run that reached no solver."""
    empty = dict.fromkeys(("value", "bound", "gap", "criteria", "makespan", "heuristic"))
    return record(instance, algorithm) | empty | {"status": status, "bounds": []} | changes


def store(folder, records, analyses=()):
    for content in records:
        run = folder / "runs" / str(next(_NUMBERS))
        run.mkdir(parents=True)
        (run / "result.json").write_text(json.dumps(content))
    (folder / "sweep.json").write_text(json.dumps({"format": 1, "analyses": list(analyses)}))
    return folder


def noisy_sweep(instances, algorithms, seeds):
    """Yield runs in which each algorithm is about 2% worse than the one before."""
    random = np.random.default_rng(0)
    for number in range(instances):
        optimum = int(random.integers(500, 2000))
        proof = {"cpsat": (optimum, optimum - 40 * (number % 3 == 0)), "milp": (optimum + 9, 450)}
        for place, algorithm in enumerate(algorithms):
            for seed in range(seeds):
                value = int(optimum * (1 + 0.02 * place + random.exponential(0.005)))
                yield record(
                    f"shop{number}", algorithm, value, seed=seed, bound=400, exact=proof,
                    family=f"family{number % 2}", seconds=random.uniform(0.8, 1),
                )  # fmt: skip


def cut_to(now, then):
    """Return a mapping without the keys, at any depth, that the earlier one lacks."""
    if not (isinstance(now, dict) and isinstance(then, dict)):
        return now
    return {key: cut_to(now[key], then[key]) for key in now.keys() & then.keys()}


def _solver(name, value):
    return {
        "name": name, "status": "feasible", "value": value, "gap": None, "criteria": None,
        "makespan": [value], "seconds": 0.5, "iterations": None, "trace": [], "series": {},
        "note": None, "error": None,
    }  # fmt: skip


def _gap(value, bound):
    return abs(value - bound) / (max(value, bound) or 1)
