"""Spans, zones and levels that are missing from the log."""

import math
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import polars as pl

from gridrel.core.arrays import Flags
from gridrel.doubts.doubt import Doubt, On

_CHANCES = ((365, 1e-2), (60, 1e-3), (28, 1e-6))
"""From so many days on, a silence is doubted if a sound log has one so long less often than this."""
_FEWEST_DAYS = 5
"""Fewer days with records tell nothing of how dense the log should be."""
_RATES_DIFFER_BY = 3
"""A zone may have this many times fewer faults per km than the others."""


class Span(NamedTuple):
    """Days that the log is not meant to cover, in one zone or in all."""

    first_day: date
    last_day: date
    zone: str | None = None


class _Calendar(NamedTuple):
    first_day: date
    last_day: date

    def flags(self, days: pl.Series) -> Flags:
        found = np.zeros((self.last_day - self.first_day).days + 1, np.bool_)
        found[(days.unique() - self.first_day).dt.total_days().to_numpy()] = True
        return found

    def outside(self, spans: Sequence[Span]) -> Flags:
        days = np.arange(np.datetime64(self.first_day), np.datetime64(self.last_day) + 1)
        found = np.ones(len(days), np.bool_)
        for span in spans:
            found &= (days < np.datetime64(span.first_day)) | (days > np.datetime64(span.last_day))
        return found

    def silences(self, days: pl.Series, without: Sequence[Span], tried: int = 1) -> Iterator[tuple[Span, float]]:
        """Each unlikely silence, with the days of records that it should have held.

        Of n days spread at random, the longest wait exceeds a share f of the time with a chance below
        (n + 1)(1 − f)^n (Fisher 1929). `tried` is the number of zones or levels that are tested alike.
        """
        covered = np.flatnonzero(self.outside(without))
        logged = np.flatnonzero(self.flags(days)[covered])
        edges, n = np.concatenate([[-1], logged, [len(covered)]]), len(logged)
        waits = np.diff(edges) - 1
        for at in np.flatnonzero((waits >= _CHANCES[-1][0]) & (n >= _FEWEST_DAYS)):
            chance = tried * (n + 1) * (1 - waits[at] / len(covered)) ** n
            if any(waits[at] >= least and chance < rare for least, rare in _CHANCES):
                first, last = (self.first_day + timedelta(int(covered[i])) for i in (edges[at] + 1, edges[at + 1] - 1))
                per_day = n / int(len(covered) - waits[at])
                yield _in_whole_years(first, last, per_day), per_day * int(waits[at])


def _in_whole_years(first: date, last: date, per_day: float) -> Span:
    """Without the days of a neighbouring year that are silent by chance, so that its verdict stands."""
    if first.year < last.year:
        start, end = date(first.year + 1, 1, 1), date(last.year - 1, 12, 31)
        longest = min(-math.log(_CHANCES[0][1]) / per_day if per_day else 0, (last - first).days / 3)
        return Span(start if (start - first).days < longest else first, end if (last - end).days < longest else last)
    return Span(first, last)


def missing_from_log(
    records: pl.DataFrame, window: pl.DataFrame, inventory: pl.DataFrame | None, stated: Sequence[Span]
) -> Iterator[Doubt]:
    calendar = _Calendar(window["first_day"][0], window["last_day"][0])
    level = pl.col("level").replace("unknown", None)
    days = records.select("day", "zone", level).filter(pl.col("day").is_between(*calendar)).unique()
    known = [span for span in stated if span.zone is None]
    for span, _ in list(calendar.silences(days["day"], known)):
        known.append(span)
        yield _missing("missing_span", "The log", "", span)
    for column in ("zone", "level"):
        parts = days.drop_nulls(column).sort(column).partition_by(column, as_dict=True)
        unnamed = days.filter(pl.col(column).is_null())["day"].unique()
        for (name,), part in parts.items() if len(parts) > 1 else ():
            own = _not_logged(name, stated, inventory) if column == "zone" else [s for s in stated if s.zone]
            for span, expected in calendar.silences(part["day"], [*known, *own], len(parts)):
                if unnamed.is_between(span.first_day, span.last_day).sum() >= expected / 2:
                    continue  # its records may be there, without the name
                if column == "zone":
                    yield _missing("missing_zone", f'Zone "{name}"', f"{name}, ", span._replace(zone=name))
                else:
                    yield _missing("missing_span", f"The {name} log", f"{name}, ", span, name)
    if inventory is not None:
        yield from _never_logged(days, inventory, calendar, stated)


def _missing(doubt: str, who: str, prefix: str, span: Span, level: str | None = None) -> Doubt:
    first, last, zone = span
    gap = f"from = {first}, to = {last}" + (f', zone = "{zone}"' if zone else "")
    state = "" if level else f" If that span was not logged, add {{ {gap} }} to the list `gaps` under [estimation]."
    message = f"{who} has no record from {first} to {last}, which is unlikely by chance. An export may be missing."
    remedy = f"Add the missing records, or correct a wrong date or [estimation] from and to.{state}"
    return Doubt(doubt, f"{prefix}{first} to {last}", message, remedy, On.LOG, "too_low", level, first, last)


def _not_logged(zone: str, stated: Sequence[Span], inventory: pl.DataFrame | None) -> list[Span]:
    """Its stated gaps, and the years before it joined the inventory or after it left."""
    spans = [span for span in stated if span.zone and span.zone.casefold() == zone.casefold()]
    if inventory is not None:
        listed = inventory.drop_nulls(["year", "zone"])
        own = listed.filter(pl.col("zone").str.to_lowercase() == zone.lower())["year"].to_list()
        if own and (listed["year"] < min(own)).any():
            spans.append(Span(date.min, date(min(own) - 1, 12, 31)))
        if own and (later := listed.filter(pl.col("year") > max(own))["year"].to_list()):
            spans.append(Span(date(min(later), 1, 1), date.max))
    return spans


def _never_logged(
    days: pl.DataFrame, inventory: pl.DataFrame, calendar: _Calendar, stated: Sequence[Span]
) -> Iterator[Doubt]:
    folded = pl.col("zone").str.to_lowercase()
    zones = inventory.drop_nulls("zone").group_by(folded.alias("key"), maintain_order=True)
    stock = zones.agg(pl.col("zone").first(), pl.col("length_km").sum())
    logged = days.select(folded)["zone"]
    matched = int(logged.is_in(stock["key"].implode()).sum())
    if not (total_km := float(stock["length_km"].sum())):
        return
    for _, zone, km in stock.filter(~pl.col("key").is_in(logged.drop_nulls().implode())).iter_rows():
        part = km / total_km * calendar.outside(_not_logged(zone, stated, inventory)).mean() / _RATES_DIFFER_BY
        if (1 - part) ** matched < _CHANCES[0][1] and logged.len() - matched < part * matched:
            message = f'Zone "{zone}" has {km / total_km:.0%} of the lines in the inventory, and no record in the log.'
            remedy = "Add its records, or take it out of the inventory and of the customers served."
            yield Doubt("missing_zone", zone, message, remedy, On.LOG, "too_low")
