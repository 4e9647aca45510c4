"""Frames for the stages of statistics, without going through files."""

from datetime import UTC, date, datetime, time

import polars as pl

from gridrel.estimate.parameters.estimates import estimate
from gridrel.estimate.settings import Estimation
from gridrel.ingest.records.tables import EVENTS
from gridrel.ingest.tables import INVENTORY

CABLE = {"voltage_kv": 20.0, "component": "cable"}


def window(first=date(2011, 1, 1), last=date(2020, 12, 31)):
    return pl.DataFrame({"first_day": first, "last_day": last, "until": last})


def faults(count, year=2015, **fields):
    """On days of their own, unless `day` is given."""
    return [{"day": date.fromordinal(date(year, 1, 1).toordinal() + at)} | fields for at in range(count)]


def spread(per_year, **fields):
    return [fault for year in range(2011, 2021) for fault in faults(per_year, year, **fields)]


def events(rows):
    usual = CABLE | {"model": "forced", "cause": "unknown", "records": 1}
    return pl.DataFrame(
        [
            usual | {"event": at, "year": row["day"].year, "start": datetime.combine(row["day"], time(), UTC)} | row
            for at, row in enumerate(rows)
        ],
        EVENTS.dtypes,
    )


def stock(*rows):
    return pl.DataFrame([CABLE | {"length_km": 100.0} | row for row in rows or [{}]], INVENTORY.dtypes)


def estimated(rows, inventory=(), days=(), **settings):
    """By default 100 km of 20 kV cable over the ten years to 2020. `inventory=None` is no inventory."""
    listed = None if inventory is None else stock(*inventory)
    return estimate(events(rows), listed, window(*days), Estimation(**settings))
