"""gridrel from Python: the assets of `gridrel run`, on frames or files, with no Dagster instance and no workspace."""

import os
import sys
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any, Protocol

import polars as pl

from gridrel.core.errors import InputError
from gridrel.ingest.files.parquet import UNNAMED_INDEX
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.files.typed_cells import series_of
from gridrel.ingest.tables import SINGLE_TABLES
from gridrel.publish.results import RESULTS
from gridrel.workspace.basis import RunBasis
from gridrel.workspace.databases import fetch_databases
from gridrel.workspace.layout import Workspace
from gridrel.workspace.runs import open_run
from gridrel.workspace.settings_file import validate_settings
from gridrel.workspace.snapshot import today
from gridrel.workspace.store import Store


class ArrowTable(Protocol):
    """A table that can be read as an Arrow stream, such as one of pyarrow, pandas or DuckDB."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


Source = pl.DataFrame | pl.LazyFrame | ArrowTable | str | os.PathLike[str]


def analyse(
    *,
    outages: Source | Sequence[Source] = (),
    statistics: Source | None = None,
    inventory: Source | None = None,
    served: Source | None = None,
    parameters: Source | None = None,
    priors: Source | None = None,
    monitoring: Source | Sequence[Source] = (),
    curves: Source | None = None,
    nodes: Source | None = None,
    branches: Source | None = None,
    switches: Source | None = None,
    loads: Source | None = None,
    generators: Source | None = None,
    load_results: Source | None = None,
    forecast: Source | None = None,
    roads: Source | None = None,
    staff: Source | None = None,
    settings: Mapping[str, Any] | None = None,
    as_of: date | None = None,
) -> dict[str, pl.DataFrame]:
    """All result tables that the inputs allow, by name. Raises `InputError` for input that cannot be used.

    Each input is a Polars or pandas frame, an Arrow table, or the path of a file. `settings` is shaped like
    gridrel.toml. Of several outage logs, a later one replaces the events of an earlier one.
    """
    checked = validate_settings(settings or {})
    singles = {
        **{"inventory": inventory, "served": served, "parameters": parameters, "priors": priors, "curves": curves},
        **{"nodes": nodes, "branches": branches, "switches": switches, "loads": loads},
        **{
            "statistics": statistics,
            "generators": generators,
            "load_results": load_results,
            "forecast": forecast,
            "roads": roads,
            "staff": staff,
        },
    }
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        files = [
            _file(source, table.name, stem, folder)
            for stem, table in SINGLE_TABLES.items()
            if (source := singles[table.name]) is not None
        ]
        for kind, sources in (("outages", outages), ("monitoring", monitoring)):
            for number, each in enumerate(_several(sources), 1):
                path = Path(each) if isinstance(each, str | os.PathLike) else None
                stem = path.name.removesuffix(InputFile(path, path.name).ending) if path else f"frame_{number}"
                files.append(_file(each, kind, f"inputs/{kind}/{stem}", folder))
        files += fetch_databases(checked, Path(), folder)
        from gridrel.assets.publish import result_tables  # `read_results` starts faster without Dagster

        return dict(result_tables(RunBasis.of(checked, files, as_of or today(checked)), Store(folder / "store")))


def read_results(directory: str | os.PathLike[str], run: str | None = None) -> dict[str, pl.DataFrame]:
    """The tables of a workspace's latest run, or of a kept one."""
    return open_run(Workspace(Path(directory)), run).tables(RESULTS)


def _several(sources: object) -> Iterable[object]:
    """A frame can be iterated too, but is one source."""
    is_one = isinstance(sources, str | bytes | Mapping) or hasattr(sources, "__arrow_c_stream__") or _is_pandas(sources)
    return sources if isinstance(sources, Iterable) and not is_one else [sources]


def _is_pandas(source: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(source, pandas.DataFrame | pandas.Series)


def _file(source: Any, argument: str, stem: str, folder: Path) -> InputFile:
    """A frame goes through Parquet, so that one reader checks all input."""
    if isinstance(source, str | os.PathLike):
        return InputFile(Path(source), stem + InputFile(Path(source), Path(source).name).ending)
    frame = source.collect() if isinstance(source, pl.LazyFrame) else source
    if _is_pandas(frame):
        frame = _from_pandas(frame, argument)
    elif not isinstance(frame, pl.DataFrame) and hasattr(frame, "__arrow_c_stream__"):
        frame = pl.DataFrame(frame)
    if not isinstance(frame, pl.DataFrame):
        raise InputError(
            f"`{argument}` cannot be of type {type(source).__name__}. Pass a Polars or pandas frame, "
            "an Arrow table, or the path of a file; for `outages` and `monitoring` also a list of those."
        )
    path = folder / f"{stem.replace('/', '-')}.parquet"
    frame.write_parquet(path, compression="lz4")
    return InputFile(path, f"{stem}.parquet")


def _from_pandas(frame: Any, argument: str) -> pl.DataFrame:
    """With the index as columns where it has names, or holds times."""
    import pandas
    import pyarrow

    if frame.columns.nlevels > 1 if frame.ndim > 1 else frame.name is None:
        raise InputError(f"`{argument}`: each column of a pandas frame needs one name. Set `columns`, or `name`.")
    frame = pandas.DataFrame(frame)
    columns = [(str(name), cells) for name, cells in frame.items()]
    for level, name in enumerate(frame.index.names):
        cells = frame.index.get_level_values(level).to_series()
        if name is None and isinstance(cells.index, pandas.DatetimeIndex) and "time" not in frame.columns:
            name = "time" if argument == "monitoring" else UNNAMED_INDEX
        if name is not None and not (name in frame.columns and list(frame[name]) == list(cells)):
            columns.insert(level, (str(name), cells))
    plain: dict[str, pl.Series] = {}
    for name, cells in columns:
        if name in plain:
            raise InputError(f'`{argument}`: the column "{name}" stands twice. Rename one.')
        if isinstance(cells.dtype, pandas.PeriodDtype | pandas.IntervalDtype):
            cells = cells.astype("string")
        try:
            plain[name] = pl.Series(pyarrow.array(cells, from_pandas=True))
        except (pyarrow.ArrowException, OverflowError):  # cells of several types
            plain[name] = series_of([None if empty else cell for cell, empty in zip(cells, cells.isna(), strict=True)])
    return pl.DataFrame(plain)
