"""Units, quality flags, interval ends and layouts: all that changes what a sample means."""

from datetime import UTC, datetime, time, timedelta

import polars as pl
import pytest

from gridrel.core.errors import InputError
from gridrel.estimate.curves.quantities import hourly_in_units, to_celsius, to_power
from gridrel.ingest.series.series_units import Stated
from gridrel.workspace.store import Store
from tests.estimate.curves.helpers import quality, run
from tests.helpers import analyse, one
from tests.ingest.files.test_workbooks import workbook

VIENNA = "Europe/Vienna"
HOURS = [datetime(2024, 5, 1, hour) for hour in range(3)]


def read(tmp_path, *files, **block):
    """@0, @1 and so on stand for the hours of a day, and | for a line's end."""
    for name, content in zip("abc", files, strict=False):
        for hour in range(10):
            content = content.replace(f"@{hour}", f"01.05.2024 0{hour}:00")
        (tmp_path / f"{name}.csv").write_text(content.replace("|", "\n") + "\n", encoding="utf-8")
    return run(tmp_path, **block)


def figures(tables):
    return {row[0]: row[1:] for row in tables["series_quality"].select("series", "minimum", "maximum", "unit").rows()}


@pytest.mark.parametrize(
    ("files", "block", "expected"),
    [
        (
            ["Zeit;Reihe;Wert;Einheit|@0;a;800;KW|@1;a;1,2;MW|@0;b;1;MW"],
            {},
            {"a": (800, 1200, "kW"), "b": (1, 1, "MW")},
        ),
        (["Zeit;Reihe;Wert [MW]|@0;a;1", "Zeit;Reihe;Wert (kW)|@1;a;400"], {}, {"a": (0.4, 1, "MW")}),
        (["Zeit;T1 [kW]|@0;800", "Zeit;T1 [MW]|@1;2"], {}, {"T1 [kW]": (800, 2000, "kW")}),
        (["Zeit;a|@0;800 kW|@1;2 MW"], {}, {"a": (800, 2000, "kW")}),
        (["Zeit;a;Einheit;b;Einheit|@0;1;kV;5;°C|@1;400;V;50;°F"], {}, {"a": (0.4, 1, "kV"), "b": (5, 10, "°C")}),
        (["Zeit;a;b|;kW;[°C]|@0;1;2"], {}, {"a": (1, 1, "kW"), "b": (2, 2, "°C")}),
        ([";a;|Zeit;MW;Mvar|@0;1;2"], {}, {"a [MW]": (1, 1, "MW"), "a [Mvar]": (2, 2, "Mvar")}),
        ([";a;b|Zeit;MW;K|@0;1;2"], {"series": {"x": "a", "y": "b"}}, {"x": (1, 1, "MW"), "y": (2, 2, "K")}),
        ([";a|Zeit;MW|@0;1"], {"header_rows": 2}, {"a": (1, 1, "MW")}),
        ([";a;b|Zeit;kW;A|@0;1;2|;b;a|Zeit;kA;MW|@1;3;4"], {}, {"a": (1, 4000, "kW"), "b": (2, 3000, "A")}),
        (["Zeit;a;b|@0;1;2|Zeit;b;a|@1;3;4"], {}, {"a": (1, 4, None), "b": (2, 3, None)}),
        (["Zeit;Reihe;Wert [kW]|@0;a;1|Zeit;Reihe;Wert [MW]|@1;a;2"], {}, {"a": (1, 2000, "kW")}),
        (["Zeit;Trafo A;Trafo 630 kVA|@0;1;2"], {}, {"Trafo A": (1, 1, None), "Trafo 630 kVA": (2, 2, None)}),
        (["Zeit;Reihe;Wert;Dim|@0;a;1;kW|@1;a;1;MW"], {"columns": {"value": "Wert"}}, {"a": (1, 1000, "kW")}),
        (["Name;a;b|Einheit;kW;MW|Zeit;Wert;Wert|@0;1;2"], {}, {"a": (1, 1, "kW"), "b": (2, 2, "MW")}),
        (["Messpunkt;a;b|Größe;P;P|Einheit;kW;MW|@0;1;2"], {}, {"a": (1, 1, "kW"), "b": (2, 2, "MW")}),
        (["Lastgang in kWh|Zeit;a;T [°C]|@0;1;2"], {}, {"a": (1, 1, "kWh"), "T [°C]": (2, 2, "°C")}),
        (["Zeit;P (A)|@0;1"], {"units": {"P (A)": "mva"}}, {"P (A)": (1, 1, "MVA")}),
        (
            [";a|Zeit;kW|@0;800", ";a|Zeit;MW|@1;2|@2;-999|@3;9"],
            {"sentinels": (-999,), "valid": (0, 5000)},
            {"a": (800, 2000, "kW")},
        ),
    ],
)
def test_a_series_keeps_its_first_unit(tmp_path, files, block, expected):
    assert figures(read(tmp_path, *files, **block)) == expected


@pytest.mark.parametrize("other", ["kWh", "mW", "A"])
def test_units_of_two_kinds_stop_the_run(tmp_path, other):
    with pytest.raises(InputError, match=f'b.csv, column "Einheit": the series "a" is in {other} here, but in kW in'):
        read(tmp_path, "Zeit;Reihe;Wert;Einheit|@0;a;1;kW", f"Zeit;Reihe;Wert;Einheit|@1;a;1;{other}")


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("Zeit;P [kW];Einheit|@0;1;MW", 'row 2, column "Einheit": this says MW'),
        ("Zeit;a|;kW|@0;1|;MW|@1;2", "row 4: this is another row of units"),
    ],
)
def test_units_that_contradict_the_header_stop_the_run(tmp_path, content, says):
    with pytest.raises(InputError, match=says):
        read(tmp_path, content)


def test_typed_parquet_shows_flags_by_their_words(tmp_path):
    frame = pl.DataFrame({"time": HOURS, "series": "a", "value": [2, 3, 0], "Q": ["Good", "Good", "Bad"]})
    frame.write_parquet(tmp_path / "a.parquet")
    assert quality(run(tmp_path))["minimum"] == 2


def test_typed_parquet_has_units_and_flags(tmp_path):
    pl.DataFrame({"time": HOURS[:1], "series": "a", "value [kW]": 500.0}).write_parquet(tmp_path / "a.parquet")
    later = {"time": HOURS[1:], "series": "a", "value": [2, 0], "unit": "MW", "quality": [192, 0]}
    pl.DataFrame(later).write_parquet(tmp_path / "b.parquet")
    assert figures(run(tmp_path)) == {"a": (500, 2000, "kW")}


def test_cached_months_follow_a_new_first_unit(tmp_path):
    folder, store = tmp_path / "in", Store(tmp_path / "cache")
    folder.mkdir()
    pl.DataFrame({"time": HOURS, "series": "a", "value_mw": [1.0, 2, 3]}).write_parquet(folder / "b.parquet")
    assert figures(run(folder, memo=store.memo)) == {"a": (1, 3, "MW")}
    tables = read(folder, "Zeit;Reihe;Wert [kW]|01.04.2024 00:00;a;1500", memo=store.memo)
    assert figures(tables) == {"a": (1000, 3000, "kW")}
    assert tables["duration_curves"].equals(run(folder)["duration_curves"])


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("Quality", "GOOD", "Bad - Comm Failure"),
        ("Qualität", "gültig", "gestört"),
        ("Status", "", "Ersatzwert"),
        ("OPC Quality", "192", "0"),
        ("StatusCode", "0x00000000", "0x80000000"),
        ("Questionable", "False", "True"),
        ("gültig", "1", "0"),
        ("Q", "Good", "Bad"),
        ("a_status", "W", "E"),
    ],
)
def test_bad_samples_are_dropped_and_counted(tmp_path, header, good, bad):
    row = quality(read(tmp_path, f"Zeit;a;{header}|@0;4;{good}|@1;0;{bad}|@2;I/O Timeout;{bad}|@3;6;{good}"))
    assert (row["minimum"], row["samples_read"], row["samples_flagged"]) == (4, 4, 2)


def test_each_series_has_its_own_flags(tmp_path):
    tables = read(tmp_path, "Zeit;a;Status;b;Status|@0;1;ok;0;bad|@1;0;bad;2;ok")
    assert figures(tables) == {"a": (1, 1, None), "b": (2, 2, None)}


@pytest.mark.parametrize(("good", "bad"), [("0", "1"), ("ok", "Q7")])
def test_an_unknown_flag_is_not_guessed(tmp_path, good, bad):
    content = f"Zeit;Reihe;Wert;Status|@0;a;4;{good}|@1;a;0;{bad}"
    with pytest.raises(InputError, match=r'column "Status": it is not known whether .* values\.quality\.'):
        read(tmp_path, content)
    assert quality(read(tmp_path, content, values={"quality": {good: "good", "*": "bad"}}))["minimum"] == 4


@pytest.mark.parametrize(
    ("day", "clocks", "used", "first_utc"),
    [
        ("27.10.2024", "01:00 02:00 03:00 03:00 04:00", 5, (10, 26, 22)),
        ("27.10.2024", "01:00 02:00 02:00 03:00 04:00", 5, (10, 26, 22)),
        ("27.10.2024", "01:00 2B:00 2A:00 03:00 04:00", 5, (10, 26, 22)),
        ("27.10.2024", "01:00 02:00 3A 3B 04:00", 5, (10, 26, 22)),
        ("31.03.2024", "01:00 02:00 03:00 04:00", 3, (3, 30, 23)),
        ("31.03.2024", "01:00 03:00 04:00", 3, (3, 30, 23)),
        ("31.01.2024", "23:00 24:00", 2, (1, 31, 21)),
    ],
)
def test_a_header_says_that_times_end_their_interval(tmp_path, day, clocks, used, first_utc):
    rows = "".join(f"|{day};{clock};{n}" for n, clock in enumerate(clocks.split()))
    row, first = quality(read(tmp_path, f"Datum;bis;a{rows}", timezone=VIENNA)), datetime(2024, *first_utc, tzinfo=UTC)
    assert (row["samples_used"], row["samples_duplicate"]) == (used, 0)
    assert (row["first_time"], row["last_time"]) == (first, first + timedelta(hours=used - 1))


@pytest.mark.parametrize("header", ["Intervallende", "Timestamp (end)", "interval_end"])
def test_typed_parquet_with_ends(tmp_path, header):
    pl.DataFrame({header: HOURS, "a": 1.0}).write_parquet(tmp_path / "a.parquet")
    assert quality(run(tmp_path))["first_time"] == datetime(2024, 4, 30, 23, tzinfo=UTC)


def test_hours_by_number(tmp_path):
    row = quality(read(tmp_path, "Datum;Stunde;a" + "".join(f"|01.05.2024;{h};{h}" for h in range(1, 25))))
    assert (row["first_time"], row["mean"]) == (datetime(2024, 5, 1, tzinfo=UTC), 12.5)


def test_a_letter_outside_the_repeated_hour_stops_the_run(tmp_path):
    with pytest.raises(InputError, match="02:15 is marked A or B"):
        read(tmp_path, "Zeit;a|01.05.2024 2B:15;1", timezone=VIENNA)


@pytest.mark.parametrize(
    "clocks",
    [
        [time(h) for h in range(24)],
        [time(h % 24) for h in range(1, 25)],
        [f"{h:02}:00 - {h + 1:02}:00" for h in range(24)],
        [f"H{h}" for h in range(1, 25)],
    ],
)
def test_a_day_per_row_in_a_workbook(tmp_path, clocks):
    rows = [[f"0{day}.05.2024", *(h + 0.125 for h in range(24)), 279] for day in (1, 2)]
    row = quality(run(workbook(tmp_path / "UW Nord.xlsx", Mai=[["Datum", *clocks, "Summe"], *rows])), "UW Nord")
    assert (row["samples_used"], row["mean"], row["first_time"]) == (48, 11.625, datetime(2024, 5, 1, tzinfo=UTC))


def test_a_day_per_row_with_columns_for_both_hours(tmp_path):
    header = "Datum;0:00;1:00;2A:00;2B:00;" + ";".join(f"{h}:00" for h in range(3, 24))
    row = quality(read(tmp_path, f"{header}|26.10.2024;1;1;1;{';1' * 21}|27.10.2024{';1' * 25}", timezone=VIENNA))
    assert (row["samples_read"], row["samples_used"], row["coverage_share"]) == (49, 49, 1)


def test_a_short_day_that_closes_up_stops_the_run(tmp_path):
    header = "Datum;" + ";".join(f"{h}:00" for h in range(24))
    with pytest.raises(InputError, match="row 2: this day has 23 hours"):
        read(tmp_path, f"{header}|31.03.2024{';1' * 23};", timezone=VIENNA)


def series(unit, values=(7, 8, 7, 8), minutes=(0, 15, 30, 60), header="Last"):
    samples = pl.DataFrame({"time": [60_000_000 * minute for minute in minutes], "value": values})
    return Stated("load", unit, "m.csv", header), samples


@pytest.mark.parametrize(
    ("unit", "load_factor", "expected"),
    [
        ("kWh", 1, 0.004),
        ("kWh/15 min", 1, 0.004),
        ("kVA", 1.5, 0.0015),
        ("kVA", 0.001, 0.001),
        ("MWh", 4, 4),
        ("A", 0.0346, 0.0346),
        (None, 0.3, 0.3),
    ],
)
def test_mva_per_unit(unit, load_factor, expected):
    assert to_power(*series(unit), load_factor) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("given", "says"),
    [
        (series("A"), "is in A, but a power is needed"),
        (series("mVA"), "is in mVA, but a power is needed"),
        (series("kWh", (100, 107, 115, 121)), "meter's register"),
        (series(None, header="Zählerstand"), "meter's register"),
        (series("kWh", minutes=(0, 60, 120, 135)), "not all its intervals are 60 min"),
    ],
)
def test_what_is_no_power_stops_the_run(given, says):
    with pytest.raises(InputError, match=says):
        to_power(*given, 1)


def test_hourly_means_in_mw_and_celsius():
    load, samples = series("kWh")
    hourly = pl.DataFrame({"series": ["load", "air"], "time": 0, "value": [500.0, 68.0]})
    stated = {"load": load, "air": Stated("air", "°F", "m.csv", "air")}
    assert hourly_in_units(hourly, stated, {"load": samples}, ["load"], "air")["value"].to_list() == [2, 20]
    assert to_celsius(stated["air"]._replace(unit="K"))(pl.Series([293.15]).to_numpy()) == [20]


def test_a_given_curve_in_kva(tmp_path):
    group = {"name": "UW", "ratings_mva": [20, 20], "rate_per_a": 0.02, "duration_h": 100, "load": "l"}
    curves = "Reihe;Wert;Einheit;Anteil\nl;10000;kVA;75%\nl;28;MVA;25%\n"
    tables = analyse(tmp_path, {"transformer_groups": [group]}, curves=curves)
    assert one(tables["transformer_basis"])["mean_mva"] == pytest.approx(14.5)


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("MWh Import", "MWh"),
        ("kW_total", "kW"),
        ("EnergyMWh", "MWh"),
        ("Last [kW, Mittel]", "kW"),
        ("Bezug in MWh je Viertelstunde", "MWh je Viertelstunde"),
        ("KW Nord", None),
        ("Trafo 40 MVA Nord", None),
        ("Trafo_630_kVA_Nord", None),
    ],
)
def test_a_power_or_energy_counts_anywhere_in_a_header(tmp_path, header, unit):
    assert figures(read(tmp_path, f"Zeit;{header}|@0;1")) == {header: (1, 1, unit)}


def test_a_register_shows_by_its_obis_code():
    with pytest.raises(InputError, match="register"):
        to_power(Stated("load", None, "a.csv", "1-1:1.8.0"), None)


def test_a_column_of_errors_drops_samples(tmp_path):
    assert figures(read(tmp_path, "Zeit;a;Fehler|@0;1;0|@1;90;1|@2;2;0")) == {"a": (1, 2, None)}


def test_a_remark_on_a_bad_sample_is_not_passed_over(tmp_path):
    content = "Zeit;a;Bemerkung|@0;1;|@1;90;Messung gestört|@2;2;"
    with pytest.raises(InputError, match=r'values\.quality\."Messung gestört"'):
        read(tmp_path, content)
    assert figures(read(tmp_path, content, values={"quality": {"Messung gestört": "bad"}})) == {"a": (1, 2, None)}


@pytest.mark.parametrize("header", ["Period Ending", "Zeit bis", "Ende Messperiode"])
def test_an_end_as_the_only_known_header(tmp_path, header):
    tables = read(tmp_path, f"{header};a|@1;1,5|@2;2,5")
    assert datetime(2024, 5, 1, tzinfo=UTC) in quality(tables).values()


def test_a_day_of_numbered_quarter_hours(tmp_path):
    def day(periods):
        numbers = ";".join(map(str, range(1, periods + 1)))
        return f"Datum;{numbers}|01.05.2024;{numbers}"

    tables = read(tmp_path, day(96))
    assert figures(tables) == {"a": (1, 96, None)}
    assert {datetime(2024, 5, 1, tzinfo=UTC), datetime(2024, 5, 1, 23, 45, tzinfo=UTC)} <= {*quality(tables).values()}
    with pytest.raises(InputError, match="beyond 24 hours"):
        read(tmp_path, day(100))
