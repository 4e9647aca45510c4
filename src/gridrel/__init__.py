"""Reliability parameters and verdicts from a grid operator's outage logs and monitoring series.

What this module exports is the public Python API, with the names that the manual teaches. All else is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from gridrel import moved
from gridrel.core.errors import GridrelError, InputError

if TYPE_CHECKING:
    from gridrel.api import analyse, read_results

__all__ = ["GridrelError", "InputError", "analyse", "read_results"]

moved.install()


def __getattr__(name: str) -> object:
    if name in moved.MODULES:
        return import_module(f"gridrel.{name}")
    if name not in __all__:
        raise AttributeError(f"module 'gridrel' has no attribute {name!r}")
    return getattr(import_module("gridrel.api"), name)  # on first use, so that the command line starts fast
