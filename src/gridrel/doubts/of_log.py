"""Doubts about the log's records: their class, their size, and whether one counts twice."""

from collections.abc import Iterator

import polars as pl

from gridrel.core.columns import ORIGIN
from gridrel.core.findings import place
from gridrel.core.terms import LINES, levels_of
from gridrel.doubts.doubt import Doubt, On, by_subject, some, span_of
from gridrel.estimate.parameters.classes import HAS_NO_CLASS, classify
from gridrel.estimate.settings import Estimation
from gridrel.ingest.records.identity import share_a_hash
from gridrel.ingest.records.tables import Log

_MANY_SHARE, _MANY = 0.1, 3
_ALL_IDS_UP_TO = 100_000
"""In a longer log, only the ids of events with the same start are compared."""


def _where(rows: pl.DataFrame) -> str:
    return place(*rows.select(ORIGIN).row(0))


def without_class(log: Log, window: pl.DataFrame, inventory: pl.DataFrame, estimation: Estimation) -> Iterator[Doubt]:
    """By level. A line at a voltage that the inventory lacks, beside one that it has, is in no class either."""
    events = classify(log.events, window, estimation).filter(fate="counted")
    events = events.select(*ORIGIN, "event", "voltage_kv", "component", "model", level=levels_of(events["voltage_kv"]))
    if events["level"].has_nulls():
        stated = log.records.select("event", stated=pl.col("level").replace("unknown", None)).unique(
            "event", keep="first"
        )
        events = events.join(stated, on="event", how="left", maintain_order="left")
        events = events.with_columns(level=pl.coalesce("level", "stated"))
    lines = inventory.filter(pl.col("component").is_in(LINES))
    stray = (
        pl.col("component").is_in(LINES)
        & pl.col("level").is_in(levels_of(lines["voltage_kv"]).implode())
        & ~pl.col("voltage_kv").is_in(lines["voltage_kv"].implode())
    )
    lacking = events.filter(HAS_NO_CLASS | stray)
    for (level,), rows in lacking.sort("level", maintain_order=True).group_by("level", maintain_order=True):
        total = int((events["level"] == level).sum()) if level else events.height
        if rows.height > _MANY_SHARE * total and (rows.height >= _MANY or 2 * rows.height >= total):
            message = (
                f"{rows.height:,} of {total:,} {level + ' ' if level else ''}events have no class: they lack a known "
                f"component or model, or a voltage of the inventory. The rates are too low. The first: {_where(rows)}."
            )
            remedy = "Fill these in, map the log's words in `values` of its [[outages]] block, or set [voltages]."
            yield Doubt("events_without_class", level or "no level", message, remedy, On.RATES, "too_low", level)


def of_unknown_size(records: pl.DataFrame, served: pl.DataFrame) -> Iterator[Doubt]:
    """By year: records with no size at all, or without the one that most others of their level give."""
    blank = _left_blank(records)
    for amount, other, name in (("customers", "kva", "customers"), ("kva", "customers", "kVA")):
        if not served[amount].count():
            continue
        is_missing = records[f"{amount}_missing"] | (blank & (records[amount].count() > 0))
        if not is_missing.any():
            continue
        missing = pl.col("missing")
        is_usual = (pl.col(amount) > 0).sum().over("level") >= missing.sum().over("level")
        rows = records.select(*ORIGIN, "year", "day", "level", amount, other, missing=is_missing).filter(
            missing & (is_usual | (pl.col(other).fill_null(0) == 0))
        )
        for (year,), part in rows.sort("year", maintain_order=True).group_by("year", maintain_order=True):
            message = (
                f"The number of {name} off is unknown in {part.height:,} of the records of {year}. "
                f"The first: {_where(part)}."
            )
            remedy = f"Fill in the {name}, with 0 for none."
            subject = f"{amount}, {year}"
            yield Doubt("unknown_size", subject, message, remedy, On.INDICES, "too_low", *span_of(part), amount)


def _left_blank(records: pl.DataFrame) -> pl.Series:
    """Records without any size count as nobody off. That cannot be meant by one that names the station that was off."""
    has_no_size = pl.all_horizontal(pl.col("customers", "kva").is_null())
    was_off = pl.col("supply_point").is_not_null() & (pl.col("end") > pl.col("start"))
    return records.select((has_no_size & was_off).fill_null(False)).to_series()


def overlapping(records: pl.DataFrame) -> Iterator[Doubt]:
    """A station cannot go off while it is off. Groups of other sizes in one event, or in its LV grid, are its parts."""
    if not records["supply_point"].count():
        return
    rows = (
        records.select(*ORIGIN, "supply_point", "event", "start", "end", "day", "level", "customers", "kva")
        .filter(pl.col("supply_point").is_not_null(), pl.col("end") > pl.col("start"))
        .filter(pl.any_horizontal(pl.col("customers", "kva") > 0))
        .with_columns(station=pl.col("supply_point").str.to_lowercase().str.replace_all(r"\s", ""))
        .sort("start", maintain_order=True)
    )
    off_until, event_start = pl.col("end").cum_max().shift(), pl.col("start").min().over("station", "event")
    whole_until = pl.when(pl.col("level") != "LV").then("end").cum_max().forward_fill().shift().over("station")
    same_size = pl.col("start") < off_until.over("station", "customers", "kva")
    rows = rows.with_columns(opens=pl.struct("station", "event").is_first_distinct(), event_start=event_start)
    by_another = pl.col("opens") & (pl.col("event_start") < whole_until)
    for subject, part in by_subject(rows.filter(same_size | by_another), "supply_point", "stations"):
        message = (
            f"Records overlap at {some(part['supply_point'])}, so the same customers count twice for that time. "
            f"The first: {_where(part)}."
        )
        remedy = "Merge the records, or correct their times."
        yield Doubt("overlapping_records", subject, message, remedy, On.INDICES, "too_high", *span_of(part))


def ids_in_two_spellings(events: pl.DataFrame) -> Iterator[Doubt]:
    """Ids of one day that differ only in case, blanks, punctuation or leading zeros."""
    rows = events.select(*ORIGIN, "event_id", "start", "day", "voltage_kv").drop_nulls("event_id")
    if rows.height > _ALL_IDS_UP_TO:
        rows = rows.filter(share_a_hash(rows["start"].to_physical()))
    plain = (
        pl.col("event_id")
        .str.to_lowercase()
        .str.strip_suffix(".0")
        .str.replace_all(r"(\d)[\W_]+(\d)", "${1}|${2}")
        .str.replace_all(r"[^\w|]|_", "")
        .str.replace_all(r"(^|\D)0+(\d)", "${1}${2}")
    )
    rows = rows.with_columns(plain=plain)
    rows = rows.filter(share_a_hash(rows.select("plain", "day").hash_rows()))
    twice = rows.filter(pl.col("event_id").n_unique().over("plain", "day") > 1)
    twice = twice.with_columns(name=pl.col("event_id").min().over("plain", "day"))
    for subject, part in by_subject(twice, "name", "ids"):
        message = (
            f"One id stands in two spellings on one day, and counts as two events: {some(part['event_id'])}. "
            f"The first: {_where(part)}."
        )
        remedy = "Spell it in one way, map one to the other in `values`, or export the ids as text."
        yield Doubt("id_in_two_spellings", subject, message, remedy, On.LOG, "either", *span_of(part))
