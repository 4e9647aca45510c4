"""The parsers that we wrote, against generated input. GRIDREL_FUZZ multiplies the number of examples."""

import csv
import io
import os
import zipfile
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import polars as pl
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from gridrel.core.errors import InputError
from gridrel.core.table import Column, Table
from gridrel.ingest.files.zones import instants, wall_clock
from tests.helpers import analyse, read

fuzz = settings(max_examples=40 * int(os.environ.get("GRIDREL_FUZZ", "1")))
TEXTS = Table("texts", "", tuple(Column(name, "text", "", required=name == "a") for name in "abc"))
NUMBERS = Table("numbers", "", (Column("id", "text", ""), Column("x", "number", "")))
MOMENTS = st.datetimes(datetime(1970, 1, 2), datetime(2068, 1, 1)).map(lambda moment: moment.replace(microsecond=0))
PIECES = [
    *"0123456789.,:;/-+ \t\"'eET",
    "\n",
    "\r",
    "2021-02-13",
    "13.02.2021",
    "24:00",
    "PM",
    "kV",
    "NA",
    "ü",
    "\0",
    "1e999",
    "99999999999999999999",
    "Summe",
]
NOISE = st.lists(st.sampled_from(PIECES), max_size=8).map("".join)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz")


@fuzz
@given(
    rows=st.lists(st.lists(st.text('xy,;\t"\n ', max_size=4), min_size=3, max_size=3), min_size=1, max_size=5),
    separator=st.sampled_from(",;\t"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_what_the_standard_library_writes_is_read_back(folder, rows, separator, quoting):
    rows = [[f"k{row[0]}", *row[1:]] for row in rows]
    text = io.StringIO()
    csv.writer(text, delimiter=separator, quoting=quoting).writerows([list("abc"), *rows])
    result = read(folder / "t.csv", text.getvalue().encode(), TEXTS)
    assert result.rows.select(list("abc")).rows() == [tuple(cell.strip() or None for cell in row) for row in rows]
    assert result.rows["line"].to_list() == [
        2 + i + sum("".join(row).count("\n") for row in rows[:i]) for i in range(len(rows))
    ]


@fuzz
@given(
    numbers=st.lists(st.tuples(st.integers(-(10**8), 10**8), st.integers(0, 4)), min_size=1, max_size=4),
    marks=st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), (" ", ","), ("'", ".")]),
)
def test_a_number_is_read_right_or_the_file_is_called_ambiguous(folder, numbers, marks):
    values = [Decimal(digits).scaleb(-places) for digits, places in numbers]
    text = "id;x\n" + "".join(f"a;{value:,f}\n".translate(dict(zip(b",.", marks, strict=True))) for value in values)
    try:
        rows = read(folder / "t.csv", text, NUMBERS).rows
    except InputError as error:
        assert "decimal = " in str(error)  # noqa: PT017
        rows = read(folder / "t.csv", text, NUMBERS, decimal=marks[1]).rows
    assert rows["x"].to_list() == [float(value) for value in values]


@fuzz
@given(
    moments=st.lists(MOMENTS, min_size=1, max_size=4),
    day=st.sampled_from(
        [
            ("%Y-%m-%d", "YMD"),
            ("%d.%m.%Y", "DMY"),
            ("%d.%m.%y", "DMY"),
            ("%d/%m/%Y", "DMY"),
            ("%m/%d/%Y", "MDY"),
            ("%m/%d/%y", "MDY"),
            ("%d-%b-%Y", "DMY"),
        ]
    ),
    clock=st.sampled_from([" %H:%M:%S", "T%H:%M:%S", " %I:%M:%S %p"]),
)
def test_a_time_is_read_right_or_the_file_is_called_ambiguous(folder, moments, day, clock):
    text = "start\n" + "".join(moment.strftime(day[0] + clock) + "\n" for moment in moments)
    with suppress(InputError):
        assert read(folder / "t.csv", text).rows["start"].to_list() == moments
    assert read(folder / "t.csv", text, date_order=day[1]).rows["start"].to_list() == moments


@pytest.mark.parametrize("zone", ["Europe/Vienna", "America/New_York", "Australia/Sydney", "America/Sao_Paulo"])
def test_every_hour_of_a_year_resolves_as_zoneinfo_has_it(zone):
    utc = [datetime(2017, 1, 1, 0, 30, tzinfo=UTC) + timedelta(hours=hour) for hour in range(8760)]
    local = [moment.astimezone(ZoneInfo(zone)) for moment in utc]
    wall = pl.Series([moment.replace(tzinfo=None) for moment in local])
    assert wall_clock(pl.Series(utc), zone).equals(wall)
    resolved = instants(wall, pl.Series([False] * len(utc)), zone)
    for column, fold in (("earlier", 0), ("later", 1)):
        assert resolved[column].to_list() == [moment.replace(fold=fold).astimezone(UTC) for moment in local]


@fuzz
@given(
    rows=st.lists(
        st.lists(st.one_of(NOISE, st.sampled_from(["2021-02-13 08:00", "5", ""])), min_size=5, max_size=7), max_size=5
    ),
    steps=st.sampled_from(["groups", "remaining"]),
)
def test_noise_gives_findings_or_an_input_error_and_no_row_is_lost(folder, rows, steps):
    text = "id;start;end;duration_min;customers;down_h\na;2021-02-13 08:00;;5;5;\n" + "\n".join(map(";".join, rows))
    with suppress(InputError):
        tables = analyse(
            folder, {"max_rejected_share": 1, "outages": [{"steps": steps}]}, outages={"t.csv": text.encode()}
        )
        counts = tables["input_files"].row(0, named=True)
        gone = tables["findings"].filter((pl.col("severity") == "rejected") | (pl.col("code") == "repeated_row"))
        assert tables["records"]["line"].n_unique() + gone.height + counts["rows_skipped"] == counts["rows_read"]


@fuzz
@given(member=st.integers(0, 20), at=st.floats(0, 1), cut=st.integers(0, 30), noise=NOISE)
def test_a_damaged_workbook_gives_rows_or_an_input_error(folder, member, at, cut, noise):
    sound = io.BytesIO()
    with xlsxwriter.Workbook(sound) as book:
        book.add_worksheet().write_column(0, 0, ["start", "2021-02-13", 5])
    with zipfile.ZipFile(sound) as source, zipfile.ZipFile(folder / "t.xlsx", "w") as target:
        names = source.namelist()
        for name in names:
            content = source.read(name)
            place = int(at * len(content))
            damaged = content[:place] + noise.encode() + content[place + cut :]
            target.writestr(name, damaged if name == names[member % len(names)] else content)
    with suppress(InputError):
        assert read(folder / "t.xlsx").rows.height <= 2
