"""gridrel from Python: the assets of `gridrel run`, on frames or files, with no Dagster instance and no workspace."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from gridrel.ingest.files.source import InputFile
from gridrel.ingest.tables import SINGLE_TABLES
from gridrel.publish.results import RESULTS
from gridrel.workspace.basis import RunBasis
from gridrel.workspace.layout import Workspace
from gridrel.workspace.runs import open_run
from gridrel.workspace.settings_file import validate_settings
from gridrel.workspace.snapshot import today
from gridrel.workspace.store import Store

Source = pl.DataFrame | str | os.PathLike[str]


def analyse(
    *,
    outages: Source | Sequence[Source] = (),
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

    Each input is a Polars frame or the path of a file. `settings` is shaped like gridrel.toml. Of several outage
    logs, a later one replaces the events of an earlier one.
    """
    checked = validate_settings(settings or {})
    singles = {
        **{"inventory": inventory, "served": served, "parameters": parameters, "priors": priors, "curves": curves},
        **{"nodes": nodes, "branches": branches, "switches": switches, "loads": loads},
        **{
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
            _file(source, stem, folder)
            for stem, table in SINGLE_TABLES.items()
            if (source := singles[table.name]) is not None
        ]
        for kind, sources in (("outages", outages), ("monitoring", monitoring)):
            several = [sources] if isinstance(sources, pl.DataFrame | str | os.PathLike) else sources
            stems = [f"frame_{n}" if isinstance(s, pl.DataFrame) else Path(s).stem for n, s in enumerate(several, 1)]
            files += [
                _file(source, f"inputs/{kind}/{stem}", folder) for source, stem in zip(several, stems, strict=True)
            ]
        from gridrel.assets.publish import result_tables  # `read_results` starts faster without Dagster

        return dict(result_tables(RunBasis.of(checked, files, as_of or today(checked)), Store(folder / "store")))


def read_results(directory: str | os.PathLike[str], run: str | None = None) -> dict[str, pl.DataFrame]:
    """The tables of a workspace's latest run, or of a kept one."""
    return open_run(Workspace(Path(directory)), run).tables(RESULTS)


def _file(source: Source, stem: str, folder: Path) -> InputFile:
    """A frame goes through Parquet, so that one reader checks all input."""
    if not isinstance(source, pl.DataFrame):
        return InputFile(Path(source), stem + Path(source).suffix)
    path = folder / f"{stem.replace('/', '-')}.parquet"
    source.write_parquet(path, compression="lz4")
    return InputFile(path, f"{stem}.parquet")
