"""Which input raises which doubt, and which does not."""

from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from gridrel.doubts.missing import Span, missing_from_log
from gridrel.doubts.vanished import find_vanished
from tests.helpers import analyse

HEAD = "event_id,start,duration_min,customers,voltage_kv,component,supply_point\n"
SERVED = "year,customers\n2024,1000\n"
INVENTORY = "voltage_kv,component,length_km\n20,cable,100\n0.4,cable,100\n"
WINDOW = pl.DataFrame({"first_day": [date(2021, 1, 1)], "last_day": [date(2023, 12, 31)]})


def log(*rows):
    return HEAD + "".join(f"{name},2024-{start},60,{rest}\n" for name, start, rest in rows)


def raised(tables):
    return tables["doubts"].select("doubt", "subject").rows()


A, B, C = (("ABC"[n], f"0{n + 1}-01 08:00", "10,20,cable,") for n in range(3))


@pytest.mark.parametrize(
    ("outages", "expected"),
    [
        (log(A, B, ("c", "03-01 08:00", "10,20,,")), []),
        (log(A, *((n, f"04-0{n} 08:00", "10,0.4,,") for n in (1, 2, 3))), [("events_without_class", "LV")]),
        (log(("S-017", A[1], A[2]), ("s 17", "01-01 08:20", A[2])), [("id_in_two_spellings", "S-017")]),
        (log(("1-11", A[1], A[2]), ("11-1", A[1], A[2])), []),
        (log(("A", A[1], "10,20,cable,S1"), ("B", "01-01 08:59", "7,20,cable,s1")), [("overlapping_records", "s1")]),
        (log(("A", A[1], "10,20,cable,S1"), ("B", "01-01 09:00", "10,20,cable,S1")), []),
        (log(("A", A[1], "10,20,cable,S1"), ("A", A[1], "7,20,cable,S1")), []),
        (log(A, ("B", B[1], "unknown,20,cable,")), [("unknown_size", "customers, 2024")]),
        (log(A, ("B", B[1], ",20,cable,S1")), [("unknown_size", "customers, 2024")]),
        (log(A, ("B", B[1], ",20,cable,")), []),
        ({"1.csv": log(A, B, C), "2.csv": log(A, C)}, [("event_withdrawn", "B")]),
        ({"1.csv": log(A, B, C), "2.csv": log(B, C)}, []),
    ],
)
def test_doubts_of_the_log(tmp_path, outages, expected):
    settings = {"estimation": {"from": "2024-01-01", "to": "2024-12-31"}}
    assert raised(analyse(tmp_path, settings, outages=outages, served=SERVED, inventory=INVENTORY)) == expected


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("40,N1|60,N2|100,|30,S1|25,S2|55,", [("subtotal", "20 kV cable")]),
        ("7,Ost|100,Nord|40,Nord 1|60,Nord 2|30,West", [("subtotal", "20 kV cable")]),
        ("7,Ost|100,Nord|40,Mitte|60,Stadt|30,West", []),
    ],
)
def test_a_subtotal_amid_the_inventory(tmp_path, rows, expected):
    inventory = "voltage_kv,component,length_km,zone\n" + "".join(f"20,cable,{row}\n" for row in rows.split("|"))
    assert raised(analyse(tmp_path, outages=log(A, B, C), inventory=inventory)) == expected


def days(every, zone=None, without=None):
    each = pl.date_range(date(2021, 1, 1), date(2023, 12, 31), f"{every}d", eager=True)
    return pl.DataFrame({"day": each.filter(each.dt.year() != (without or 0))}).with_columns(
        zone=pl.lit(zone, pl.String), level=pl.lit("MV")
    )


def missing(*parts, inventory=None, stated=()):
    return [doubt.subject for doubt in missing_from_log(pl.concat(parts), WINDOW, inventory, stated)]


def test_a_missing_year_is_doubted_unless_it_is_stated():
    year = date(2022, 1, 1), date(2022, 12, 31)
    assert missing(days(7, without=2022)) == ["2022-01-01 to 2022-12-31"]
    assert missing(days(7, without=2022), stated=[Span(*year)]) == []
    zones = days(7, "North"), days(7, "South", without=2022)
    assert missing(*zones) == ["South, 2022-01-01 to 2022-12-31"]
    assert missing(*zones, stated=[Span(*year, "south")]) == []
    assert missing(*zones, days(7).filter(pl.col("day").dt.year() == 2022)) == []


def test_a_zone_of_the_inventory_without_any_record_is_doubted():
    inventory = pl.DataFrame({"zone": ["North", "South"], "length_km": 100.0, "year": 2021})
    assert missing(days(7, "North"), inventory=inventory) == ["South"]
    assert missing(days(300, "North"), inventory=inventory) == []


@pytest.mark.parametrize("events", [3, 12, 40, 300])
def test_the_scatter_of_a_sound_log_is_hardly_ever_doubted(events):
    rng = np.random.default_rng(events)
    logs = (days(1)[rng.integers(0, 1095, events)] for _ in range(60))
    assert sum(bool(missing(each)) for each in logs) <= 2


def events(*rows):
    starts = [datetime(2024, 1, 1) + timedelta(hours=hours) for _, hours in rows]
    return pl.DataFrame(
        {"event_id": pl.Series([name for name, _ in rows], dtype=pl.String), "start": starts}
    ).with_columns(pl.col("start").dt.replace_time_zone("UTC"), day=pl.col("start").dt.date())


@pytest.mark.parametrize(
    ("before", "now", "cancelled", "gone"),
    [
        ([("A", 0), ("B", 99)], [("A", 0)], [], ["B"]),
        ([("A", 0), ("B", 99)], [("A", 0)], ["B"], []),
        ([("A", 0)], [("2024-A", 0)], [], []),
        ([("A", 0)], [("A", 20_000)], [], []),
        ([("1", 0), ("1", 9000)], [("1", 9000)], [], ["1"]),
        ([(None, 0)], [(None, 1)], [], []),
        ([(None, 0), (None, 1)], [(None, 1)], [], [None]),
    ],
)
def test_a_corrected_or_cancelled_event_has_not_vanished(before, now, cancelled, gone):
    ids = pl.Series(cancelled, dtype=pl.String)
    none = find_vanished(events(*now), events(*now).clear(), events(*now), ids)
    assert find_vanished(events(*before), none, events(*now), ids)["event_id"].to_list() == gone
