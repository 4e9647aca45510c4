"""The cache of tables and files. An entry is named by its content, or by the code and arguments that made it."""

import io
import json
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial, reduce
from hashlib import sha256
from operator import or_
from pathlib import Path
from typing import Any

import polars as pl

from gridrel.core.errors import GridrelError
from gridrel.workspace import disk
from gridrel.workspace.fingerprints import StoredFrame, code_digest, digest_of
from gridrel.workspace.processes import spread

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
    loaded: dict[int, tuple[pl.DataFrame, tuple[Output, ...]]] | None = field(default=None, compare=False)
    """Where to note the frames that are handed out."""

    def __getitem__(self, name: str) -> pl.DataFrame:
        frame = _load(self._stored(name))
        if self.loaded is not None:
            self.loaded[id(frame)] = frame, self.outputs[name]
        return frame

    def __iter__(self) -> Iterator[str]:
        return (name for name, parts in self.outputs.items() if parts[0].rows is not None)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __contains__(self, name: object) -> bool:
        return name in self.outputs

    def __or__(self, other: "Entry") -> "Entry":
        names = self.outputs | other.outputs
        return Entry({name: self.outputs.get(name, ()) + other.outputs.get(name, ()) for name in names})

    @property
    def version(self) -> str:
        """Equal content gives an equal version."""
        return digest_of({name: [part.sha256 for part in parts] for name, parts in sorted(self.outputs.items())})[:32]

    @property
    def folders(self) -> set[str]:
        return {part.path.parent.name for parts in self.outputs.values() for part in parts}

    def without(self, *names: str) -> "Entry":
        return Entry({name: parts for name, parts in self.outputs.items() if name not in names})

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


NOTHING = Entry({})


@dataclass
class Store:
    directory: Path
    processes: int = 1
    used: set[str] = field(default_factory=set)
    """The entries that were asked for."""
    computed: list[str] = field(default_factory=list)
    """The functions that had to run, once per call."""
    _loaded: dict[int, tuple[pl.DataFrame, tuple[Output, ...]]] = field(default_factory=dict)

    def memo(self, function: Callable[..., Outputs], *arguments: Any) -> Entry:
        """`function(*arguments)`, from the store if it is there."""
        return self.memo_each([(function, *arguments)])[0]

    def memo_each(self, calls: Sequence[tuple[Any, ...]]) -> list[Entry]:
        """`memo` for each of these independent calls, on up to `processes` cores."""
        keys = [digest_of(code_digest(), call[0].__module__, call[0].__qualname__, call[1:])[:32] for call in calls]
        self.used.update(keys)
        found = {key: entry for key in keys if (entry := self.find(key)) is not None}
        missing = {key: call for key, call in zip(keys, calls, strict=True) if key not in found}
        self.computed += [call[0].__name__ for call in missing.values()]
        made = spread(partial(_call, self.directory), list(missing.items()), self.processes)
        found.update(zip(missing, made, strict=True))
        return [found[key] for key in keys]

    def opened(self, entry: Entry) -> Entry:
        """The entry, such that `keep` knows its frames again and does not write them twice."""
        return Entry(entry.outputs, self._loaded)

    def keep(self, outputs: Outputs) -> Entry:
        """Store tables and files under the digest of their content."""
        if isinstance(outputs, Entry):
            return Entry(outputs.outputs)
        known = {name: self._loaded[id(each)][1] for name, each in outputs.items() if id(each) in self._loaded}
        new = {name: each for name, each in outputs.items() if name not in known}
        entry = _put(self.directory, None, new) if new else NOTHING
        self.used |= entry.folders
        return Entry({name: known.get(name) or entry.outputs[name] for name in outputs})

    def joined(self, parts: Iterable[Outputs]) -> Entry:
        return reduce(or_, map(self.keep, parts), NOTHING)

    def find(self, key: str) -> Entry | None:
        return _find(self.directory / key)

    def prune(self, keep: Collection[str]) -> None:
        for path in self.directory.glob("*"):
            if path.name not in keep:
                disk.remove_whole(path)


def _find(folder: Path) -> Entry | None:
    try:
        index = json.loads((folder / _INDEX).read_bytes())
        if any((folder / about["file"]).stat().st_size != about["bytes"] for about in index.values()):
            return None
    except (OSError, ValueError):
        return None
    return _entry(folder, index)


def _call(directory: Path, keyed: tuple[str, tuple[Any, ...]]) -> Entry:
    key, (function, *arguments) = keyed
    return _put(directory, key, function(*map(resolve, arguments)))


def _put(directory: Path, key: str | None, outputs: Outputs) -> Entry:
    with disk.scratch(directory) as draft:
        draft.mkdir()
        index = {name: _write(draft, number, output) for number, (name, output) in enumerate(outputs.items())}
        (draft / _INDEX).write_text(json.dumps(index), encoding="utf-8")
        folder = directory / (key or digest_of(index)[:32])
        if (entry := _find(folder)) is not None:  # the same content, or another process was faster
            return entry
        if folder.exists():
            disk.remove_whole(folder)
        try:
            draft.rename(folder)
        except OSError:
            if (entry := _find(folder)) is None:
                raise
            return entry
    return _entry(folder, index)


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
        output.rechunk().write_parquet(buffer, compression="lz4", statistics=False, row_group_size=2**18)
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
