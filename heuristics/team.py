"""Running a search on several threads, so that an iteration budget still repeats exactly."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Member = TypeVar("Member")
Result = TypeVar("Result")


def each_in_parallel(work: Callable[[Member], Result], members: Sequence[Member]) -> list[Result]:
    """Give every member a thread, wait for all, and return their results in order."""
    if len(members) == 1:
        return [work(members[0])]
    with ThreadPoolExecutor(len(members) - 1) as pool:
        others = [pool.submit(work, member) for member in members[1:]]
        return [work(members[0]), *(other.result() for other in others)]


def split_evenly(total: int, parts: int) -> list[int]:
    return [total // parts + (part < total % parts) for part in range(parts)]
