"""One small log in every format."""

import gzip
import io
import json
import shutil
import sqlite3
import struct
import subprocess
import zipfile
from contextlib import closing
from datetime import datetime

import pytest
import xlwt

from gridrel import InputError
from gridrel.ingest.files import limits
from gridrel.ingest.files.reader import read_table
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.settings import OutageMapping
from gridrel.ingest.tables import INVENTORY, OUTAGES
from tests.helpers import computed, contents, copy_case, one, read, write
from tests.test_cases import misses

HEADER = ["Ereignis", "Beginn", "Kunden", "kVA"]
ROWS = [["A", datetime(2024, 3, 1, 8), 100, 1.234], ["B", datetime(2024, 9, 1, 8, 30), 7, "2,5"]]
RECORDS = [dict(zip(HEADER, [name, str(start), *rest], strict=True)) for name, start, *rest in ROWS]
CSV = b"Ereignis;Beginn;Kunden;kVA\nA;01.03.2024 08:00;100;1,234\nB;01.09.2024 08:30;7;2,5\n"
MEANT = [("A", datetime(2024, 3, 1, 8), 100, 1.234), ("B", datetime(2024, 9, 1, 8, 30), 7, 2.5)]


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def xls(rows=ROWS):
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet, dated = book.add_sheet("Log"), xlwt.easyxf(num_format_str="DD.MM.YYYY hh:mm")
    for line, row in enumerate([HEADER, *rows]):
        for column, cell in enumerate(row):
            if cell == "#REF!":
                sheet.row(line).set_cell_error(column, cell)
            else:
                sheet.write(line, column, cell, *[dated] * isinstance(cell, datetime))
    book.save(stream)
    return stream.getvalue()


def ods(rows=ROWS, repeated=1):
    def cell(value):
        if value == "#REF!":
            kind = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
        elif isinstance(value, datetime):
            kind = f'office:value-type="date" office:date-value="{value.isoformat()}"'
        elif str(value).startswith("PT"):
            kind = f'office:value-type="time" office:time-value="{value}"'
        elif isinstance(value, str):
            kind = 'office:value-type="string"'
        else:
            kind = f'office:value-type="float" office:value="{value}"'
        return f"<table:table-cell {kind}><text:p>{value}</text:p></table:table-cell>"

    spaces = [f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text")]
    spaces.append('xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"')
    body = "".join(
        f'<table:table-row table:number-rows-repeated="{repeated}">{"".join(map(cell, row))}</table:table-row>'
        for row in [HEADER, *rows]
    )
    content = (
        f"<office:document-content {' '.join(spaces)}><office:body><office:spreadsheet>"
        f'<table:table table:name="Log">{body}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def xlsb(rows=ROWS):
    """The fewest records of [MS-XLSB] that make a workbook. Times are text."""

    def record(kind, body=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(body)]) + body

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    sheet = record(129) + record(148, struct.pack("<4I", 0, len(rows), 0, 3)) + record(145)
    for line, row in enumerate([HEADER, *rows]):
        sheet += record(0, struct.pack("<I", line) + bytes(13))
        for column, cell in enumerate(row):
            is_number = isinstance(cell, int | float)
            kind, value = (5, struct.pack("<d", cell)) if is_number else (6, text(str(cell)))
            kind, value = (3, b"\x17") if cell == "#REF!" else (kind, value)
            sheet += record(kind, struct.pack("<2I", column, 0) + value)
    bundle = record(156, struct.pack("<2I", 0, 1) + text("rId1") + text("Log"))
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    relations = '<Relationships><Relationship Id="rId1" Type="{}" Target="{}"/></Relationships>'.format
    return zipped(
        {
            "_rels/.rels": relations(f"{kind}/officeDocument", "xl/workbook.bin"),
            "xl/workbook.bin": record(131) + record(143) + bundle + record(144) + record(157) + record(132),
            "xl/_rels/workbook.bin.rels": relations(f"{kind}/worksheet", "worksheets/sheet1.bin"),
            "xl/worksheets/sheet1.bin": sheet + record(146) + record(130),
        }
    )


def sqlite(more=""):
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(f"CREATE TABLE log ({', '.join(HEADER)}); {more}")
        database.executemany("INSERT INTO log VALUES (?, ?, ?, ?)", [list(each.values()) for each in RECORDS])
        database.commit()
        return database.serialize()


FILES = {
    "log.xls": xls(),
    "log.ods": ods(),
    "log.xlsb": xlsb(),
    "log.json": json.dumps(RECORDS, indent=1).encode(),
    "keyed.JSON": json.dumps({"count": 2, "errors": [], "d": {"results": RECORDS}}).encode("utf-16"),
    "lines.json": "\n".join(map(json.dumps, RECORDS)).encode(),
    "log.jsonl": "\r\n\r\n".join(map(json.dumps, RECORDS)).encode(),
    "log.sqlite": sqlite(),
    "log.csv.gz": gzip.compress(CSV),
    "log.gz": gzip.compress(CSV),
    "log.db.GZ": gzip.compress(sqlite()),
    "log.zip": zipped({"2024/log.xls": xls(), "__MACOSX/2024/._log.xls": b"\0"}),
    "twice.zip": zipped({"log.csv.gz": gzip.compress(CSV)}),
}


def values(found):
    return found.rows.select("event_id", "start", "customers", "kva").rows()


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_rows_and_leaves_nothing_behind(name, tmp_path):
    assert values(read(tmp_path / name, FILES[name])) == MEANT
    assert contents(tmp_path) == {name: FILES[name]}


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("share", [0, 0.6])
def test_a_file_that_is_cut_off_is_refused_by_name(name, share, tmp_path):
    with pytest.raises(InputError, match=f"^{name}"):
        read(tmp_path / name, FILES[name][: int(share * len(FILES[name]))])


@pytest.mark.parametrize("make", [xls, ods, xlsb])
def test_an_error_cell_is_not_taken_for_an_empty_one(make, tmp_path):
    found = read(tmp_path / f"log.{make.__name__}", make([*ROWS, ["C", ROWS[0][1], "#REF!", 1]]))
    assert found.findings.select("code", "sheet", "line", "column").rows() == [("error_cell", "Log", 4, "Kunden")]


def test_a_duration_of_over_a_day_in_ods(tmp_path):
    content = ods([[1, ROWS[0][1], 5, length] for length in ("PT26H15M00S", "PT01H30M00S")])
    found = read(tmp_path / "l.ods", content, columns={"duration_min": "kVA"}, units={"duration_min": "h"})
    assert found.rows["duration_min"].to_list() == [26 * 60 + 15, 90]


@pytest.mark.parametrize("name", ["input-xls", "input-sqlite"])
@pytest.mark.slow
def test_shared_case(name, shared_cases, tmp_path):
    assert list(misses(shared_cases / name, computed(copy_case(shared_cases / name, tmp_path / name)))) == []


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_what_libreoffice_writes_is_read(tmp_path):
    source = write(tmp_path / "log.xls", xls([*ROWS, ["C", ROWS[0][1], xlwt.Formula("1/0"), 1]]))
    for kind in ("ods", "xls"):
        profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
        command = ["soffice", profile, "--headless", "--convert-to", kind, "--outdir", tmp_path / "out", source]
        subprocess.run(command, check=True, capture_output=True, timeout=200)
        source = tmp_path / "out" / f"log.{kind}"
        found = read(source)
        assert (values(found), found.findings["code"].to_list()) == (MEANT, ["error_cell"])


@pytest.mark.parametrize(
    ("name", "content"),
    [("l.db", sqlite("CREATE TABLE old (start)")), ("l.json", json.dumps({"log": RECORDS, "old": RECORDS[:1]}))],
    ids=["sqlite", "json"],
)
def test_of_several_tables_one_must_be_named(name, content, tmp_path):
    with pytest.raises(InputError, match=r'several tables: log, old.* sheet = "log"'):
        read(tmp_path / name, content)
    assert values(read(tmp_path / name, sheet="LOG")) == MEANT


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("l.json", '[{"start": 1, "start": 2}]', '"start" stands twice'),
        ("l.json", '[{"start": "2024-01-01"}, 5]', "row 2: this is not a record"),
        ("l.json", '{"start": {"0": "2024-01-01"}}', "no list of records"),
        ("l.json", "[" * 100_000, "cannot be read"),
        ("l.jsonl", '{"start": 1}\n\n{"start"}\n', "row 3: not valid JSON"),
        ("l.xls", CSV, "rename it to .csv"),
        ("l.ods", ods(repeated=10**8), "cells up to the last filled one"),
        ("l.zip", zipped({"../l.csv": CSV}), "leads out of the archive"),
        ("l.zip", zipped({"C:\\l.csv": CSV}), "leads out of the archive"),
        ("l.zip", zipped({"l.csv": CSV, "./l.csv": CSV}), "2 files of this name"),
        ("l.zip", zipped({"l.csv": CSV * 10_000}), "bytes once unpacked"),
        ("l.gz", gzip.compress(CSV * 10_000), "bytes once unpacked"),
    ],
    ids=range(12),
)
def test_what_cannot_be_read_is_explained(name, content, words, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "RATIO_FROM_BYTES", 10_000)
    with pytest.raises(InputError, match=words):
        read(tmp_path / name, content)


def test_what_json_states_beside_its_list_is_heeded(tmp_path):
    stock = [{"voltage_kv": 20, "component": "cable", "length": 1500}]
    for stated in ({"units": {"length": "m"}}, {"meta": {"Einheit": "m"}}):
        found = read(tmp_path / "i.json", json.dumps(stated | {"data": stock}), INVENTORY)
        assert found.rows["length_km"].to_list() == [1.5]
    log = write(tmp_path / "l.json", json.dumps({"timezone": "UTC", "data": RECORDS}))
    with pytest.raises(InputError, match='timezone = "UTC"'):
        read_table(InputFile(log, log.name), OUTAGES, OutageMapping())
    assert values(read_table(InputFile(log, log.name), OUTAGES, OutageMapping(timezone="UTC"))) == MEANT


def test_archives_serve_logs_single_tables_and_series(tmp_path):
    members = {"a.csv": "start,duration_min,customers\n2024-03-01 08:00,60,100\n", "old/a.csv": "?", "notes.pdf": "?"}
    members["b.json"] = '[{"t": {"von": "2024-09-01 08:00"}, "duration_min": 30, "customers": 200}]'
    write(tmp_path / "inputs/outages/logs.zip", zipped(members))
    write(tmp_path / "inputs/served.zip", zipped({"Kunden.csv": "customers\n1000\n"}))
    samples = b'[{"time": "2024-01-01 00:00", "T1": 1.125}, {"time": "2024-01-01 00:15", "T1": 2.875}]'
    write(tmp_path / "inputs/monitoring/load.json.gz", gzip.compress(samples))
    settings = """
        ignore_files = ["outages/logs.zip/old/*"]
        outages = [{ files = "logs.zip/a.*" }, { files = "b.json", columns = { start = "t.von" } }]
    """
    write(tmp_path / "gridrel.toml", settings)
    tables = computed(tmp_path)
    assert one(tables["observed_indices"], rules="all", level="all")["saidi_min"] == (60 * 100 + 30 * 200) / 1000
    assert one(tables["series_quality"], series="T1")["mean"] == 2
    assert one(tables["findings"], code="file_not_read")["file"] == "inputs/outages/logs.zip/notes.pdf"
    assert "inputs/outages/logs.zip/b.json" in tables["input_files"]["file"]


def test_a_database_with_changes_still_in_its_log_is_refused(tmp_path):
    write(tmp_path / "gridrel.toml", "")
    with closing(sqlite3.connect(write(tmp_path / "inputs/outages/l.db", sqlite()))) as database:
        database.executescript("PRAGMA journal_mode = WAL; DELETE FROM log WHERE Ereignis = 'A'")
        with pytest.raises(InputError, match="latest changes are still in"):
            computed(tmp_path)
    assert computed(tmp_path)["records"].height == 1
