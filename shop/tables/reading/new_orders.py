"""Adding an order to a shop's tables, with the parts that other orders of its product have."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from shopgap.shop.errors import InputError
from shopgap.shop.model.fuzzy import Exact
from shopgap.shop.numbers import decimal_text
from shopgap.shop.rules.changeovers import CHANGEOVERS
from shopgap.shop.rules.job_links import PRECEDENCES
from shopgap.shop.tables.cells.shop_tables import names_in, of_layout
from shopgap.shop.tables.cells.table import Table
from shopgap.shop.tables.cells.timeline import Timeline
from shopgap.shop.tables.layouts import JOBS, ROUTINGS
from shopgap.shop.wording import listing, suggestion, typed

_MOST_LEVELS = 20
_LIST_SIGN = re.compile("[,;|+&\n]")
_MIDNIGHT = re.compile(r"(?i)[ T](0?0|12):00\b.*")


@dataclass(frozen=True)
class NewOrder:
    """An order to read as if it stood below the last one. Dates are texts, as in a cell.

    Attributes
    ----------
    parts
        By product, how many go into each piece. By default, as in the product's other orders.
    """

    product: str
    quantity: Exact
    job: str | None = None
    family: str | None = None
    routing: str | None = None
    release: str | None = None
    due: str | None = None
    parts: Mapping[str, Exact] | None = None


class _Part(NamedTuple):
    """How many of a product go into each piece, at which step, and how long before."""

    product: str
    each: Fraction
    step: str = ""
    wait: str = ""


class OrderBook:
    """The orders in a shop's tables, the closed ones too."""

    def __init__(self, tables: Sequence[Table], timeline: Timeline) -> None:
        self._tables, self._orders, self._timeline = tables, tables[0], timeline
        orders = self._orders
        self._jobs = orders.names("job")
        self._products = dict(zip(self._jobs, orders.optional_names("product"), strict=True))
        quantities = orders.optional("quantity", orders.amount)
        self._quantities = dict(zip(self._jobs, quantities, strict=True))
        self._links = list(self._stated_links())
        self._families = dict(self._cells("family"))

    def add(self, order: NewOrder) -> None:
        """Append the order's parts, and then the order itself."""
        names = (f"New order {number or ''}".strip() for number in count())
        if order.job in self._jobs:
            raise InputError(f"job={order.job}: there is an order of this name already")
        if order.due is not None and self._timeline.lists_days(self._orders, "due"):
            # One time of day would turn the others' midnights from days into moments.
            days = (_MIDNIGHT.sub("", text) for text in self._orders.texts("due"))
            self._orders.rewrite("due", list(days))
        self._add(replace(order, job=order.job or next(n for n in names if n not in self._jobs)))

    def _add(self, order: NewOrder, level: int = 0, parent: str = "") -> None:
        routed = names_in(self._tables, (ROUTINGS, "product"))
        if (product := self._orders.name(order.product)) not in routed and not order.routing:
            raise InputError(f"product {product} has no routing; {suggestion(product, routed)}")
        if level > _MOST_LEVELS:
            raise InputError(f"{product} seems to be a part of itself; name its parts with parts=")
        job, given = str(order.job), order.parts
        parts = (
            self._usual_parts(product)
            if given is None
            else [_Part(p, Fraction(given[p])) for p in given]
        )
        for number, part in enumerate(parts, 1):
            name = f"{job}: {part.product}" + f" {number}" * (parts.count(part) > 1)
            share = order.quantity * part.each
            pieces = math.ceil(share) if order.quantity == int(order.quantity) else share
            family = self._family_of_part(part.product, order.family)
            own = NewOrder(part.product, pieces, name, family, release=order.release)
            self._add(own, level + 1, "" if part.step or part.wait else job)
            if part.step or part.wait:
                link = {
                    "before": name,
                    "after": job,
                    "after_operation": part.step,
                    "wait": part.wait,
                }
                of_layout(self._tables, PRECEDENCES)[0].append(
                    {c: link[c] for c in link if link[c]}
                )
        cells = {
            "job": job,
            "product": product,
            "family": self._family(product, order.family),
            "routing": order.routing or self._usual_routing(product),
            "release": order.release,
            "due": order.due,
            "parent": parent,
        }
        quantity = Decimal(decimal_text(order.quantity))
        self._orders.append({c: text for c, text in cells.items() if text} | {"quantity": quantity})

    def _cells(self, column: str) -> Iterator[tuple[str, str]]:
        """Yield the job and the text of each filled cell of a column that belongs to jobs."""
        for table in (self._orders, *of_layout(self._tables, JOBS)):
            cells = zip(table.names("job"), table.optional(column, table.name), strict=True)
            yield from ((job, text) for job, text in cells if text)

    def _stated_links(self) -> Iterator[tuple[str, str, str, str]]:
        """Yield each job that must be complete, the one that waits, its step, and the wait."""
        for column in ("parent", "predecessor"):
            for job, text in self._cells(column):
                for other in [text] if text in self._products else _LIST_SIGN.split(text):
                    name = other.strip()
                    yield (job, name, "", "") if column == "parent" else (name, job, "", "")
        for table in of_layout(self._tables, PRECEDENCES):
            columns = ("before_operation", "before", "after", "after_operation", "wait")
            for from_step, before, after, step, wait in zip(
                *map(table.texts, columns), strict=True
            ):
                if not from_step:
                    yield before, after, step, wait

    def _usual_parts(self, product: str) -> list[_Part]:
        """Return the parts on which the product's orders agree. One without any has got them."""
        parts: dict[str, list[_Part]] = {}
        for before, after, step, wait in dict.fromkeys(self._links):
            made, pieces = self._products.get(before), self._quantities.get(before)
            if self._products.get(after) == product != made and made and pieces:
                each = Fraction(pieces, self._quantities[after] or 1)
                parts.setdefault(after, []).append(_Part(made, each, step, wait))
        fullest = max(parts.values(), key=len, default=[])
        if any(not {*others} <= {*fullest} for others in parts.values()):
            example = ",".join(f"{part.product}:{decimal_text(part.each)}" for part in fullest)
            raise InputError(
                f"the orders of {product} differ in their parts; say how many go into each piece, "
                f"as in {typed(f'parts=[{example}]')}, or {typed('parts=[]')} for none"
            )
        return fullest

    def _family(self, product: str, given: str | None) -> str | None:
        """Return the order's family. Where changeovers go by one, it must be given."""
        changed = names_in(self._tables, (CHANGEOVERS, "from"), (CHANGEOVERS, "to"))
        known = [*dict.fromkeys((*self._families.values(), *changed))]
        if given is not None and changed and given not in (*known, product):
            raise InputError(f"family={given}: no such family; {suggestion(given, known)}")
        is_in_doubt = self._families_of(product) - {product} or (
            self._families and product not in (*self._products.values(), *changed)
        )
        if given is None and changed and is_in_doubt:
            cause = f"changeovers go by the family of {product}: add family= with one of"
            raise InputError(f"{cause} {listing(known, 20)}")
        return given

    def _family_of_part(self, product: str, of_order: str | None) -> str | None:
        families = self._families_of(product)
        return families.pop() if len(families) == 1 else of_order if families else None

    def _families_of(self, product: str) -> set[str]:
        return {
            family for job, family in self._families.items() if self._products.get(job) == product
        }

    def _usual_routing(self, product: str) -> str | None:
        orders = zip(
            self._orders.optional_names("product"), self._orders.texts("routing"), strict=True
        )
        routings = list(dict.fromkeys(name for made, name in orders if made == product and name))
        if len(routings) > 1:
            raise InputError(
                f"{product} has several routings: add routing= with one of {listing(routings)}"
            )
        return next(iter(routings), None)
