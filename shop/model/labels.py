"""What a user's tables say beyond the shop. It is shown, and changes no schedule."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Labels:
    """Texts by the user's header: one for each job, or one for each operation.

    Attributes
    ----------
    ignored
        The names of the filled columns and sheets that the shop was read without.
    """

    jobs: Mapping[str, Sequence[str]]
    operations: Mapping[str, Sequence[str]]
    ignored: tuple[str, ...] = ()
