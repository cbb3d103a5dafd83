"""What the decoder can time and score, as features. Reading this loads no compiler."""

from shopgap.shop.objectives.criteria import CRISP, RECORDS, Aggregate, Criterion, Quantity, Term
from shopgap.shop.protocol.features import (
    FUZZY_SHOPS,
    SHOP_RULES,
    STABLE_REPLANNING,
    WHOLE_SHOP,
    Feature,
)

#: The terms that follow from the end of the schedule and the loads. They alone may be fuzzy.
CLASSIC_TERMS = (
    Term(Aggregate.MAX, Quantity.COMPLETION),
    Term(Aggregate.MAX, Quantity.LOAD),
    Term(Aggregate.SUM, Quantity.LOAD),
)


def _is_scored(criterion: Criterion) -> bool:
    """Kernels start every operation as early as they can, which suits only regular criteria."""
    if criterion.term is None or not criterion.regular:
        return False
    if criterion.term.quantity is Quantity.CHANGEOVER:
        return criterion.term.aggregate is Aggregate.SUM
    return criterion.term in CLASSIC_TERMS or CRISP in criterion.needs


#: Every rule and criterion that a solver covers if it times and scores as the decoder does.
DECODED = (
    frozenset(Feature(name) for name, record in RECORDS.items() if _is_scored(record))
    | (FUZZY_SHOPS | SHOP_RULES)
    | {Feature.RELEASE, Feature.LAGS}
)

#: What it covers besides if it orders operations by `order_by`, and calls `Decoder.hand_in`.
DECODED_WHOLE = WHOLE_SHOP | STABLE_REPLANNING | {Feature.OVERLAPS, Feature.OPEN_ROUTES}
