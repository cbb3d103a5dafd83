"""One order with several routes, and one product with several routings."""

from collections.abc import Collection, Sequence

from shopgap.shop.tables.cells.questions import ask, mapping, only
from shopgap.shop.tables.cells.table import Table
from shopgap.shop.tables.layouts import ORDERS
from shopgap.shop.tables.reading.steps import filled_within, read_owners, step_columns
from shopgap.shop.wording import listing, suggestion


def joined_name(order: str, item: str) -> str:
    return f"{order}/{item}"


def split_orders(table: Table, earlier: Collection[str]) -> dict[str, list[str]]:
    """Make each item of an order with several a job of its own, and return those by order.

    An item that is among the `earlier` jobs keeps its name, though it is the last of its order.
    """
    if (column := next((c for c in ("item", "product") if c in table), None)) is None:
        return {}
    orders = read_owners(table, "job")
    items = filled_within(orders, table.optional_names(column))
    of_order: dict[str, dict[str, str]] = {}
    for order, item in zip(orders, items, strict=True):
        if item is not None:
            of_order.setdefault(order, {})[item] = joined_name(order, item)
    several = {order for order in of_order if len(of_order[order]) > 1}
    if several and table.layout is not ORDERS and not _are_routes(table, column, orders, items):
        header, order = table.header(column), min(several)
        choices = {
            "if each has its own route": mapping(item=header),
            "if they are steps of one": {"labels": (header,)},
        }
        cause = f"job {order} has several values as its {header!r}: {listing([*of_order[order]])}"
        raise ask(table.header_place, cause, choices=choices)
    several |= {o for o in of_order if any(name in earlier for name in of_order[o].values())}
    jobs = [
        joined_name(order, item or "") if order in several else order
        for order, item in zip(orders, items, strict=True)
    ]
    if several:
        _rename(table, "job", jobs)
    return {order: list(of_order[order].values()) for order in several}


def key_routings(routings: Table) -> dict[str, list[str]]:
    """Give each routing of a product a name of its own, and return the routings by product."""
    if "routing" not in routings or routings.header("routing") == routings.header("product"):
        return {}
    products = read_owners(routings, "product")
    names = filled_within(products, routings.optional_names("routing"))
    of_product: dict[str, dict[str, None]] = {}
    for product, name in zip(products, names, strict=True):
        of_product.setdefault(product, {})[name or ""] = None
    _rename(routings, "product", list(map(_routing_key, products, names)))
    return {product: list(own) for product, own in of_product.items()}


def routings_of(
    orders: Table, routings: Table, by_product: dict[str, list[str]], valid: Collection[str]
) -> list[str]:
    """Return the name of each order's routing. A product's only `valid` one need not be given."""
    products, stated = orders.names("product"), orders.optional_names("routing")
    if not by_product:
        is_named_apart = "routing" in routings and "routing" in orders
        return orders.names("routing") if is_named_apart else products
    keys = []
    for row, (product, name) in enumerate(zip(products, stated, strict=True)):
        own = [r for r in by_product.get(product, ()) if _routing_key(product, r) in valid] or [""]
        if name is None and len(own) > 1 and "" not in own:
            header = routings.header("routing")
            cause = (
                f"product {product} has the routings {listing(own)}; name one in a column routing"
            )
            choices = {f"for {one} throughout": only(header, one) for one in own[:3]}
            raise ask(orders.place(row), cause, choices=choices)
        if name is not None and product in by_product and name not in own:
            cause = f"product {product} has no routing {name}; {suggestion(name, own)}"
            raise orders.error(row, cause, "routing")
        chosen = name or ("" if "" in own else own[0])
        keys.append(_routing_key(product, chosen) if product in by_product else product)
    return keys


def _routing_key(product: str, routing: str | None) -> str:
    return f"{product} ({routing})" if routing else product


def _are_routes(
    table: Table, column: str, orders: Sequence[str], items: Sequence[str | None]
) -> bool:
    """Whether the items are plainly routes, and no materials or numbers of one route's rows."""
    if table.is_mapped("item"):
        return True
    if len(set(items)) == len(items) and all(item and item.isdigit() for item in items):
        return False
    roles = step_columns(table)
    if not (numbering := [c for c in roles if roles[c] != "description"]):
        return column == "item" and len({*zip(orders, items, strict=True)}) < len(items)
    own = [c for c in numbering if roles[c] not in ("position", "ordering")] or numbering
    steps = ([*zip(orders, table.cells(c), strict=True)] for c in own)
    return any(len({*zip(rows, items, strict=True)}) > len(set(rows)) for rows in steps)


def _rename(table: Table, column: str, names: Sequence[str]) -> None:
    """Write the names into the column. A blank that continues the row above stays one."""
    rows = zip(names, ["", *names], table.cells(column), strict=False)
    table.rewrite(
        column, ["" if cell == "" and name == above else name for name, above, cell in rows]
    )
