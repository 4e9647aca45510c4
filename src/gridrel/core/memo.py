"""The seam through which a calculation reuses earlier work without knowing where it is kept."""

from collections.abc import Callable, Mapping
from typing import Any, Protocol

import polars as pl

from gridrel.core.table import Tables


class Memo(Protocol):
    """Calls `function(*arguments)`, or returns what an earlier call with equal arguments gave.

    `function` is a module-level function whose result depends on its arguments alone. Arguments are input files
    (known by name and hash), settings blocks, tables of the schema, small frames, dates and plain values, or
    tuples, lists and dicts of these. A frame of the result may be loaded only when it is first asked for.
    """

    def __call__(self, function: Callable[..., Tables], *arguments: Any) -> Mapping[str, pl.DataFrame]: ...


def forgetful(function: Callable[..., Tables], *arguments: Any) -> Mapping[str, pl.DataFrame]:
    """The memo that keeps nothing."""
    return function(*arguments)
