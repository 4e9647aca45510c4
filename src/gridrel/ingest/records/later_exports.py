"""Events that a later export lacks, although it covers their day."""

import polars as pl

from gridrel.core import findings
from gridrel.core.columns import ORIGIN


def warn_of_dropped(rows: pl.DataFrame) -> list[pl.DataFrame]:
    """`rows` hold every version of each event. A later file is an export of the same log, and no list of corrections,
    if it repeats at least half of the events that an earlier one has in its span, zones and voltages.
    """
    elsewhere = rows["rank"] != rows["rank"].gather(rows["event"])
    if not elsewhere.any():
        return []
    versions = (
        rows.select(*ORIGIN, "rank", "event", "event_id", "start", "zone", "voltage_kv")
        .drop_nulls("event_id")
        .unique(["rank", "event"], keep="first", maintain_order=True)
        .with_columns(last_rank=pl.col("rank").max().over("event"))
    )
    message = (
        "This event counts, but the later export {} covers its day and lacks it. If it was withdrawn, mark it as "
        "`cancelled`."
    )
    dropped = []
    for rank in rows["rank"].filter(elsewhere).unique().sort(descending=True):
        later = versions.filter(rank=rank)
        covered = versions.filter(
            pl.col("rank") < rank,
            pl.col("start").is_between(later["start"].min(), later["start"].max()),
        ).with_columns(repeated=pl.col("event").is_in(later["event"].implode()))
        alike = (
            pl.col(name).is_in(later[name].unique().implode(), nulls_equal=True) | (later[name].count() == 0)
            for name in ("zone", "voltage_kv")
        )
        is_part = pl.col("repeated").mean().over("rank") < 0.5
        covered = covered.filter(pl.all_horizontal(alike) | (pl.col("repeated").mean().over("rank") >= 0.9))
        lacking = covered.filter(~is_part, ~pl.col("repeated"), pl.col("rank") == pl.col("last_rank"))
        dropped.append(lacking.with_columns(later=pl.lit(later["file"][0])))
    first = pl.concat(dropped).unique("event", keep="first", maintain_order=True).sort("rank", "sheet", "line")
    says = pl.format(message, "later")
    return [findings.for_rows(first, "event_withdrawn", says, column="event_id", value=pl.col("event_id"))]
