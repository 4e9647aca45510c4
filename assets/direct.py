"""Calling the assets' functions in the graph's order, with no Dagster instance and no workspace."""

from collections.abc import Collection, Iterable, Mapping

from gridrel.assets.recipe import RECIPES
from gridrel.core import findings
from gridrel.core.errors import InputError
from gridrel.workspace.basis import RunBasis
from gridrel.workspace.store import Entry, Store


def with_ancestors(names: Iterable[str], without: Collection[str] = ()) -> list[str]:
    """These assets and all that they build on, each after its parents. The search ends at those of `without`."""
    needed = set(names)
    for name in reversed(RECIPES):
        if name in needed and name not in without:
            needed.update(RECIPES[name].parents)
    return [name for name in RECIPES if name in needed and name not in without]


def compute(
    names: Iterable[str], run: RunBasis, store: Store, known: Mapping[str, Entry] | None = None
) -> dict[str, Entry]:
    """These assets and their ancestors, but for the `known`. Bad input to one does not hide that to the others."""
    entries, errors = dict(known or {}), list[InputError]()
    for name in with_ancestors(names, set(entries)):
        try:
            if all(parent in entries for parent in RECIPES[name].parents):
                entries[name] = RECIPES[name].make(run, store, entries)
        except InputError as error:
            errors.append(error)
    if errors:
        raise findings.as_one(errors, entries.values())
    return entries
