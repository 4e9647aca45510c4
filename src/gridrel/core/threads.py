"""Polars works on one column with one thread, but lets go of Python meanwhile, as do NumPy, Arrow and hashlib."""

from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import polars as pl

Item = TypeVar("Item")
Result = TypeVar("Result")


def both(one: Callable[[], Item], other: Callable[[], Result]) -> tuple[Item, Result]:
    with ThreadPoolExecutor(1) as pool:
        second = pool.submit(other)
        return one(), second.result()


def side_by_side(work: Callable[[Item], Result], items: Collection[Item]) -> list[Result]:
    """The results in the items' order. Of several errors, the first item's is raised."""
    if len(items) < 2:
        return [work(item) for item in items]
    with ThreadPoolExecutor(pl.thread_pool_size()) as pool:
        return list(pool.map(work, items))
