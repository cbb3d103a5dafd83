"""Writing standard job shop text and ``.fjs``. Both number jobs and machines, and drop names."""

from shopgap.shop.errors import InputError
from shopgap.shop.model.instance import Instance, Kind
from shopgap.shop.numbers import decimal_text, exact


def standard_text(instance: Instance) -> str:
    """Write a line of ``machine time`` pairs per job, with machines from 0."""
    if instance.has_choices:
        raise InputError("standard text cannot hold a choice of machines: write .fjs")
    pairs = _pairs(instance, first_machine=0, format_name="standard text")
    jobs = [instance.operations(job) for job in range(instance.num_jobs)]
    lines = [f"{instance.num_jobs} {instance.num_machines}"]
    lines += (" ".join(pairs[job.start : job.stop]) for job in jobs)
    every_machine = list(range(instance.num_machines))
    if any(sorted(instance.option_machine[job].tolist()) != every_machine for job in jobs):
        lines.insert(0, "# layout: standard")  # Uneven jobs could pass for a file cut short.
    return "\n".join(lines) + "\n"


def flexible_text(instance: Instance) -> str:
    """Write the ``.fjs`` layout, with machines from 1."""
    if instance.kind == Kind.FLOWSHOP:
        raise InputError(".fjs cannot hold the one job order of a flow shop: write .json")
    pairs = _pairs(instance, first_machine=1, format_name=".fjs")
    flexibility = round(instance.num_options / instance.num_operations, 2)
    lines = [f"{instance.num_jobs} {instance.num_machines} {flexibility:g}"]
    for job in range(instance.num_jobs):
        choices = [instance.options(operation) for operation in instance.operations(job)]
        cells = (f"{len(of)} {' '.join(pairs[of.start : of.stop])}" for of in choices)
        lines.append("  ".join([str(len(choices)), *cells]))
    return "\n".join(lines) + "\n"


def _pairs(instance: Instance, first_machine: int, format_name: str) -> list[str]:
    """Return ``machine time`` for each option, unless the format would lose something."""
    texts = {
        ticks: decimal_text(instance.in_units(ticks)) for ticks in set(instance.option_time.flat)
    }
    beyond = {
        "release dates": instance.release.any(),
        "due dates": instance.has_due_dates,
        "job weights": set(instance.job_weights) != {1},
        **{rule.wording: True for rule in instance.rules},
        "the height of fuzzy times": instance.height != 1,
        "endless decimals": any(exact(texts[t]) != instance.in_units(t) for t in texts),
    }
    if lost := [what for what, present in beyond.items() if present]:
        raise InputError(f"{format_name} cannot hold {', '.join(lost)}: write .json")
    shape = "{} ({})" if instance.is_fuzzy else "{} {}"
    options = zip(instance.option_machine.tolist(), instance.option_time.T.tolist(), strict=True)
    return [
        shape.format(machine + first_machine, ",".join(texts[ticks] for ticks in time))
        for machine, time in options
    ]
