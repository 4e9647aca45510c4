"""A file per series."""

import random
from datetime import UTC, date, datetime

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from gridrel.core.errors import InputError
from gridrel.estimate.curves.measured import analyse_series
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.series import sources
from gridrel.ingest.series.settings import Curves, MonitoringMapping
from gridrel.workspace.store import Store
from tests.estimate.curves.helpers import codes, long_frame, quality, run

FIRST = int(datetime(2024, 1, 1, tzinfo=UTC).timestamp())
RULE = {"frozen_after_samples": 3, "drop_frozen": True, "drop_spikes": True, "sentinels": (-999,)}


def half_year(name, seed=0):
    """Uneven steps, with repeats, gaps, runs, spikes and empty values."""
    chance = random.Random(f"{name}{seed}")
    values = [1.0] * 12 + [1.5, 2.25, 3.0, 40.0, -999.0, None]
    return long_frame([(name, FIRST + 86400 * chance.randrange(180), chance.choice(values)) for _ in range(150)])


@pytest.mark.parametrize("as_of", [None, date(2024, 4, 10)])
@pytest.mark.slow
def test_the_tables_are_those_of_the_same_rows_as_text(tmp_path, monkeypatch, as_of):
    monkeypatch.setattr(sources, "CHUNK_SAMPLES", 320)
    frames = {
        "1": half_year("z"),
        "2": half_year("Ä").sort("time", maintain_order=True),
        "3": pl.concat([half_year("b"), half_year("y")]),
        "4": half_year("twice"),
        "5": half_year("twice", 1),
        "6": half_year("also monthly"),
        "7": half_year("also monthly", 1).filter(pl.col("time").dt.month() == 2),
        "8": half_year("T 1"),
        "9": half_year("t1"),
    }
    for kind in ("parquet", "csv"):
        (tmp_path / kind).mkdir()
        for name, frame in frames.items():
            getattr(frame, f"write_{kind}")(tmp_path / kind / f"{name}.{kind}")
    store = Store(tmp_path / "store")
    ours = run(tmp_path / "parquet", "Europe/Vienna", as_of=as_of, memo=store.memo, **RULE)
    by_month = run(tmp_path / "csv", "Europe/Vienna", as_of=as_of, **RULE)
    assert store.computed.count("analyse_whole_files") == 2
    assert store.computed.count("partition_chunk") == 5
    assert {"series_similar_name", "series_frozen", "series_duplicate"} <= set(codes(ours))
    ours["findings"] = ours["findings"].with_columns(pl.col("file", "message").str.replace_all("parquet", "csv"))
    for name in ("series_quality", "duration_curves", "findings"):
        assert_frame_equal(ours[name], by_month[name], check_exact=True)


def test_only_the_bundle_with_a_changed_file_is_redone(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "CHUNK_SAMPLES", 320)
    folder, store = tmp_path / "inputs", Store(tmp_path / "store")
    folder.mkdir()
    for name in "abcd":
        half_year(name).write_parquet(folder / f"{name}.parquet")
    run(folder, as_of=date(2024, 7, 1), memo=store.memo)
    half_year("d").head(100).write_parquet(folder / "d.parquet")
    store.computed.clear()
    assert quality(run(folder, as_of=date(2024, 7, 2), memo=store.memo), "d")["samples_read"] == 100
    assert store.computed == ["index_file", "analyse_whole_files"]


@pytest.mark.parametrize(("kind", "header"), [("csv", "value"), ("csv", "Wert"), ("parquet", "value")])
def test_two_files_of_time_and_value_need_names(tmp_path, kind, header):
    paths = [tmp_path / f"{name}.{kind}" for name in ("north", "south", "empty")]
    for number, path in enumerate(paths):
        frame = long_frame([("", FIRST + 60 * (step + 10 * number), step) for step in range(3)])
        getattr(frame.select("time", pl.col("value").alias(header)).head(3 * (number < 2)), f"write_{kind}")(path)

    def samples(**names):
        named = {
            path: MonitoringMapping(series={names[path.stem]: header} if names[path.stem] else {})
            for path in paths
            if path.stem in names
        }
        files = [(InputFile(path, path.name), mapping) for path, mapping in named.items()]
        return dict(analyse_series(files, "UTC", Curves(), 0)["series_quality"].select("series", "samples_used").rows())

    with pytest.raises(InputError, match=rf'north.{kind} and south.{kind} .* series = {{ its_name = "{header}" }}'):
        samples(north=None, south=None)
    assert samples(north=None, empty=None) == {header: 3}
    assert samples(north="n", south="s") == {"n": 3, "s": 3}
    assert samples(north="both", south="both") == {"both": 6}
