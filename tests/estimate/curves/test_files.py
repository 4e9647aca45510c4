"""Long and wide files in each format, and what is wrong with them."""

from datetime import datetime, timedelta

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter
from polars.testing import assert_frame_equal

from gridrel.core.errors import InputError
from gridrel.estimate.curves.measured import analyse_series
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.series import sources
from gridrel.ingest.series.parquet import TypedParquet
from gridrel.ingest.series.settings import Curves, MonitoringMapping
from tests.estimate.curves.helpers import codes, curve, message, quality, run

A = [(2.5, 2 / 3), (3.5, 1 / 3)]
B = [(20, 1 / 3), (30, 2 / 3)]
"""The two classes of a = 1.5, 2.5, 3.5 and of b = 10, 30, 30."""


def text(tmp_path, content, name="m.csv"):
    path = tmp_path / name
    path.write_text(content, encoding="utf-8")
    return path


def lines(header, pattern):
    rows = [(0, "1.5", 10), (1, "2.5", 30), (2, "3.5", 30)]
    return "\n".join([header, *(pattern.format(h=h, a=a, comma=a.replace(".", ","), b=b) for h, a, b in rows)])


@pytest.mark.parametrize(
    ("header", "pattern", "block"),
    [
        ("time,series,value", "2024-05-01 0{h}:00,a,{a}\n2024-05-01 0{h}:00, b ,{b}", {}),
        ("Zeitstempel;Messstelle;Messwert", "01.05.2024 0{h}:00;a;{comma}\n01.05.2024 0{h}:00;b;{b}", {}),
        ("Datum;Uhrzeit;Reihe;Wert", "01.05.2024;0{h}:00;a;{comma}\n01.05.2024;0{h}:00;b;{b}", {}),
        ("Date,Time,Series,Value", "2024-05-01,0{h}:00,a,{a}\n2024-05-01,0{h}:00,b,{b}", {}),
        (
            "t,id,amps,unit",
            "2024-05-01 0{h}:00,a,{a},A\n2024-05-01 0{h}:00,T2,{b},A\n2024-05-01 0{h}:00,a,99,V",
            {
                "columns": {"time": "t", "series": "id", "value": "amps"},
                "keep": {"unit": "A"},
                "values": {"series": {"T2": "b"}},
            },
        ),
        ("Datum;von;bis;a;b", "01.05.2024;0{h}:00;0{h}:59;{comma};{b}", {}),
        ("Datum;Zeit von;Zeit bis;a;b", "01.05.2024;0{h}:00;0{h}:59;{comma};{b}", {}),
        ("Datum von;Datum bis;a;b", "01.05.2024 0{h}:00;01.05.2024 0{h}:59;{comma};{b}", {}),
        ("Lastgang\n\nBeginn;Ende;a;b", "01.05.2024 0{h}:00;01.05.2024 0{h}:59;{comma};{b}", {}),
        ("Start date,Start time,End date,End time,a,b", "2024-05-01,0{h}:00,2024-05-01,0{h}:59,{a},{b}", {}),
        ("Tag;von;bis;Kanal;Wert", "01.05.2024;0{h}:00;0{h}:59;a;{comma}\n01.05.2024;0{h}:00;0{h}:59;b;{b}", {}),
        ("Datum;von;bis;I1;I2", "01.05.2024;0{h}:00;0{h}:59;{comma};{b}", {"series": {"a": "I1", "b": "I2"}}),
        ("time,a,b", "2024-05-01 0{h}:00,{a},{b}", {}),
        ("Date,Time,a,b,", "2024-05-01,0{h}:00,{a},{b},", {}),
        ("Lastgang Mai\n\nDatum;Zeit;a;b", "01.05.2024;0{h}:00;{comma};{b}", {}),
        ("Trafo 1\nDatum;15.03.2022\n\nZeit;a;b", "01.05.2024 0{h}:00;{comma};{b}", {}),
        ("Datum;15.03.2022\nEinheit;kW\n\nDatum;Uhrzeit;a;b", "01.05.2024;0{h}:00;{comma};{b}", {}),
        ("Messstelle;DE0001\n\nZeit;a;b", "01.05.2024 0{h}:00;{comma};{b}", {}),
        ("Datum:;15.03.2022\nUhrzeit:;08:15\n\nZeitstempel;a;b", "01.05.2024 0{h}:00;{comma};{b}", {}),
        ("Zeit;a;Status;b", "01.05.2024 0{h}:00;{comma};ok;{b}", {"ignore": ("status",)}),
        ("Datum;Mai 2024\nZeit;I1;I2;Status", "01.05.2024 0{h}:00;{comma};{b};ok", {"series": {"a": "I1", "b": "I2"}}),
    ],
)
def test_long_and_wide_text(tmp_path, header, pattern, block):
    tables = run(text(tmp_path, lines(header, pattern)), classes=2, **block)
    assert tables["series_quality"]["series"].to_list() == ["a", "b"]
    assert (curve(tables, "a"), curve(tables, "b"), codes(tables)) == (A, B, [])


def test_a_workbook_with_a_sheet_per_series_and_an_error_cell(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "m.xlsx", {"default_date_format": "dd.mm.yyyy hh:mm"}) as book:
        for name, values in (("a", [1.5, 2.5, 3.5]), ("b", [10, 30, 30])):
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["Zeit", name, f"{name}2"])
            for hour, value in enumerate(values):
                sheet.write_row(hour + 1, 0, [datetime(2024, 5, 1, hour), value, 1])
        sheet.write_formula(2, 2, "=1/0", None, "#DIV/0!")
    tables = run(tmp_path / "m.xlsx", classes=2, most_rejected=0.5)
    assert (curve(tables, "a"), curve(tables, "b"), quality(tables, "b2")["samples_used"]) == (A, B, 2)
    assert tables["findings"].select("severity", "sheet", "line", "column").rows() == [("rejected", "Sheet2", 3, "b2")]


WIDE = "time,a,b\n2024-05-01 00:00,1.5,10\n2024-05-01 01:00,defekt,30\nnoon,1,1\n2024-05-01 02:00,3.5,30\nSumme,6,71\n"


def test_a_bad_cell_costs_one_sample_and_a_bad_time_its_row(tmp_path):
    tables = run(text(tmp_path, WIDE), classes=2, most_rejected=0.5)
    assert (quality(tables, "a")["samples_used"], curve(tables, "b")) == (2, B)
    rejected = tables["findings"].filter(severity="rejected").sort("line")
    assert rejected.select("file", "line", "column", "value").rows() == [
        ("m.csv", 3, "a", "defekt"),
        ("m.csv", 4, "time", "noon"),
    ]
    assert tables["input_files"]["columns"].item() == "time = time; a = a; b = b"


def test_too_many_bad_cells_in_one_series_stop_the_run(tmp_path):
    with pytest.raises(InputError, match=r'(?s)m.csv, column "a": 2 of 4 rows \(50.0%\).*`ignore`.*row 3.*defekt'):
        run(text(tmp_path, WIDE), most_rejected=0.49)


def test_a_word_for_no_reading_can_be_mapped_in_a_wide_file(tmp_path):
    tables = run(text(tmp_path, WIDE), most_rejected=0.25, values={"value": {"defekt": -1}}, sentinels=(-1,))
    assert quality(tables, "a")["samples_sentinel"] == 1


@pytest.mark.parametrize(
    ("header", "pattern", "block", "expected"),
    [
        ("time,series,amps", "2024-05-01 0{h}:00,a,{a}", {}, 'no column "value"'),
        ("time,tx,value", "2024-05-01 0{h}:00,7,{a}", {}, 'no column "series"'),
        ("time,tx,amps", "2024-05-01 0{h}:00,T1,{a}", {}, 'column "tx": 3 of 3 rows'),
        ("time,tx,amps", "2024-05-01 0{h}:00,1,{a}\n2024-05-01 0{h}:00,2,{b}", {}, "6 rows share 3 times"),
        ("time,a,a", "2024-05-01 0{h}:00,{a},{b}", {}, '"a" stands twice'),
        ("time,a", "2024-05-01 0{h}:00,{a}", {"ignore": ("a",)}, "no column besides the time"),
        ("time,a", "2024-05-01 0{h}:00,{a}", {"series": {"x": "b"}}, 'no column "b", which `series.x`'),
        ("time,a", "2024-05-01 0{h}:00,{a}", {"series": {"x": "a"}, "columns": {"value": "a"}}, "Remove one"),
        ("time;a", "2024-05-01 0{h}:00;{a}00", {}, 'row 2, column "a": 1.500 is 1.5 with a decimal point'),
    ],
)
def test_a_file_that_is_not_understood_is_refused(tmp_path, header, pattern, block, expected):
    with pytest.raises(InputError, match=expected) as error:
        run(text(tmp_path, lines(header, pattern)), **block)
    assert "m.csv" in str(error.value)


def test_a_column_without_a_header_is_reported(tmp_path):
    tables = run(text(tmp_path, lines("time,a,", "2024-05-01 0{h}:00,{a},{b}")))
    assert "Column 3 has values but no header" in message(tables, "unread_columns")


@pytest.mark.parametrize("header", ["time,series,value", "time,a,b"])
def test_a_file_without_rows_is_reported(tmp_path, header):
    tables = run(text(tmp_path, header + "\n"))
    assert (tables["series_quality"].height, codes(tables)) == (0, ["series_no_samples"])


def two_files(tmp_path, first, second):
    one = text(tmp_path, "time,a\n2024-05-01 00:00,1\n2024-05-01 01:00,2\n2024-05-01 02:00,9", "1.csv")
    two = text(tmp_path, "time,a\n2024-05-01 01:00,9\n2024-05-01 02:00,0", "2.csv")
    files = [(InputFile(p, p.name), MonitoringMapping(**block)) for p, block in ((one, first), (two, second))]
    return analyse_series(files, "UTC", Curves(), 0)


def test_the_later_file_wins_and_each_is_cleaned_by_its_own_block(tmp_path):
    row = quality(two_files(tmp_path, {}, {"sentinels": (9,)}))
    assert (row["samples_sentinel"], row["samples_duplicate"], row["mean"]) == (1, 1, (1 + 2 + 0) / 3)


def test_blocks_that_share_a_series_must_agree_on_runs_and_spikes(tmp_path):
    with pytest.raises(InputError, match=r'1.csv and 2.csv both hold the series "a", but differ in `drop_spikes`'):
        two_files(tmp_path, {}, {"drop_spikes": True})


def typed(time=None, series=None, value=None, wide=False, by_series=False):
    """Five months that start in the repeated hour, with empty cells and rows that cannot be used."""
    times = [datetime(2023, 10, 29, 2, 30) + timedelta(hours=168 * n) for n in (0, *range(23))]
    times[5], times[9] = None, datetime(1800, 1, 1) if time is None else datetime(2250, 1, 1)
    values = [None if n % 11 == 0 else n * 37 % 101 / 10 for n in range(48)]
    time = time or pa.timestamp("us")
    if wide:
        return pa.table({"Zeit": pa.array(times, time), "a": values[:24], "b": pa.array(values[24:], value)})
    names = [1, 2] * 23 + [None, 2] if series == pa.int32() else ["a", "b", " a", "b"] * 11 + ["a", " ", None, "b"]
    table = pa.table(
        {
            "time": pa.array([t for t in times for _ in "ab"], time),
            "series": pa.array(names, series),
            "value": pa.array([v and round(v) for v in values] if value == pa.int16() else values, value),
            "note": ["x"] * 48,
        }
    )
    return table.take([*range(0, 48, 2), *range(1, 48, 2)]) if by_series else table


@pytest.mark.parametrize("group_rows", [4, 24])
@pytest.mark.parametrize(
    "form",
    [
        {},
        {"by_series": True},
        {"time": pa.timestamp("ns", "Europe/Vienna"), "series": pa.large_string()},
        {"time": pa.timestamp("ms", "UTC"), "series": pa.dictionary(pa.int8(), pa.string()), "value": pa.float32()},
        {"time": pa.timestamp("s"), "series": pa.int32(), "value": pa.int16()},
        {"wide": True, "value": pa.float32()},
    ],
)
def test_typed_parquet_gives_what_the_common_reader_gives(tmp_path, monkeypatch, form, group_rows):
    monkeypatch.setattr(sources, "CHUNK_SAMPLES", 30)
    path = tmp_path / "m.parquet"
    pq.write_table(typed(**form), path, row_group_size=group_rows)
    assert TypedParquet.open(InputFile(path, path.name), MonitoringMapping(), "UTC") is not None
    fast = run(path, "Europe/Vienna", 10, most_rejected=1, sentinels=(3.7,))
    monkeypatch.setattr(TypedParquet, "open", lambda *_: None)
    common = run(path, "Europe/Vienna", 10, most_rejected=1, sentinels=(3.7,))
    assert fast["duration_curves"].height == 20
    for name in ("series_quality", "duration_curves", "input_files"):
        assert_frame_equal(fast[name], common[name], check_exact=True)
    assert_frame_equal(*(tables["findings"].drop("value", "message") for tables in (fast, common)))


def test_parquet_with_text_cells_goes_through_the_common_reader(tmp_path):
    times = [f"01.05.2024 0{hour}:00" for hour in range(3)]
    pl.DataFrame({"Zeit": times, "a": ["1,5", "2,5", "3,5"]}).write_parquet(tmp_path / "m.parquet")
    assert curve(run(tmp_path / "m.parquet", classes=2)) == A


def test_long_parquet_with_unknown_headers_is_not_taken_for_wide(tmp_path):
    times = [datetime(2024, 5, 1, hour) for hour in (0, 0, 1, 1)]
    pl.DataFrame({"time": times, "tx": [1, 2, 1, 2], "amps": [5, 6, 7, 8]}).write_parquet(tmp_path / "m.parquet")
    with pytest.raises(InputError, match="4 rows share 2 times"):
        run(tmp_path / "m.parquet")


def test_cut_off_parquet_is_refused(tmp_path):
    path = tmp_path / "m.parquet"
    pq.write_table(typed(), path)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match=r"m.parquet: not a readable Parquet file"):
        run(path)


def test_parquet_whose_statistics_are_wrong_is_refused(tmp_path):
    path, times = tmp_path / "m.parquet", [datetime(2024, month, 15) for month in (1, 2)]
    pq.write_table(pa.table({"time": times, "series": ["a", "a"], "value": [1, 2]}), path, compression="none")
    first, last = (microseconds.to_bytes(8, "little") for microseconds in pl.Series(times).to_physical())
    data, _, rest = path.read_bytes().partition(last)
    path.write_bytes(data + last + rest.replace(last, first))
    with pytest.raises(InputError, match="row group 1 does not fit the statistics"):
        run(path)


def test_names_that_differ_only_in_case_or_spaces_are_reported(tmp_path):
    tables = run(text(tmp_path, lines("time,Trafo 1,trafo\u00a01", "2024-05-01 0{h}:00,{a},{b}")))
    assert 'differs from "Trafo 1"' in message(tables, "series_similar_name")


@pytest.mark.parametrize(("coarse_min", "warned"), [(60, True), (45, False)])
def test_a_change_of_step_that_skews_the_curve_is_named(coarse_min, warned, tmp_path):
    minutes = [coarse_min * n for n in range(48)] + [coarse_min * 48 + 15 * n for n in range(192)]
    rows = (f"{datetime(2024, 5, 1) + timedelta(minutes=at)},{n % 7}\n" for n, at in enumerate(minutes))
    assert ("series_step_changed" in codes(run(text(tmp_path, "time,a\n" + "".join(rows))))) is warned


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_a_header_that_says_utc_needs_the_zone(suffix, tmp_path):
    frame, path = pl.DataFrame({"Zeit (UTC)": [datetime(2024, 5, 1)], "a": [1.0]}), tmp_path / f"m.{suffix}"
    getattr(frame, f"write_{suffix}")(path)
    block = {"columns": {"time": "Zeit (UTC)"}}
    with pytest.raises(InputError, match="the header names UTC"):
        run(path, "Europe/Berlin", **block)
    tables = run(path, "Europe/Berlin", mapping=MonitoringMapping(**block, timezone="UTC"))
    assert quality(tables)["first_time"].hour == 0


def test_files_that_may_not_be_one_series_do_not_merge(tmp_path):
    kw, other, mw = (
        InputFile(text(tmp_path, f"Zeit,Wert [{unit}]\n2024-05-01 00:00,1\n", f"{n}.csv"), f"{n}.csv")
        for n, unit in enumerate(("kW", "kW", "MW"))
    )
    with pytest.raises(InputError, match="would merge into one"):
        analyse_series([(kw, MonitoringMapping()), (other, MonitoringMapping())], "UTC", Curves(), 0)
    named = [(file, MonitoringMapping(series={"T1": f"Wert [{unit}]"})) for file, unit in ((kw, "kW"), (mw, "MW"))]
    assert quality(analyse_series(named, "UTC", Curves(), 0))["maximum"] == 1000


@pytest.mark.parametrize(("differing", "alarmed"), [(0, False), (19, False), (20, True), (200, True)])
def test_files_that_share_a_header_and_disagree_are_warned_of(tmp_path, differing, alarmed):
    times = [datetime(2024, 5, 31) + timedelta(minutes=15 * n) for n in range(200)]
    for name, offset in (("t1.csv", 0), ("t2.csv", 0.5)):
        rows = (f"{time},{n + offset * (n < differing)}\n" for n, time in enumerate(times))
        text(tmp_path, "time,P [kW]\n" + "".join(rows), name)
    tables = run(tmp_path)
    assert (quality(tables)["samples_duplicate"], quality(tables)["samples_conflicting"]) == (200, differing)
    assert ("series_clash" in tables["findings"]["code"]) is alarmed
    if alarmed:
        assert "t1.csv to t2.csv" in message(tables, "series_clash")


def test_a_meter_export_counts_at_the_start_of_each_row(tmp_path):
    rows = "01.05.2024;23:30;23:45;1\n01.05.2024;23:45;00:00;2\n02.05.2024;00:00;00:15;6\n"
    row = quality(run(text(tmp_path, "Datum;von;bis;a\n" + rows)))
    assert (f"{row['first_time']:%d %H:%M}", f"{row['last_time']:%d %H:%M}") == ("01 23:30", "02 00:00")
    assert (row["mean"], row["coverage_share"]) == (3, 1)


def test_from_and_to_beside_a_time_are_series(tmp_path):
    tables = run(text(tmp_path, lines("Zeitstempel,from,to", "2024-05-01 0{h}:00,{a},{b}")), classes=2)
    assert tables["series_quality"]["series"].to_list() == ["from", "to"]


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("Zeit;T1\nZeit;T2\n01.05.2024 00:00;1\n", "row 2: this looks like another header"),
        ("Zeit;Wert;Art\n01.05.2024 00:00;1;0\n", "and a wide one by series"),
        (
            "Zeit;Reihe;Wert;Einheit\n01.05.2024 00:00;A;800;kW\n01.05.2024 01:00;A;1,2;kV\n",
            'row 3, column "Einheit": the series "A" is in kV here, but in kW in',
        ),
    ],
)
def test_values_that_would_join_the_wrong_series_stop_the_run(tmp_path, content, says):
    with pytest.raises(InputError, match=says):
        run(text(tmp_path, content), most_rejected=1)


def test_each_series_may_have_its_own_unit(tmp_path):
    content = lines("Zeit;Reihe;Wert;Einheit", "01.05.2024 0{h}:00;a;{comma};MW\n01.05.2024 0{h}:00;b;{b};kW")
    tables = run(text(tmp_path, content), classes=2)
    assert (curve(tables, "a"), curve(tables, "b")) == (A, B)
