"""Which rows are one event, and which version of it counts where exports overlap."""

from collections.abc import Sequence
from datetime import timedelta

import polars as pl

from gridrel.core import findings
from gridrel.core.columns import ORIGIN
from gridrel.ingest.records.running_numbers import ids_within_sheets

_LONGEST_PAUSE = timedelta(days=3)
_COMPARED = (
    "start",
    "end",
    "customers",
    "kva",
    "voltage_kv",
    "level",
    "component",
    "subtype",
    "model",
    "cause",
    "down_h",
    "repaired_at",
    "asset_id",
    "supply_point",
    "zone",
    "installation_year",
    "reinterruption",
    "cancelled",
)


def number_events(rows: pl.DataFrame, id_reuse_days: float) -> findings.Noted:
    """Add `event`: the index of one of the event's rows."""
    rows = rows.with_columns(event=_first_row_with_id(ids_within_sheets(rows)))
    gap = timedelta(days=id_reuse_days)
    far_apart = (rows["start"] - rows["start"].gather(rows["event"])).abs() > min(gap, _LONGEST_PAUSE) / 2
    if not far_apart.any():
        return rows, []
    ended = pl.max_horizontal("start", "end").cum_max().shift().over("event")
    split = (
        rows.with_row_index("row")
        .filter(pl.col("event").is_in(rows["event"].filter(far_apart).implode()))
        .sort("event", "start", "row")
        .with_columns(pause=pl.col("start") - ended)
        .with_columns(reused=pl.col("pause") > gap)
        .with_columns(event=pl.when(pl.col("reused").fill_null(True)).then("row").forward_fill().cast(pl.Int64))
    )
    reused = split.filter("reused").sort("row")
    message = (
        f"This id comes back more than {id_reuse_days:g} days after its event, and names another one "
        f"({reused.height:,} such in all). Raise [events] id_reuse_days if they are one."
    )
    note = _of_ids(reused.head(1), "id_reused", message)
    return rows.with_columns(event=rows["event"].clone().scatter(split["row"], split["event"])), [note, _paused(split)]


def _paused(rows: pl.DataFrame) -> pl.DataFrame:
    is_late = (pl.col("pause") > _LONGEST_PAUSE) & ~pl.col("reused") & ~pl.col("reinterruption")
    late = rows.filter(is_late, pl.col("rank") == pl.col("rank").shift()).sort("row")
    message = (
        f"{late.height:,} rows, the first here, start over {_LONGEST_PAUSE.days} days after all others of their id "
        "ended, and count in the same event. If the id is a placeholder, map it to empty in `values`; if it is used "
        "again, lower [events] id_reuse_days."
    )
    return _of_ids(late.head(1), "steps_days_apart", message)


def _first_row_with_id(ids: pl.Series) -> pl.Series:
    """The steps of an event mostly stand together, so only an id that opens several runs of rows is looked up."""
    opens = (ids != ids.shift()).fill_null(True)
    first = opens.arg_true().cast(pl.Int64)
    named = pl.DataFrame({"id": ids.filter(opens), "first": first}).with_row_index("run").drop_nulls("id")
    if not _count_up(named["id"]):
        again = named.filter(share_a_hash(named["id"].hash())).with_columns(pl.col("first").min().over("id"))
        first = first.scatter(again["run"], again["first"])
    return first.gather(opens.cum_sum() - 1)


def _count_up(ids: pl.Series) -> bool:
    """Whether each id is longer than the one before, or as long and greater. Then none stands twice."""
    lengths = ids.str.len_bytes()
    return lengths.is_sorted() and bool(((lengths[1:] > lengths[:-1]) | (ids[1:] > ids[:-1])).all())


def keep_latest_versions(rows: pl.DataFrame) -> findings.Noted:
    """Where an event stands in several files, keep that with the latest `revised_at`, else the last in `rank`."""
    elsewhere = rows["rank"] != rows["rank"].gather(rows["event"])
    if not elsewhere.any():
        return rows, []
    versions = (
        rows.filter(pl.col("event").is_in(rows["event"].filter(elsewhere).implode()))
        .sort("start", "end", "customers", "kva", maintain_order=True)
        .group_by("event", "rank")
        .agg(pl.col("event_id", "file", "sheet").first(), pl.col("line").min(), pl.col("revised_at").max(), *_COMPARED)
        .with_columns(revised_at=pl.when(~pl.col("revised_at").has_nulls().over("event")).then("revised_at"))
        .sort("event", "revised_at", "rank")
    )
    is_latest = pl.col("event").is_last_distinct()
    replaced = versions.filter(~is_latest).join(
        versions.filter(is_latest), on="event", suffix="_new", maintain_order="left"
    )
    changed = pl.concat_str(
        (pl.when(pl.col(name).ne_missing(pl.col(f"{name}_new"))).then(_change(name)) for name in _COMPARED),
        separator="; ",
        ignore_nulls=True,
    )
    before, after = pl.col("start").list.len(), pl.col("start_new").list.len()
    replaced = replaced.with_columns(
        change=pl.when(before == after).then(changed).otherwise(pl.format("rows {} → {}", before, after))
    )
    unchanged = (
        replaced.filter(pl.col("change") == "")
        .group_by("file", "file_new", maintain_order=True)
        .len()
        .sort("file", "file_new")
    )
    was, now = pl.col("start").list.min(), pl.col("start_new").list.min()
    moved = replaced.filter(was.dt.year() != now.dt.year(), (now - was).abs() > timedelta(days=1)).sort("rank", "line")
    elsewhen = (
        "Replaced by an event of another year, in {}, row {}. If the ids start again each year, give each year's "
        "files an id_prefix. If it is a correction, remove this row."
    )
    notes = [
        _of_ids(moved, "replaced_across_years", pl.format(elsewhen, "file_new", "line_new")),
        _of_ids(
            replaced.filter(pl.col("change") != "").sort("rank", "line"),
            "event_replaced",
            pl.format("Replaced by the version in {}, row {}: {}.", "file_new", "line_new", "change"),
        ),
        findings.for_rows(
            unchanged,
            "event_repeated",
            pl.format("{} of its events stand unchanged in {}, and count once.", "len", "file_new"),
        ),
    ]
    return rows.join(replaced, on=["event", "rank"], how="anti", maintain_order="left"), notes


def drop_cancelled(rows: pl.DataFrame) -> findings.Noted:
    if not rows["cancelled"].any():
        return rows, []
    cancelled, kept = rows.filter("cancelled"), rows.filter(~pl.col("cancelled"))
    in_part = cancelled.join(kept, on="event", how="semi", maintain_order="left")
    message = "Cancelled, but other rows of its event in this file count. If all of it was withdrawn, mark them too."
    return kept, [
        findings.for_rows(cancelled, "row_cancelled", "Cancelled, and counts nowhere.", value=pl.col("event_id")),
        findings.for_rows(in_part, "cancelled_in_part", message, column="cancelled", value=pl.col("event_id")),
    ]


def _change(name: str) -> pl.Expr:
    def shown(column: str) -> pl.Expr:
        text = pl.element().cast(pl.String).str.replace(r"(?::00)?\.0+\+00:00$", " UTC").fill_null("empty")
        return pl.col(column).list.eval(text).list.head(4).list.join(", ")

    return pl.format(name + " {} → {}", shown(name), shown(f"{name}_new"))


def warn_of_withdrawn(rows: pl.DataFrame, sieved: Sequence[pl.DataFrame]) -> list[pl.DataFrame]:
    """Events that count, although `keep` drops them from a later file. That may be a cancellation, or another part."""
    seen = pl.concat(part.with_columns(rank=pl.lit(rank)) for rank, part in enumerate(sieved))
    dropped = seen.filter(~pl.col("kept").any().over("rank", "event_id"))
    if dropped.is_empty():
        return []
    counting = seen.join(rows.select(ORIGIN), on=list(ORIGIN), how="semi", nulls_equal=True)
    withdrawn = (
        counting.join(dropped, on=["event_id", "start"], suffix="_new")
        .filter(pl.col("rank_new") > pl.col("rank"))
        .sort("rank", "sheet", "line", "rank_new", "line_new")
        .unique(["rank", "event_id"], keep="first", maintain_order=True)
    )
    message = (
        "This event counts, but `keep` leaves it out of {}, row {}. If it was withdrawn, map `cancelled` in its place."
    )
    says = pl.format(message, "file_new", "line_new")
    return [_of_ids(withdrawn, "event_withdrawn", says)]


def warn_of_copies(rows: pl.DataFrame) -> list[pl.DataFrame]:
    """What may be one interruption twice, although no rule says so."""
    notes = []
    if rows["rank"].max() != rows["rank"].min() or rows["sheet"].count():
        alike = ("start", "end", "customers", "kva", "voltage_kv")
        suspects = rows.select(*alike, *ORIGIN).filter(share_a_hash(rows.select(alike).hash_rows()))
        first = (pl.col(name).first().over(alike).alias(f"first_{name}") for name in ORIGIN)
        elsewhere = (pl.col("file") != pl.col("first_file")) | pl.col("sheet").ne_missing(pl.col("first_sheet"))
        message = "Has the times and amounts of row {} in {}, and both count. Remove a copy, or give both one event_id."
        other = pl.concat_str("first_file", "first_sheet", separator=", sheet ", ignore_nulls=True)
        notes.append(
            findings.for_rows(
                suspects.with_columns(first).filter(elsewhere), "possible_copy", pl.format(message, "first_line", other)
            )
        )
        notes.append(_lost_zeros(rows))
    for name in ("revised_at", "sheet"):
        if rows[name].count():
            apart = rows.select(*ORIGIN, "event_id").filter(
                rows.select(pl.col(name) != pl.col(name).first().over("event")).to_series()
            )
            message = f"Another row of this event and file has another {name}. Both count: remove any old version."
            notes.append(findings.for_rows(apart, "possible_copy", message, value=pl.col("event_id")))
    return notes


def _lost_zeros(rows: pl.DataFrame) -> pl.DataFrame:
    """Excel turns the id 0017 into 17, and the event then stands under both."""
    if not rows["event_id"].str.starts_with("0").any():
        return findings.gather([])
    ids = rows.select(*ORIGIN, "event_id", "start", bare=pl.col("event_id").str.strip_chars_start("0"))
    padded = ids.filter(pl.col("event_id") != pl.col("bare")).unique(["bare", "start"], keep="first")
    twice = ids.join(padded, left_on=["event_id", "start"], right_on=["bare", "start"], maintain_order="left")
    message = "The event {} in {} starts at the same time, and both count. If they are one, export the ids as text."
    says = pl.format(message, "event_id_right", "file_right")
    return _of_ids(twice, "id_lost_zeros", says)


def share_a_hash(hashes: pl.Series) -> pl.Series:
    """Which hashes stand more than once. Sorting them is several times faster than a hash table."""
    ordered = hashes.sort()  # NumPy's sort takes three times as long on some processors
    twice = ordered[1:].filter(ordered[1:] == ordered[:-1])
    return hashes.is_in(twice.implode()) if len(twice) else pl.repeat(False, hashes.len(), eager=True)


def _of_ids(rows: pl.DataFrame, code: str, message: str | pl.Expr) -> pl.DataFrame:
    return findings.for_rows(rows, code, message, column="event_id", value=pl.col("event_id"))
