"""The cache of steps. An entry is named by the digest of the code and of every argument, so it cannot go stale."""

import io
import json
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path
from typing import Any

import polars as pl

from gridrel.core.errors import GridrelError
from gridrel.workspace import disk
from gridrel.workspace.fingerprints import StoredFrame, code_digest, digest_of

Outputs = Mapping[str, pl.DataFrame | bytes]
"""Tables by name, and files by file name."""

_INDEX = "index.json"


@dataclass(frozen=True)
class Output:
    """One table or file in the store."""

    path: Path
    sha256: str
    rows: int | None
    """None for a file that is no table."""


@dataclass(frozen=True)
class Entry(Mapping[str, pl.DataFrame]):
    """What one or more calls gave. As a mapping it holds the tables, each loaded when asked for."""

    outputs: dict[str, tuple[Output, ...]]
    """A table has several parts where several calls gave one, as with `findings`."""

    def __getitem__(self, name: str) -> pl.DataFrame:
        return _load(self._stored(name))

    def __iter__(self) -> Iterator[str]:
        return (name for name, parts in self.outputs.items() if parts[0].rows is not None)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __contains__(self, name: object) -> bool:
        return name in self.outputs

    def __or__(self, other: "Entry") -> "Entry":
        names = self.outputs | other.outputs
        return Entry({name: self.outputs.get(name, ()) + other.outputs.get(name, ()) for name in names})

    def rows(self, name: str) -> int:
        return sum(part.rows or 0 for part in self.outputs.get(name, ()))

    def frame(self, name: str) -> StoredFrame | None:
        """A table as an argument for a further call; None if there is no such table."""
        return self._stored(name) if name in self.outputs else None

    def frames(self, *names: str) -> dict[str, StoredFrame]:
        """Those of these tables that there are, as one argument."""
        return {name: self._stored(name) for name in names if name in self.outputs}

    def _stored(self, name: str) -> StoredFrame:
        return StoredFrame({part.path: part.sha256 for part in self.outputs[name]})


@dataclass
class Store:
    directory: Path
    used: set[str] = field(default_factory=set)
    """The entries that were asked for."""
    computed: list[str] = field(default_factory=list)
    """The functions that had to run, once per call."""

    def memo(self, function: Callable[..., Outputs], *arguments: Any) -> Entry:
        """`function(*arguments)`, from the store if it is there."""
        key = digest_of(code_digest(), function.__module__, function.__qualname__, arguments)[:32]
        self.used.add(key)
        if (entry := self.find(key)) is not None:
            return entry
        self.computed.append(function.__name__)
        return self._put(key, function(*map(resolve, arguments)))

    def keep(self, tables: Outputs) -> Entry:
        """Store small tables that were computed elsewhere."""
        return self.memo(dict, tables)

    def find(self, key: str) -> Entry | None:
        folder = self.directory / key
        try:
            index = json.loads((folder / _INDEX).read_bytes())
            if any((folder / about["file"]).stat().st_size != about["bytes"] for about in index.values()):
                return None
        except (OSError, ValueError):
            return None
        return _entry(folder, index)

    def prune(self, keep: Collection[str]) -> None:
        for path in self.directory.glob("*"):
            if path.name not in keep:
                disk.remove_whole(path)

    def _put(self, key: str, outputs: Outputs) -> Entry:
        with disk.scratch(self.directory) as draft:
            draft.mkdir()
            index = {name: _write(draft, number, output) for number, (name, output) in enumerate(outputs.items())}
            (draft / _INDEX).write_text(json.dumps(index), encoding="utf-8")
            if (entry := self.find(key)) is not None:  # another process was faster
                return entry
            disk.remove_whole(self.directory / key)
            draft.rename(self.directory / key)
        return _entry(self.directory / key, index)


def _entry(folder: Path, index: dict[str, dict[str, Any]]) -> Entry:
    return Entry({name: (Output(folder / o["file"], o["sha256"], o.get("rows")),) for name, o in index.items()})


def resolve(argument: Any) -> Any:
    """The argument with its stored tables loaded."""
    if isinstance(argument, StoredFrame):
        return _load(argument)
    if type(argument) is dict:
        return {key: resolve(item) for key, item in argument.items()}
    return type(argument)(map(resolve, argument)) if type(argument) in (list, tuple) else argument


def _write(folder: Path, number: int, output: pl.DataFrame | bytes) -> dict[str, Any]:
    about: dict[str, Any] = {"file": f"{number}.parquet" if isinstance(output, pl.DataFrame) else str(number)}
    if isinstance(output, pl.DataFrame):
        buffer = io.BytesIO()
        output.write_parquet(buffer, compression="lz4", statistics=False, row_group_size=2**18)
        about["rows"], output = output.height, buffer.getvalue()
    (folder / about["file"]).write_bytes(output)
    return about | {"bytes": len(output), "sha256": sha256(output).hexdigest()}


def _load(frame: StoredFrame) -> pl.DataFrame:
    return pl.concat(pl.read_parquet(verified(path, digest)) for path, digest in frame.parts.items())


def verified(path: Path, digest: str) -> bytes:
    content = path.read_bytes()
    if sha256(content).hexdigest() != digest:
        disk.remove_whole(path.parent)
        raise GridrelError(f"{path}: this cached result was damaged, and is now removed. Run again.")
    return content
