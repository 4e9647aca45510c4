"""Writing monitoring files, and running the stage on them."""

import polars as pl

from gridrel.core.memo import forgetful
from gridrel.estimate.curves.measured import analyse_series
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.series.settings import Curves, MonitoringMapping


def run(paths, timezone="UTC", classes=4, most_rejected=0.02, as_of=None, memo=forgetful, **block):
    """The stage's tables for a file, or for a folder's files, under one [[monitoring]] block."""
    paths = sorted(paths.iterdir()) if paths.is_dir() else [paths]
    mapping = block.pop("mapping", None) or MonitoringMapping(**block)
    files = [(InputFile(path, path.name), mapping) for path in paths]
    return analyse_series(files, timezone, Curves(classes=classes), most_rejected, as_of, memo)


def long_frame(rows):
    """From (series, seconds since 1970, value)."""
    frame = pl.DataFrame(rows, {"series": pl.String, "time": pl.Int64, "value": pl.Float64}, orient="row")
    return frame.with_columns((pl.col("time") * 10**6).cast(pl.Datetime("us", "UTC")))


def quality(tables, series=None):
    table = tables["series_quality"]
    return (table if series is None else table.filter(series=series)).row(by_predicate=pl.lit(True), named=True)


def curve(tables, series=None):
    """(value, probability) per class."""
    table = tables["duration_curves"]
    return (table if series is None else table.filter(series=series)).select("value", "probability").rows()


def codes(tables):
    return tables["findings"]["code"].to_list()


def message(tables, code):
    return tables["findings"].filter(code=code)["message"].item()
