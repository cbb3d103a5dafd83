"""The identity of an instance: a hash of what is set.

A field that is not used changes no fingerprint, nor does a label: a field with ``compare=False``.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from shopgap.shop.model.instance import Instance

#: Stored fingerprints count these rules before the clock, without their names, even if absent.
_FIRST_RULES = ("changeovers", "downtime", "frozen")


def fingerprint(instance: "Instance") -> str:
    """Hash the instance's fields, and its rules by name."""
    names = (f.name for f in fields(instance) if f.compare and f.name not in ("clock", "rules"))
    shop = [getattr(instance, name) for name in names]
    rules = {rule.name: rule for rule in instance.rules}
    first = [rules.pop(name, None) for name in _FIRST_RULES]
    digest = hashlib.sha256()
    for part in chain(shop, first, [instance.clock], *sorted(rules.items())):
        for chunk in _content(part):
            digest.update(len(chunk).to_bytes(8, "little") + chunk)
    return digest.hexdigest()[:16]


def _content(value: object) -> Iterator[bytes]:
    if is_dataclass(value):
        for field in fields(value):
            part = getattr(value, field.name)
            is_set = part is not None and not (isinstance(part, tuple) and not part)
            # Stored fingerprints count the calendar's end even where it has none.
            if field.compare and (is_set or field.name == "known_until"):
                yield from _content(part)
    elif isinstance(value, np.ndarray):
        yield value.astype("<i8").tobytes()
    elif isinstance(value, tuple):
        yield "\0".join(map(str, value)).encode(errors="surrogatepass")
    else:
        yield str(value).encode()
