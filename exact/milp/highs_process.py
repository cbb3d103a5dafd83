"""Runs HiGHS in a process of its own, which can be ended at any moment.

Arguments: the MPS file, the report to write, the seconds, the absolute gap, the threads and the
seed. Each improvement adds a line of JSON to the report: Windows would not replace a file that is
being read. Nothing is imported from shopgap, so that the process starts at once.
"""

import json
import sys
from typing import Any

import highspy


def main(model: str, report_path: str, seconds: str, gap: str, threads: str, seed: str) -> None:
    highs = highspy.Highs()
    options = {
        "output_flag": False,
        "time_limit": float(seconds),
        "threads": int(threads),
        "random_seed": int(seed),
        "mip_rel_gap": 0.0,
        "mip_abs_gap": float(gap),
        "mip_feasibility_tolerance": 1e-7,
    }
    for option in options.items():
        highs.setOptionValue(*option)
    highs.readModel(model)
    names = highs.getLp().col_names_
    report: dict[str, Any] = {"bound": float("-inf")}

    def update(**news: Any) -> None:
        report.update(news)
        with open(report_path, "a", encoding="ascii") as file:
            file.write(json.dumps(news) + "\n")

    def on_solution(event: highspy.HighsCallbackEvent) -> None:
        update(values=dict(zip(names, map(float, event.data_out.mip_solution), strict=False)))

    def on_progress(event: highspy.HighsCallbackEvent) -> None:
        if event.data_out.mip_dual_bound > report["bound"] + 0.5:
            update(bound=event.data_out.mip_dual_bound)

    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.cbMipInterrupt.subscribe(on_progress)
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
        values = dict(zip(names, highs.getSolution().col_value, strict=True))
        update(values=values, bound=highs.getObjectiveValue(), settled=True)
    elif highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        update(values=None, bound=float("inf"), settled=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
