"""An asset's latest result in a workspace, with what it was made from."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from gridrel.workspace import disk
from gridrel.workspace.basis import RunBasis
from gridrel.workspace.fingerprints import code_digest
from gridrel.workspace.layout import Workspace
from gridrel.workspace.store import Entry, Output, Store


@dataclass(frozen=True)
class Materialised:
    entry: Entry
    read: dict[str, str] = field(default_factory=dict)
    """The digest of each setting and file that the asset itself read, as `Watched` names them."""
    cached: list[str] = field(default_factory=list)
    """The store's entries that it used."""
    faults: dict[str, list[str]] = field(default_factory=dict)
    """By check, what it found."""
    versions: dict[str, str] = field(default_factory=dict)
    """The data version of each asset that it was made from."""
    all_read: dict[str, str] = field(default_factory=dict)
    all_cached: list[str] = field(default_factory=list)
    """These two take in all assets before this one. Publishing prunes the rest of the store."""
    code: str = field(default_factory=code_digest)
    reused: bool = False

    def after(self, upstream: Mapping[str, "Materialised"]) -> Self:
        chain = upstream.values()
        return replace(
            self,
            versions=_versions(upstream),
            all_read={part: digest for each in chain for part, digest in each.all_read.items()} | self.read,
            all_cached=sorted({*self.cached, *self.entry.folders}.union(*(each.all_cached for each in chain))),
        )

    def stands(self, basis: RunBasis, upstream: Mapping[str, "Materialised"]) -> bool:
        """Whether making it again from these assets would give the same."""
        return self.code == code_digest() and self.versions == _versions(upstream) and not _changed(self.read, basis)

    def outdated(self, basis: RunBasis) -> str | None:
        """Why a whole run might not give the same now."""
        if self.code != code_digest():
            return "was made by another version of gridrel"
        changed = _changed(self.all_read, basis)
        return changed and f"was made from different inputs: {changed} has changed since"

    def save(self, workspace: Workspace, name: str) -> None:
        outputs = {
            table: [(part.path.parent.name, part.path.name, part.sha256, part.rows) for part in parts]
            for table, parts in self.entry.outputs.items()
        }
        with disk.scratch(workspace.state) as draft:  # not flushed: a torn one counts as missing
            draft.write_text(json.dumps(vars(self) | {"entry": outputs}), encoding="utf-8")
            draft.replace(_path(workspace, name))

    @classmethod
    def load(cls, workspace: Workspace, name: str) -> Self | None:
        """None if the asset was never made, or its tables have been pruned or damaged since."""
        try:
            content = json.loads(_path(workspace, name).read_bytes())
            outputs = {
                table: tuple(Output(workspace.cache / folder / file, *rest) for folder, file, *rest in parts)
                for table, parts in content["entry"].items()
            }
            entry, store = Entry(outputs), Store(workspace.cache)
            is_whole = all(store.find(folder) is not None for folder in entry.folders)
            return cls(**content | {"entry": entry}) if is_whole else None
        except (OSError, ValueError, TypeError, LookupError):
            return None


def _path(workspace: Workspace, name: str) -> Path:
    return workspace.state / f"asset-{name}.json"


def _versions(upstream: Mapping[str, Materialised]) -> dict[str, str]:
    return {name: made.entry.version for name, made in upstream.items()}


def _changed(read: Mapping[str, str], basis: RunBasis) -> str | None:
    for part in (part for part, digest in read.items() if basis.digest(part) != digest):
        block = part.removeprefix("settings.")
        return (
            f"`{block}` in gridrel.toml"
            if block != part
            else "the day"
            if part in ("as_of", "day")
            else "a file in inputs/"
        )
    return None
