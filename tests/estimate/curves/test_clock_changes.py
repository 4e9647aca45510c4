"""Local times around the changes of the clocks, in text and in Parquet."""

from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl
import pytest

from gridrel.ingest.series.settings import MonitoringMapping
from tests.estimate.curves.helpers import codes, curve, message, quality, run

VIENNA = "Europe/Vienna"


@pytest.fixture(params=["csv", "parquet"])
def write(request, tmp_path):
    def write(rows):
        frame = pl.DataFrame(rows, ["series", "time", "value"], orient="row")
        path = tmp_path / f"s.{request.param}"
        if request.param == "csv":
            frame.write_csv(path, datetime_format="%Y-%m-%d %H:%M")
        else:
            frame.write_parquet(path, row_group_size=3)
        return path

    return write


def logged(first, minutes, count, zone=VIENNA, names="s"):
    """What a logger on local time writes, with the value n at the nth step."""
    instants = (first + timedelta(minutes=minutes * n) for n in range(count))
    walls = [instant.astimezone(ZoneInfo(zone)).replace(tzinfo=None, fold=0) for instant in instants]
    return [(name, wall, n) for n, wall in enumerate(walls) for name in names]


AUTUMN = datetime(2023, 10, 28, 23, tzinfo=UTC)
"""01:00 in Vienna, an hour before the first 02:00."""


@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize("order", ["as logged", "newest first", "by clock", "twice"])
def test_file_order_tells_the_two_passes_apart(write, minutes, order):
    count = 240 // minutes
    rows = logged(AUTUMN, minutes, count, names="st")
    by_clock = sorted(rows, key=lambda row: row[1])
    rows = {"as logged": rows, "newest first": rows[::-1], "by clock": by_clock, "twice": rows * 2}[order]
    tables = run(write(rows), VIENNA, spike_jump=1.5)
    for name in "st":
        row = quality(tables, name)
        assert (row["samples_used"], row["coverage_share"], row["mean"]) == (count, 1, (count - 1) / 2)
        assert (row["samples_repeated_hour"], row["samples_spike"]) == (row["samples_read"] // 2, 0)


def test_a_first_pass_with_holes_ends_where_the_clock_goes_back(write):
    rows = [row for row in logged(AUTUMN, 15, 16) if row[2] not in (4, 5)]
    row = quality(run(write(rows), VIENNA))
    assert row["mean"] == (120 - 4 - 5 + 3 + 3) / 16  # 3 stands for 45 minutes


@pytest.mark.parametrize(
    ("setting", "used", "duplicates", "mean"),
    [
        ("file_order", 8, 0, 28 / 8),
        ("earlier", 6, 2, (0 + 1 + 4 + 5 * 3 + 6 + 7) / 8),
        ("later", 6, 2, (0 + 1 * 3 + 4 + 5 + 6 + 7) / 8),
        ("drop", 4, 0, (0 + 1 + 6 + 7) / 4),
    ],
)
def test_each_setting_for_the_repeated_hour(write, setting, used, duplicates, mean):
    tables = run(write(logged(AUTUMN, 30, 8)), VIENNA, repeated_hour=setting)
    row = quality(tables)
    assert (row["samples_used"], row["samples_duplicate"], row["mean"]) == (used, duplicates, mean)
    assert "4 of 8 samples lie in the hour that autumn repeats" in message(tables, "series_repeated_hour")


def test_a_month_may_end_between_the_two_passes(write):
    rows = logged(datetime(2020, 11, 1, 4, tzinfo=UTC), 30, 8, "America/New_York")
    row = quality(run(write(rows), "Etc/GMT+6", mapping=MonitoringMapping(timezone="America/New_York")))
    assert (row["samples_read"], row["samples_used"], row["mean"], row["coverage_share"]) == (8, 8, 3.5, 1)


def test_the_skipped_hour_is_no_gap(write):
    tables = run(write(logged(datetime(2023, 3, 26, tzinfo=UTC), 15, 8)), VIENNA)
    assert (quality(tables)["coverage_share"], quality(tables)["mean"], codes(tables)) == (1, 3.5, [])


def test_a_logger_on_winter_time_is_reported_and_can_be_set(write):
    path = write(logged(datetime(2023, 3, 26, tzinfo=UTC), 60, 4, "Etc/GMT-1"))
    tables = run(path, VIENNA)
    assert (quality(tables)["samples_skipped_hour"], quality(tables)["samples_duplicate"]) == (1, 1)
    assert "set `timezone`" in message(tables, "series_skipped_hour")
    tables = run(path, VIENNA, mapping=MonitoringMapping(timezone="Etc/GMT-1"))
    assert (quality(tables)["samples_used"], codes(tables)) == (4, [])


def test_as_of_ends_at_local_midnight(write):
    path = write(logged(datetime(2023, 6, 14, 19, tzinfo=UTC), 60, 5))
    tables = run(path, VIENNA, classes=1, as_of=date(2023, 6, 14))
    assert (curve(tables), quality(tables)["samples_after_as_of"]) == ([(2, 1)], 2)
    assert "2 of 5 samples were left out" in message(tables, "series_after_as_of")
