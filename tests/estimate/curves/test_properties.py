"""On seeded random series: the obvious calculation is met, and a night's result equals a full rebuild."""

import math
import random
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from gridrel.estimate.curves.measured import analyse_samples
from gridrel.ingest.series import sources
from gridrel.ingest.series.settings import Cleaning, MonitoringMapping
from gridrel.workspace.store import Store
from tests.estimate.curves import obvious
from tests.estimate.curves.helpers import curve, long_frame, quality, run

START = int(datetime(2023, 12, 20, tzinfo=UTC).timestamp())
DAY = 86_400
ZONES = ("UTC", "Europe/Vienna", "America/New_York", "Asia/Kolkata")


def random_rule(chance):
    return {
        "valid": chance.choice([None, (-5, 40), (0.3, 0.9)]),
        "sentinels": chance.choice([(), (-999,), (-999, 0.5)]),
        "frozen_after_h": chance.choice([12, 24 * 5, 24 * 40]),
        "frozen_after_samples": chance.choice([2, 3, 6]),
        "drop_frozen": chance.random() < 0.4,
        "spike_share": chance.choice([0.25, 0.5, 1]),
        "spike_jump": chance.choice([None, None, 0.35, 10]),
        "drop_spikes": chance.random() < 0.4,
    }


def random_rows(chance):
    """Few samples a month and values in tenths, so that runs, spikes, gaps and ties often lie on a border."""
    rows = []
    for name in "abc"[: chance.randint(1, 3)]:
        time, value = START + chance.randrange(40) * DAY // 2, 0.5
        usual, sticky = chance.choice([DAY // 4, DAY, 4 * DAY, 11 * DAY]), chance.choice([0.1, 0.5, 0.9])
        for _ in range(chance.choice([1, 2, 5, 30, 45])):
            value = value if chance.random() < sticky else chance.randint(1, 11) / 10
            odd = chance.choice([None, math.nan, math.inf, -999.0, 35.5, 70.0, -4.0])
            rows.append((name, time, odd if chance.random() < 0.15 else value))
            time += chance.choice([usual] * 7 + [0, -usual, 3 * usual, 3 * usual + 1, usual + chance.randrange(99)])
    if chance.random() < 0.5:
        rows.sort(key=lambda row: row[1])
    return rows


def assert_obvious(tables, rows, classes, rule, until=None):
    names = sorted({name for name, _, _ in rows})
    assert tables["series_quality"]["series"].to_list() == names
    for name in names:
        figures, pairs = obvious.analyse([row[1:] for row in rows if row[0] == name], classes, rule, until)
        found = quality(tables, name)
        if pairs:
            assert found["mean"] == pytest.approx(figures.pop("mean"), rel=1e-12, abs=1e-12)
        assert {key: found[key] for key in figures} == figures
        assert curve(tables, name) == pairs


@pytest.mark.parametrize("seed", range(60))
def test_a_frame_gives_the_obvious_result(seed):
    chance = random.Random(seed)
    rows, rule, classes = random_rows(chance), Cleaning(**random_rule(chance)), chance.choice([1, 2, 5, 10, 100])
    tables = analyse_samples(long_frame(rows), timezone=chance.choice(ZONES), classes=classes, cleaning=rule)
    assert_obvious(tables, rows, classes, rule)


@pytest.mark.parametrize("seed", range(6))
def test_every_night_equals_a_full_rebuild_and_the_obvious_result(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "PART_SAMPLES", 12)
    monkeypatch.setattr(sources, "CHUNK_SAMPLES", 40)
    chance = random.Random(1000 + seed)
    folder, store = tmp_path / "inputs", Store(tmp_path / "store")
    folder.mkdir()
    zone, rule, coming = chance.choice(ZONES), random_rule(chance), random_rows(chance) + random_rows(chance)
    group_rows = chance.choice([3, 10, 1000])
    files = {"1.parquet": [], "2.csv": [], "3.parquet": []}
    for _ in range(4):
        name, count = chance.choice(list(files)), chance.randint(1, 50)
        files[name] += [row for row in coming[:count] if name != "2.csv" or row[2] != math.inf]
        del coming[:count]
        if files[name] and chance.random() < 0.4:  # a correction of the past
            row = chance.randrange(len(files[name]))
            files[name][row : row + 1] = chance.choice([[], [(*files[name][row][:2], 0.7)]])
        if chance.random() < 0.2:
            rule = random_rule(chance)
        frame = long_frame(files[name])
        if name == "2.csv":
            frame.write_csv(folder / name)
        else:
            frame.write_parquet(folder / name, row_group_size=group_rows)
        as_of = chance.choice([None, date(2024, 1, 1) + timedelta(days=chance.randrange(70))])

        night = run(folder, zone, 5, as_of=as_of, memo=store.memo, **rule)
        for table, rebuilt in run(folder, zone, 5, as_of=as_of, **rule).items():
            assert_frame_equal(night[table], rebuilt, check_exact=True)
        midnight = as_of and datetime(*(as_of + timedelta(days=1)).timetuple()[:3], tzinfo=ZoneInfo(zone)).timestamp()
        assert_obvious(night, [row for rows in files.values() for row in rows], 5, MonitoringMapping(**rule), midnight)


def hourly(days, jitter=None):
    """Two series from 2024-01-01 whose extremes fall on the first day."""
    first = int(datetime(2024, 1, 1, tzinfo=UTC).timestamp())
    return long_frame(
        [
            (name, first + hour * 3600 + (jitter(hour) if jitter else 0), abs(hour % 24 - 12) + offset)
            for hour in range(24 * days)
            for offset, name in enumerate("ab")
        ]
    )


def write_layout(folder, layout, frame):
    folder.mkdir(exist_ok=True)
    if layout in ("growing.parquet", "growing.csv"):
        parts = {layout: frame}
    else:
        named = frame.group_by(pl.col("time").dt.strftime(layout).alias("file"))
        parts = {name: part.select(frame.columns) for (name,), part in named}
    for name, part in parts.items():
        if name.endswith(".csv"):
            part.write_csv(folder / name)
        else:
            part.write_parquet(folder / name, row_group_size=200)


@pytest.mark.parametrize("layout", ["%Y-%U.parquet", "%Y-%m.parquet", "%Y-%m.csv", "growing.parquet", "growing.csv"])
def test_one_more_day_redoes_one_file_and_one_month(layout, tmp_path):
    folder, store = tmp_path / "inputs", Store(tmp_path / "store")
    write_layout(folder, layout, hourly(73))
    run(folder, as_of=date(2024, 3, 13), memo=store.memo)
    write_layout(folder, layout, hourly(74))
    store.computed.clear()
    tables = run(folder, as_of=date(2024, 3, 14), memo=store.memo)
    assert store.computed == ["index_file", "survey_month", "weigh_month"]
    assert quality(tables, "a")["samples_used"] == 74 * 24


def test_a_median_step_that_shifts_redoes_no_other_month(tmp_path):
    folder, store = tmp_path / "inputs", Store(tmp_path / "store")
    medians = []
    for days in (70, 71):
        write_layout(folder, "%Y-%m.parquet", hourly(days, jitter=lambda hour: hour**2 // 20 % 1801 * (hour < 1680)))
        store.computed.clear()
        medians.append(quality(run(folder, memo=store.memo), "a")["median_step_min"])
    assert medians[0] != medians[1]
    assert store.computed == ["index_file", "survey_month", "weigh_month"]


def test_as_of_redoes_only_the_month_that_it_cuts(tmp_path):
    folder, store = tmp_path / "inputs", Store(tmp_path / "store")
    write_layout(folder, "growing.parquet", hourly(100))

    def redone(as_of):
        store.computed.clear()
        run(folder, as_of=as_of, memo=store.memo)
        return store.computed

    redone(date(2024, 2, 10))
    assert redone(date(2024, 2, 11)) == ["survey_month", "weigh_month"]
    redone(date(2024, 4, 15))
    assert redone(date(2024, 4, 16)) == []
    assert redone(None) == []
