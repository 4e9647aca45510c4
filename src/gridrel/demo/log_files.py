"""Writes the demo's events as two families of files, with the blemishes that real logs have."""

from collections import Counter
from datetime import timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import polars as pl

from gridrel.demo.log import Event, Step
from gridrel.demo.truth import TIMEZONE, YEARS
from gridrel.ingest.tables import OUTAGES

RECENT_YEARS = 8
"""The years in plain files, one each. The earlier ones are in one German export."""

_HEADERS = {
    "event_id": "Störungsnummer",
    "start": "Beginn",
    "end": "Ende",
    "customers": "Kunden",
    "kva": "Trafoleistung",
    "voltage_kv": "Nennspannung",
    "component": "Betriebsmittel",
    "subtype": "Kabeltyp",
    "model": "Ausfallmodell",
    "cause": "Störungsanlass",
    "down_h": "Aus-Dauer",
    "asset_id": "Betriebsmittel-Nr",
    "zone": "UW-Bezirk",
    "installation_year": "Baujahr",
    "search_h": "Suchdauer",
    "found_remotely": "Fernortung",
}
_WORDS = {
    "component": {"cable": "Kabel", "overhead_line": "Freileitung", "station": "Ortsnetzstation"},
    "subtype": {"paper": "Masse", "XLPE": "VPE"},
    "model": {
        "forced": "Schutzauslösung",
        "deferred": "verzögerte Handabschaltung",
        "earth_fault": "Erdschluss",
        "double_earth_fault": "Doppelerdschluss",
        "protection_failure": "Schutzversager",
    },
    "cause": {
        "weather": "atmosphärische Einwirkung",
        "third_party": "Einwirkung Dritter",
        "internal": "netzbetreiberintern",
        "unknown": "kein erkennbarer Anlass",
        "upstream": "Rückwirkungsstörung",
        "exceptional": "höhere Gewalt",
        "planned": "geplant",
        "meter_change": "Zählerwechsel",
    },
}


def write_log(events: list[Event], last_year: int, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    rows, year = _blemished(_rows(events)), pl.col("start").dt.year()
    first_recent = last_year - RECENT_YEARS + 1

    old = rows.filter(year < first_recent)
    text = (
        old.with_columns(pl.col(name).replace_strict(words) for name, words in _WORDS.items())
        .rename(_HEADERS)
        .write_csv(separator=";", decimal_comma=True, datetime_format="%d.%m.%Y %H:%M", line_terminator="\r\n")
    )
    (folder / f"stoerungen_{last_year - YEARS + 1}-{first_recent - 1}.csv").write_bytes(text.encode("cp1252"))
    for recent in range(first_recent, max(last_year, rows.select(year.max()).item()) + 1):
        rows.filter(year == recent).write_csv(folder / f"outages_{recent}.csv", datetime_format="%Y-%m-%d %H:%M")


def _rows(events: list[Event]) -> pl.DataFrame:
    """One row per restoration step, in local time."""
    rows, numbers = [], Counter[int]()
    for event in events:
        year = event.start.astimezone(ZoneInfo(TIMEZONE)).year
        numbers[year] += 1
        shared = {
            "event_id": f"{year}-{numbers[year]:04}",
            "start": event.start,
            "voltage_kv": event.voltage_kv,
            "component": event.stock and event.stock.component,
            "subtype": event.stock and event.stock.subtype,
            "model": event.special_model or event.model,
            "cause": event.cause,
            "down_h": event.down_h,
            "asset_id": event.asset_id,
            "zone": event.zone,
            "installation_year": event.installation_year,
            "search_h": event.search_h,
            "found_remotely": event.found_remotely,
        }
        rows += [
            shared | {"end": event.start + timedelta(minutes=minutes), "customers": customers, "kva": kva}
            for minutes, customers, kva in event.steps or [Step(0, 0, 0.0)]
        ]
    frame = pl.DataFrame(rows, schema={name: OUTAGES[name].dtype for name in _HEADERS})
    return frame.with_columns(pl.col("start", "end").dt.convert_time_zone(TIMEZONE))


def _blemished(rows: pl.DataFrame) -> pl.DataFrame:
    """A row twice, a row that ends before it starts, and a record still open. None changes a count of faults."""
    rows, at = rows.with_row_index("at"), pl.col("at")
    planned = rows.filter(cause="planned")["at"]
    swapped, still_open = planned[len(planned) // 3], planned[-1]
    repeated = rows.filter(model="forced")["at"][-40]
    changed = rows.with_columns(
        start=pl.when(at == swapped).then("end").otherwise("start"),
        end=pl.when(at == swapped).then("start").when(at != still_open).then("end"),
    )
    return pl.concat([changed, rows.filter(at == repeated)]).sort("at").drop("at")
