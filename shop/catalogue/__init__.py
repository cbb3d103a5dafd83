"""Named benchmark instances with their best known bounds.

Listing them needs only the standard library; `load` brings in the readers.
"""

from typing import TYPE_CHECKING

from shopgap.shop.catalogue.index import Entry, entries, find

if TYPE_CHECKING:
    from shopgap.shop.tables.options import Loaded

__all__ = ["Entry", "entries", "find", "load"]


def load(name: str) -> "Loaded":
    """Return the instance of that name, downloading it on first use if it is not built in."""
    from shopgap.shop.catalogue.loading import load_entry

    return load_entry(find(name))
