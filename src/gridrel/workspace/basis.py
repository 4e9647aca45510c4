"""What a run's results rest on: its settings, its input files and its day."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from typing import Any, cast

import polars as pl

from gridrel.ingest.files.source import InputFile
from gridrel.workspace.discovery import Inputs, sort_inputs
from gridrel.workspace.fingerprints import digest_of
from gridrel.workspace.layout import Workspace
from gridrel.workspace.settings import Settings
from gridrel.workspace.settings_file import read_settings
from gridrel.workspace.snapshot import Snapshot


@dataclass(frozen=True)
class RunBasis:
    settings: Settings
    inputs: Inputs
    as_of: date
    history: Workspace | None = None
    """Where earlier runs are kept. They have no digest, so an asset that reads them is made anew in every run."""
    _digests: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(
        cls, settings: Settings, files: list[InputFile], as_of: date, history: Workspace | None = None
    ) -> "RunBasis":
        return cls(settings, sort_inputs(files, settings), as_of, history)

    def day(self) -> date:
        """`as_of` for an asset that needs it only sometimes, and so need not be made anew every night."""
        return self.as_of

    @property
    def unread_files(self) -> pl.DataFrame:
        return self.inputs.findings

    def digest(self, part: str) -> str:
        """Of a part as `Watched` names it: `as_of`, `settings.limits`, or `inputs.single served` for a call."""
        if part not in self._digests:
            path, *arguments = part.split()
            value: Any = self
            for name in path.split("."):
                value = getattr(value, name)
            self._digests[part] = digest_of(value(*arguments) if callable(value) else value)[:32]
        return self._digests[part]


def basis_of(workspace: Workspace, snapshot: Snapshot) -> RunBasis:
    toml, *files = [InputFile(workspace.archive / (sha or "none"), name, sha) for name, sha in snapshot.inputs.items()]
    return RunBasis.of(read_settings(toml), files, snapshot.as_of, workspace)


class Watched:
    """A basis that notes which settings and files are read. What was never read cannot have borne on a result."""

    def __init__(self, basis: RunBasis) -> None:
        self._basis, self._parts = basis, set[str]()
        self.run = cast(RunBasis, _Noting(basis, "", self._parts.add))

    def read(self) -> dict[str, str]:
        return {part: self._basis.digest(part) for part in sorted(self._parts)}


class _Noting:
    def __init__(self, inner: object, path: str, note: Callable[[str], None]) -> None:
        self._inner, self._path, self._note = inner, path, note

    def __getattr__(self, name: str) -> Any:
        value, path = getattr(self._inner, name), self._path + name
        if path in ("settings", "inputs"):
            return _Noting(value, f"{path}.", self._note)
        if path == "history":
            return value
        if not callable(value):
            self._note(path)
            return value

        def call(*arguments: str) -> Any:
            self._note(" ".join([path, *arguments]))
            return value(*arguments)

        return call
