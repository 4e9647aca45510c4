"""An asset's function, and how its parameters are filled."""

import inspect
from collections import ChainMap
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from types import NoneType
from typing import Any, cast, get_args

import polars as pl

from gridrel.assets.invariants import tables_fit_the_dictionary
from gridrel.core.columns import LEFT_OUT
from gridrel.core.table import Table, Tables
from gridrel.publish.results import RESULTS
from gridrel.workspace.basis import RunBasis
from gridrel.workspace.settings import Settings
from gridrel.workspace.store import NOTHING, Entry, Outputs, Store

Made = Outputs | Sequence[Outputs]
"""Tables by name and files by path. Where several calls give a table of one name, its parts are joined."""

Reasons = Mapping[str, str]
"""By result, why it is left out."""

RECIPES: dict[str, "Recipe"] = {}
"""By the asset's name, each after those that it builds on."""

_OF_THE_RUN = ("settings", "inputs", "as_of", "day", "unread_files", "history", "store")


@dataclass(frozen=True)
class Recipe:
    """A parameter named like a part of `RunBasis`, or `store`, is the run's. Each other one names an earlier asset.

    Its type says what it takes of that asset: a frame is the main table, a class with `from_tables` is made from
    several, and an `Entry` is all of them, unloaded. Unless the type allows None, there is no work without it.
    """

    function: Callable[..., Made]
    doing: str | None = None
    """What the progress display says; nothing for an asset that only hands tables on."""
    table: str | None = None
    """The main table, if it is not named like the asset."""
    when: Callable[[RunBasis], object] = lambda run: True
    """Whether the settings ask for it."""
    files: tuple[str, ...] = ()
    """There is no work without one of these inputs."""
    otherwise: Reasons | Callable[[Settings, Collection[str]], Reasons] | None = None
    """What the user is told if it was asked for and gave no table. A function gets the names of the run's tables."""

    check: Callable[[Mapping[str, pl.DataFrame]], list[str]] | None = None
    """What must hold for its tables and those that it builds on, or nothing is published."""

    @property
    def name(self) -> str:
        return self.function.__name__

    @cached_property
    def parameters(self) -> dict[str, Any]:
        return {
            p.name: p.annotation for p in inspect.signature(self.function).parameters.values() if p.default is p.empty
        }

    @cached_property
    def parents(self) -> list[str]:
        return [name for name in self.parameters if name not in _OF_THE_RUN]

    @property
    def result(self) -> Table | None:
        return RESULTS.get(self.table or self.name)

    @property
    def checks(self) -> list[Callable[[Mapping[str, pl.DataFrame]], list[str]]]:
        return [tables_fit_the_dictionary] * bool(self.result) + ([self.check] if self.check else [])

    def faults(self, own: Entry, upstream: Mapping[str, Entry]) -> dict[str, list[str]]:
        found = {tables_fit_the_dictionary.__name__: tables_fit_the_dictionary(own)} if self.result else {}
        if self.check:
            tables = ChainMap(*cast(Any, [own, *upstream.values()]))
            found[self.check.__name__] = self.check(tables) if (self.table or self.name) in own else []
        return found

    def has_work(self, run: RunBasis) -> bool:
        """As far as the settings and the names of the files tell."""
        needed = (name for name in self.parents if name in RECIPES and NoneType not in get_args(self.parameters[name]))
        has_files = not self.files or run.inputs.has(*self.files)
        return bool(has_files and self.when(run)) and all(RECIPES[name].has_work(run) for name in needed)

    def arguments(self, run: RunBasis, store: Store, upstream: Mapping[str, Entry]) -> dict[str, Any] | None:
        """None if there is no work."""
        if not self.has_work(run):
            return None
        found = {
            name: store if name == "store" else getattr(run, name) for name in _OF_THE_RUN if name in self.parameters
        }
        for name in self.parents:
            kind, *optional = get_args(self.parameters[name]) or [self.parameters[name]]
            found[name] = _taken(kind, name, store.opened(upstream[name]))
            if found[name] is None and not optional:
                return None
        return found

    def make(
        self, run: RunBasis, store: Store, upstream: Mapping[str, Entry], tell: Callable[[str], None] | None = None
    ) -> Entry:
        if (arguments := self.arguments(run, store, upstream)) is None:
            return NOTHING
        if tell and self.doing:
            tell(self.doing)
        made = self.function(**arguments)
        return store.joined([made] if isinstance(made, Mapping) else made)

    def reasons(self, run: RunBasis, own: Entry, tables: Collection[str]) -> Reasons:
        if self.otherwise is None or own.outputs.keys() - {"findings"} or not self.when(run):
            return {}
        return self.otherwise(run.settings, tables) if callable(self.otherwise) else self.otherwise


def left_out(reasons: Reasons) -> Tables:
    return {"left_out": pl.DataFrame(list(reasons.items()), LEFT_OUT.dtypes, orient="row")} if reasons else {}


def _taken(kind: Any, name: str, entry: Entry) -> object:
    if not entry.outputs:
        return None
    if kind is Entry:
        return entry
    try:
        return entry[RECIPES[name].table or name] if kind is pl.DataFrame else kind.from_tables(entry)
    except KeyError:
        return None
