"""What a solver hands over so that its bound can be worked out again. See docs/proofs.md."""

from typing import Annotated, ClassVar

import msgspec

#: An exact number, such as ``"7"`` or ``"22/7"``.
Ratio = Annotated[str, msgspec.Meta(pattern=r"^-?\d{1,200}(/[1-9]\d{0,200})?$")]


class AssignmentPrices(msgspec.Struct, frozen=True, tag_field="method", tag="assignment"):
    """A price by machine, and the bound claimed on the weighted sum of the `criteria`."""

    wording: ClassVar[str] = "prices on the machines"
    covers: ClassVar[tuple[str, ...]] = ("makespan", "max_workload", "total_workload")

    criteria: list[str]
    bound: Ratio
    prices: list[int]


class TimePrices(msgspec.Struct, frozen=True, tag_field="method", tag="lagrangian"):
    """A price by resource and period. `PricedTime` explains the fields."""

    wording: ClassVar[str] = "prices on the resources' time"
    covers: ClassVar[tuple[str, ...]] = (
        "total_tardiness",
        "tardy_jobs",
        "total_flow_time",
        "total_workload",
    )

    criteria: list[str]
    bound: Ratio
    unit: Ratio
    period: int
    until: list[int]
    price_period: int
    prices: list[list[int]]


Witness = AssignmentPrices | TimePrices


class Claim(msgspec.Struct, frozen=True):
    """What one solver says that it has proved. Only its word stands for it."""

    solver: str
    bound: Ratio | None = None
    infeasible: bool = False
    front_complete: bool = False


class Certificate(msgspec.Struct, frozen=True):
    """The content of certificate.json: the shop's fingerprint, the objective, and the prices.

    Attributes
    ----------
    claims
        None in a run of release 0.2.
    second_bound
        What the solvers of a second stage have proved of its criterion.
    """

    format: int
    fingerprint: str
    weights: dict[str, Ratio]
    witnesses: Annotated[list[Witness], msgspec.Meta(max_length=16)]
    claims: list[Claim] | None = None
    second_bound: Ratio | None = None
