"""Parquet files with typed columns, read a few row groups at a time."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import polars as pl
import pyarrow
import pyarrow.parquet
from numpy.typing import NDArray

from gridrel.core import findings
from gridrel.core.errors import InputError
from gridrel.core.words import trim
from gridrel.ingest.files import limits
from gridrel.ingest.files.headers import Headers, check_mapping
from gridrel.ingest.files.sheet import Sheet
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.files.zones import require_zone
from gridrel.ingest.series import days, layout, series_units
from gridrel.ingest.series.partitions import FIRST_INSTANT, LAST_INSTANT
from gridrel.ingest.series.samples import HOUR, Batch, Clock, Samples, Times, resolve_local, split, widen
from gridrel.ingest.series.series_units import Stated
from gridrel.ingest.series.settings import MonitoringMapping
from gridrel.ingest.series.tabular import describe_wide

_PER_MICROSECOND = {"s": (10**6, 1), "ms": (1000, 1), "us": (1, 1), "ns": (1, 1000)}
_UNITS = {"milliseconds": "ms", "microseconds": "us", "nanoseconds": "ns"}
_FIRST_ROWS = 1000

Faults = dict[tuple[str, str], NDArray[np.intp]]
"""Unusable rows, by the column at fault and the finding's code."""


class Keys(NamedTuple):
    """The time and series of the usable rows, and what is wrong with the others."""

    time: Times
    clock: Clock | None
    names: list[str]
    codes: NDArray[Any] | None
    usable: NDArray[np.bool_] | None
    faults: Faults


@dataclass(frozen=True)
class TypedParquet:
    """A file whose times are timestamps and whose values are numbers."""

    file: InputFile
    metadata: Any
    timezone: str
    time: str
    series: str | None
    """The column of names, in a long file."""
    values: dict[str, str]
    """The column of each series in a wide file; in a long one, the only column of values."""
    described: str
    unread: list[pl.DataFrame]

    @classmethod
    def open(cls, file: InputFile, mapping: MonitoringMapping, timezone: str) -> "TypedParquet | None":
        """None for a file that needs the common reader."""
        if (
            file.suffix != ".parquet"
            or file.is_packed
            or mapping.keep
            or mapping.reshapes
            or mapping.values
            or mapping.stamps == "end"
        ):
            return None
        with _readable(file) as stream:
            limits.enforce(file.name, "bytes", stream.size(), limits.PARQUET_BYTES, "Split it.")
            metadata = pyarrow.parquet.read_metadata(stream)
            schema = metadata.schema.to_arrow_schema()
        limits.enforce_columns(file.name, metadata.num_columns)
        names: list[str] = schema.names
        if len(set(names)) < len(names):
            return None
        sheet = Sheet(file.name, None, "parquet", names, None, [], pl.Series(dtype=pl.Int64))
        long = layout.stated_long(file.name, mapping)
        if layout.companions(names, mapping).positions or days.has_clocks(names) or "quality" in mapping.columns:
            return None
        mapping = layout.with_time(names, mapping)
        long = layout.looks_long(names, mapping) if long is None else long
        headers = Headers(layout.LONG if long else layout.WIDE, layout.for_reader(mapping))
        check_mapping(headers.table, headers.mapping, file.name)
        matches = headers.match(sheet)
        if any(len(match.positions) > 1 for match in matches.values()) or "unit" in matches:
            return None
        found = {name: names[match.positions[0]] for name, match in matches.items()}
        described = "; ".join(f"{name} = {trim(header)}" for name, header in found.items())
        if long:
            layout.require_value(sheet, found)
            values = {"value": found["value"]}
        else:
            columns = layout.wide_columns(sheet, mapping)
            values = {name: names[position] for name, position in columns.items()}
            described += describe_wide(sheet, columns)
        typed = (
            pyarrow.types.is_timestamp(schema.field(found["time"]).type)
            and all(_is_number(schema.field(column).type) for column in values.values())
            and (not long or _is_name(schema.field(found["series"]).type))
        )
        unread = headers.unread(sheet, matches) if long and not mapping.columns else []
        if not typed or layout.ends_intervals(found["time"], mapping):
            return None
        others = [name for name in names if name not in found.values() and _is_text(schema.field(name).type)]
        if (
            others
            and metadata.num_rows
            and layout.companions(names, mapping, _first_words(file, names, others)).positions
        ):
            return None
        if not schema.field(found["time"]).type.tz:
            require_zone(file.name, found["time"], mapping.timezone, timezone)
        return cls(
            file, metadata, mapping.timezone or timezone, found["time"], found.get("series"), values, described, unread
        )

    def rows(self, group: int) -> int:
        return int(self.metadata.row_group(group).num_rows)

    def digest(self, group: int) -> str:
        """Of a row group's bytes, and of all that bears on how they are read."""
        about = self.metadata.row_group(group)
        digest = hashlib.sha256(repr((self.timezone, self.time, self.series, self.values, about.num_rows)).encode())
        wanted = {self.time, self.series, *self.values.values()}
        with _readable(self.file) as stream:
            for number in range(about.num_columns):
                chunk, kind = about.column(number), self.metadata.schema.column(number)
                if chunk.path_in_schema in wanted:
                    form = (kind.path, kind.physical_type, str(kind.logical_type), kind.max_definition_level)
                    digest.update(repr((form, chunk.compression)).encode())
                    start = min(chunk.dictionary_page_offset or chunk.data_page_offset, chunk.data_page_offset)
                    stream.seek(start)
                    digest.update(stream.read_buffer(chunk.total_compressed_size))
        return digest.hexdigest()

    def stated_span(self, group: int) -> tuple[int, int] | None:
        """The first and last instant of a long file's row group, if its statistics show that every row is usable."""
        about = self.metadata.row_group(group)
        chunks = (about.column(number) for number in range(about.num_columns if self.series else 0))
        stated = {chunk.path_in_schema: chunk.statistics for chunk in chunks}
        times, names = stated.get(self.time), stated.get(self.series)
        if times is None or names is None or times.physical_type != "INT64":
            return None
        if not all(column.has_min_max and column.has_null_count and not column.null_count for column in (times, names)):
            return None
        if isinstance(names.min_raw, bytes) and not b"!" <= names.min_raw <= names.max_raw < b"\x80":
            return None  # a name may be blank
        kind = json.loads(times.logical_type.to_json())
        if kind.get("timeUnit") not in _UNITS:
            return None
        factor, by = _PER_MICROSECOND[_UNITS[kind["timeUnit"]]]
        first, last = times.min_raw * factor // by, times.max_raw * factor // by
        if not FIRST_INSTANT <= first <= last < LAST_INSTANT:
            return None
        if kind["isAdjustedToUTC"]:
            return first, last
        instants, clock = resolve_local(np.array([first, last - HOUR, last]), self.timezone)
        return (int(instants[0]), int(instants[-1])) if clock is None else None

    def names(self) -> list[str]:
        """The series that the file holds."""
        if self.series is None:
            return list(self.values)
        names, codes = _encode(self._read(list(range(self.metadata.num_row_groups)), [])[self.series])
        used = range(len(names)) if len(names) < 2 else np.flatnonzero(np.bincount(codes)).tolist()
        return [names[code] for code in used if names[code]]

    def units(self, mapping: MonitoringMapping) -> list[Stated]:
        """Of each series. A long file's names are read only if there is a unit to give them."""
        headers = self.values
        if self.series is not None:
            header = self.values["value"]
            is_stated = mapping.units or series_units.of_header(mapping, "", header)
            headers = dict.fromkeys(self.names() if is_stated else (), header)
        return [
            Stated(
                name,
                series_units.of_header(mapping, name, header),
                findings.place(self.file.name, column=header),
                header,
            )
            for name, header in headers.items()
        ]

    def keys(self, group: int) -> Keys:
        return self._keys(self._read([group], [self.time]))

    def samples(self, groups: Sequence[int], only: Sequence[str] | None = None) -> Batch:
        """The samples in these row groups; of a wide file, `only` those of some series."""
        values = self.values if only is None else {name: self.values[name] for name in only}
        table = self._read(groups, [self.time, *values.values()])
        keys = self._keys(table)
        self._check_statistics(groups, keys)
        batch = []
        for name, column in values.items():
            value = widen(table[column].to_numpy())
            samples = Samples(keys.time, value if keys.usable is None else value[keys.usable], keys.clock)
            batch += [(name, samples)] if keys.codes is None else list(split(keys.names, keys.codes, samples))
        return batch

    def rejections(self, faults: Faults, rows_before: int) -> list[pl.DataFrame]:
        """The findings on a row group's unusable rows."""
        found = []
        for (name, code), rows in faults.items():
            message = f"The cell is empty, and every row needs {name}. Fill it in, or remove the row."
            if code == "bad_value":
                message = "The time is not within the years 1900 to 2200. Correct it, or remove the row."
            lines = pl.DataFrame({"line": rows + rows_before + 1, "file": self.file.name})
            column = trim(self.time if name == "time" else str(self.series))
            found.append(findings.reject(lines, code, message, column))
        return found

    def _check_statistics(self, groups: Sequence[int], keys: Keys) -> None:
        """Months are found by `stated_span`, so a sample outside it would be lost unseen."""
        start = 0
        for group in groups:
            rows = slice(start, start + self.rows(group))
            start = rows.stop
            if span := self.stated_span(group):
                if keys.usable is not None:
                    before, inside = (int(keys.usable[part].sum()) for part in (slice(rows.start), rows))
                    rows = slice(before, before + inside)
                time = keys.time[rows]
                if time.size < self.rows(group) or (time < span[0]).any() or (time > span[1]).any():
                    raise InputError(
                        f"{self.file.name}: row group {group + 1} does not fit the statistics that the file keeps "
                        "on it. The file is damaged: export it again."
                    )

    def _read(self, groups: Sequence[int], columns: list[str]) -> Any:
        """These columns, and that of the series' names."""
        names = [] if self.series is None else [self.series]
        with _readable(self.file) as stream:
            reader = pyarrow.parquet.ParquetFile(stream, metadata=self.metadata, read_dictionary=names)
            return reader.read_row_groups(groups, list(dict.fromkeys([*names, *columns])), use_threads=False)

    def _keys(self, table: Any) -> Keys:
        column = table[self.time]
        time = column.cast(pyarrow.int64())
        time = (time.fill_null(0) if column.null_count else time).to_numpy()
        times, by = _PER_MICROSECOND[column.type.unit]
        lowest, highest = FIRST_INSTANT * by // times, LAST_INSTANT * by // times
        wrong = {}
        if column.null_count:
            wrong["time", "missing_value"] = column.is_null().to_numpy()
        if time.size and not lowest <= time.min() <= time.max() < highest:
            wrong["time", "bad_value"] = (time < lowest) | (time >= highest)
        names, codes = ([], None) if self.series is None else _encode(table[self.series])
        if codes is not None and "" in names:
            wrong["series", "missing_value"] = codes == names.index("")

        usable, faults = None, {}
        if wrong:
            usable = np.ones(time.size, np.bool_)
            for fault, rows in wrong.items():
                faults[fault] = np.flatnonzero(rows & usable)
                usable &= ~rows
            time, codes = time[usable], None if codes is None else codes[usable]
        time = time * times if times > 1 else time // by if by > 1 else time
        time, clock = (time, None) if column.type.tz else resolve_local(time, self.timezone)
        return Keys(time, clock, names, codes, usable, faults)


def _encode(column: Any) -> tuple[list[str], NDArray[Any]]:
    """The distinct trimmed names, and each row's index among them. An empty cell has the name ""."""
    index: dict[str, int] = {}
    codes = []
    for chunk in (column if pyarrow.types.is_dictionary(column.type) else column.dictionary_encode()).chunks:
        words, indices = chunk.dictionary.to_pylist(), chunk.indices
        if indices.null_count:
            words, indices = [*words, None], indices.cast(pyarrow.int64()).fill_null(len(words))
        own = [index.setdefault("" if word is None else trim(str(word)), len(index)) for word in words]
        codes.append(
            indices.to_numpy() if own == list(range(len(own))) else np.array(own, np.int32)[indices.to_numpy()]
        )
    return list(index), codes[0] if len(codes) == 1 else np.concatenate([np.empty(0, np.int32), *codes])


def _is_number(kind: Any) -> bool:
    return bool(pyarrow.types.is_integer(kind) or kind in (pyarrow.float32(), pyarrow.float64()))


def _is_name(kind: Any) -> bool:
    return bool(pyarrow.types.is_integer(kind.value_type if pyarrow.types.is_dictionary(kind) else kind)) or _is_text(
        kind
    )


def _is_text(kind: Any) -> bool:
    kind = kind.value_type if pyarrow.types.is_dictionary(kind) else kind
    return kind in (pyarrow.string(), pyarrow.large_string(), pyarrow.string_view())


def _first_words(file: InputFile, names: list[str], columns: list[str]) -> dict[int, list[str]]:
    with _readable(file) as stream:
        first = next(pyarrow.parquet.ParquetFile(stream).iter_batches(_FIRST_ROWS, columns=columns, use_threads=False))
    return {names.index(name): list(set(first[name].to_pylist()) - {None}) for name in columns}


@contextmanager
def _readable(file: InputFile) -> Iterator[Any]:
    try:
        with pyarrow.OSFile(str(file.path)) as stream:
            yield stream
    except (FileNotFoundError, PermissionError):
        raise InputError(f"{file.name}: cannot be read. Check that it is there and readable.") from None
    except (pyarrow.ArrowException, OSError, UnicodeDecodeError):
        raise InputError(f"{file.name}: not a readable Parquet file. It may be cut off: export it again.") from None
