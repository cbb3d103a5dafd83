"""What a problem needs and a solver covers. Whatever a solver does not list, it refuses."""

from enum import StrEnum

from shopgap.shop.model.instance import Instance, Kind
from shopgap.shop.objectives.criteria import RECORDS
from shopgap.shop.objectives.objective import Objective


class Feature(StrEnum):
    """Each value is the wording that a refusal uses."""

    JOBSHOP = "job shops"
    FLEXIBLE = "flexible shops"
    FLOWSHOP = "flow shops"

    RELEASE = "release dates"
    FUZZY = "fuzzy times"
    CHANGEOVERS = "changeovers"
    DOWNTIME = "downtime"
    FROZEN = "replanning"
    LAGS = "waits between operations"
    PRECEDENCES = "precedences between jobs"
    RESOURCES = "operators, tools and several machines of one name"
    TIME_BOUNDS = "pins and hard dates"
    UNINTERRUPTIBLE = "operations that may not pause"
    COMMITMENTS = "keeping to an earlier plan"
    OVERLAPS = "steps that overlap"
    OPEN_ROUTES = "steps that may change their order"
    MAX_LAGS = "longest waits"

    # Each criterion is a feature of its own name: MAKESPAN, TOTAL_TARDINESS and so on.
    vars().update({name.upper(): name for name in RECORDS})

    FRONT = "Pareto fronts"
    #: No solver lists it: a run numbers such machines first.
    UNNUMBERED = "max_workload of like machines that are not numbered"


def _named(*names: str) -> frozenset[Feature]:
    return frozenset(Feature[name] for name in names)


#: The groups are spelt out, so that a feature added later joins no solver unasked.
ROUTED_SHOPS = _named("JOBSHOP", "FLEXIBLE")
CLASSIC = _named("RELEASE", "MAKESPAN", "MAX_WORKLOAD", "TOTAL_WORKLOAD")
JOB_CRITERIA = _named("TOTAL_TARDINESS", "MAX_TARDINESS", "TARDY_JOBS", "TOTAL_FLOW_TIME")
FUZZY_SHOPS = _named("FUZZY", "AGREEMENT", "GYRATION")
SHOP_RULES = _named("CHANGEOVERS", "TOTAL_CHANGEOVER", "DOWNTIME", "FROZEN")
WHOLE_SHOP = _named("LAGS", "PRECEDENCES", "RESOURCES", "TIME_BOUNDS", "UNINTERRUPTIBLE")
OVERLAPPING = _named("OVERLAPS", "OPEN_ROUTES")
STABLE_REPLANNING = _named("COMMITMENTS", "MOVED")


def shop_features(instance: Instance) -> frozenset[Feature]:
    """Return what a solver or a bound must cover to take the shop, whatever the objective."""
    present = {
        Feature[instance.kind.name]: True,
        Feature.RELEASE: instance.release.any(),
        Feature.FUZZY: instance.is_fuzzy,
        # The options of a flow shop differ only in their needs.
        Feature.RESOURCES: instance.kind == Kind.FLOWSHOP and instance.has_choices,
    }
    return _named(*instance.primitives.features).union(one for one in present if present[one])


def needed_features(instance: Instance, objective: Objective) -> frozenset[Feature]:
    """Return everything that a solver must cover to take this problem."""
    present = {
        Feature.FRONT: bool(objective.front),
        Feature.UNNUMBERED: "max_workload" in objective.criteria and instance.has_like_machines,
    }
    criteria = map(Feature, objective.criteria)
    return shop_features(instance).union(criteria, (one for one in present if present[one]))
