"""A running number that starts anew in each sheet is an id only within its sheet."""

import polars as pl

_FIRST_NUMBER = r"^\D*0*[01]\.?$"


def ids_within_sheets(rows: pl.DataFrame) -> pl.Series:
    """What tells events apart: `event_id`, with the sheet where a workbook numbers each sheet on its own.

    In another file, such an id names the event of the sheet of that name, else the one that is nearest in time.
    """
    if not rows["sheet"].count() or not rows["event_id"].count():
        return rows["event_id"]
    named = rows.select("event_id", "file", "sheet", "start").with_row_index("row").drop_nulls("event_id")
    firsts = named.drop_nulls("sheet").group_by("file", "sheet", "event_id").agg(pl.col("start").min())
    anew = _files_that_start_anew(firsts)
    if anew.is_empty():
        return rows["event_id"]
    homes = firsts.join(anew, on="file").select("event_id", home="sheet", since="start")
    chosen = (
        named.join(homes, on="event_id")
        .sort(pl.col("sheet").ne_missing(pl.col("home")), (pl.col("start") - pl.col("since")).abs(), "home")
        .unique("row", keep="first")
    )
    return rows["event_id"].clone().scatter(chosen["row"], chosen["event_id"] + "\x1f" + chosen["home"])


def _files_that_start_anew(firsts: pl.DataFrame) -> pl.DataFrame:
    """Ids that stand in several sheets mostly start at different times, and include 1 or half of a sheet's ids."""
    ids = firsts.with_columns(
        shared=pl.len().over("file", "event_id") > 1, apart=pl.col("start").n_unique().over("file", "event_id") > 1
    )
    apart = pl.col("apart")
    sheets = ids.group_by("file", "sheet").agg(
        apart.sum(),
        together=(pl.col("shared") & ~apart).sum(),
        restarts=(apart & pl.col("event_id").str.contains(_FIRST_NUMBER)).any()
        | ((apart.sum() > 1) & (apart.mean() >= 0.5)),
    )
    files = sheets.group_by("file").agg(anew=pl.col("restarts").any() & (apart.sum() >= pl.col("together").sum()))
    return files.filter("anew").select("file")
