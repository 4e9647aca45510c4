import csv
import io
import os
import re
import shutil
import subprocess

import openpyxl
import pytest

from gridrel.publish.regulator.words import _texts
from tests.helpers import call, contents, copy_case, one, run, write

NASTY = '=1+1<b>"*'
MORE = f"""\
id,start,end,customers,kva,voltage_kv,cause,zone,reinterruption
"{NASTY.replace('"', '""')}",2022-10-01 10:00:00,2022-10-01 10:03:31,700,3500.5,20,unknown,"{NASTY.replace('"', '""')}",
M2,2022-11-01 10:00,2022-11-01 11:00,70,,0.4,planned,Nord,
M2,2022-11-01 12:00,2022-11-01 12:30,70,,0.4,planned,nord,ja
M3,2023-02-01 10:00,,5,10,20,weather,Nord,
"""


@pytest.fixture(scope="module", params=["en", "de"])
def published(request, tmp_path_factory):
    workspace = copy_case("regulator-rules", tmp_path_factory.mktemp("regulator") / "w")
    write(workspace / "inputs/outages/more.csv", MORE)
    more = f'language = "{request.param}"\n[quality_element]\nreference_min = 9\neur_per_customer_min = 0.2\n'
    write(workspace / "gridrel.toml", (workspace / "gridrel.toml").read_text() + more)
    return request.param, run(workspace), workspace / "results/latest/exports/regulator"


def test_each_rule_set_and_year_has_its_files_and_the_report_links_them(published):
    _, _, folder = published
    stems = {
        f"{rules}_{year}"
        for rules in ("at", "de_enwg", "de_quality", "ieee1366", "ieee1366_ex_med")
        for year in (2021, 2022, 2023)
    }
    assert set(contents(folder)) == {
        stem + ending for stem in stems for ending in (".html", ".xlsx", "_interruptions.csv")
    }
    report = (folder.parents[1] / "report.html").read_text(encoding="utf-8")
    assert set(re.findall(r'href="exports/regulator/(\w+)\.html"', report)) == stems


def test_the_page_is_in_its_language_and_keeps_text_as_text(published):
    language, _, folder = published
    page = (folder / "de_enwg_2022.html").read_text(encoding="utf-8")
    assert {
        "en": "<td>left out: too short – weather</td>",
        "de": "<td>nicht gezählt: zu kurz – atmosphärische Einwirkung</td>",
    }[language] in page
    assert {"en": "20.621", "de": "20,621"}[language] in page  # (5000 × 4 + 52000 × 20 + 3500.5 × 211 / 60) ÷ 52000
    assert ("=1+1&lt;b&gt;" in page, "<b>" in page) == (True, False)
    assert {"en": "needs 3 years", "de": "braucht 3 Jahre"}[language] in (folder / "at_2022.html").read_text(
        encoding="utf-8"
    )


def test_the_largest_events_are_listed_one_by_one(published):
    page = (published[2] / "de_enwg_2022.html").read_text(encoding="utf-8")
    assert re.findall(r"<td>(E\d+|=1)[^<]*</td>\s*<td>[\d.-]+ \d", page) == ["E9", "E6", "=1"]


def test_the_german_list_of_interruptions(published):
    language, _, folder = published
    text = (folder / "de_enwg_2022_interruptions.csv").read_text(encoding="utf-8-sig")
    rows = list(csv.reader(io.StringIO(text), delimiter=";" if language == "de" else ","))[1:]
    assert [(row[1], row[3], row[5]) for row in rows] == [
        ("E6", "4", "AE"),
        ("E7", "120", "S"),
        ("E8", "360", "HG"),
        ("E9", "20", "RWS"),
        (f"'{NASTY}", "4", "ZBN"),
        ("M2", "150", "S"),
    ]
    amounts = [[float(cell.replace(",", ".")) if cell else None for cell in row[7:]] for row in rows]
    assert (amounts[0], amounts[-1]) == ([None, None, 5, 20], [70, 70 * 90, None, None])


def test_the_workbooks_totals_are_formulas_and_users_text_is_not(published):
    _, tables, folder = published
    formulas, values = (
        openpyxl.load_workbook(folder / "de_quality_2022.xlsx", data_only=only) for only in (False, True)
    )
    ((sheet, cell),) = formulas.defined_names["year_headline_min"].destinations
    assert formulas[sheet][cell].value.startswith("=SUMIFS(rows_counted_customer_min,rows_level,")
    assert values[sheet][cell].value == pytest.approx(
        one(tables["observed_indices"], rules="de_quality", year=2022, level="all")["headline_min"]
    )
    nasty = [cell for sheet in formulas for row in sheet.iter_rows() for cell in row if "1+1" in str(cell.value)]
    assert {(cell.value, cell.data_type) for cell in nasty} == {(NASTY, "s")}


@pytest.mark.slow
def test_libreoffice_recalculates_every_formula_to_our_value(published, tmp_path):
    if not shutil.which("soffice"):
        assert not os.environ.get("CI"), "libreoffice-calc must be installed"
        pytest.skip("needs LibreOffice")
    books = sorted(published[2].glob("*.xlsx"))
    for book in books:
        openpyxl.load_workbook(book).save(tmp_path / book.name)  # drops the stored values
    command = [
        "soffice",
        f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}",
        "--headless",
        "--convert-to",
        "xlsx",
    ]
    subprocess.run(
        [*command, "--outdir", tmp_path / "out", *(tmp_path / book.name for book in books)],
        check=True,
        capture_output=True,
    )
    compared = 0
    for book in books:
        ours, theirs = (openpyxl.load_workbook(path, data_only=True) for path in (book, tmp_path / "out" / book.name))
        for sheet in openpyxl.load_workbook(book):
            for cell in (cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"):
                expected = pytest.approx(ours[sheet.title][cell.coordinate].value, rel=1e-12, abs=1e-12)
                assert theirs[sheet.title][cell.coordinate].value == expected, (book.name, cell.coordinate, cell.value)
                compared += 1
    assert compared > 1000


def test_both_languages_have_every_text_with_the_same_blanks():
    assert [
        key
        for key, (en, de) in _texts().items()
        if sorted(re.findall(r"{\w+}", en)) != sorted(re.findall(r"{\w+}", de))
    ] == []


@pytest.mark.slow
def test_a_submission_is_frozen_and_a_later_correction_is_flagged_with_its_rows(tmp_path):
    workspace = copy_case("regulator-rules", tmp_path / "w")
    log, arguments = workspace / "inputs/outages/log.csv", ("submit", workspace, "--rules", "at", "--year", 2023)
    write(workspace / "gridrel.toml", re.sub(r"rules = .*", 'rules = ["at"]', (workspace / "gridrel.toml").read_text()))
    assert "no results yet" in call(*arguments).err
    run(workspace)
    assert "no report for at in 2019" in call(*arguments[:-1], 2019).err
    assert "Nothing was sent" in call(*arguments).out
    assert "--again" in call(*arguments).err
    frozen = contents(workspace / "results/submitted")
    assert frozen["at_2023_1/workspace/inputs/outages/log.csv"] == log.read_bytes()
    assert (
        frozen["at_2023_1/at_2023.xlsx"] == (workspace / "results/latest/exports/regulator/at_2023.xlsx").read_bytes()
    )
    assert "pinned" in call("runs", workspace).out

    write(log, log.read_text().replace("10:00,50,0,0.4", "10:00,55,0,0.4"))  # planned work, which `at` leaves out
    assert not run(workspace)["submissions"]["changed"].any()
    write(log, log.read_text().replace("03:30,500,2000", "03:30,600,2000"))  # 2021, which is in the mean
    assert "has changed since the latest run" in call(*arguments, "--again").err
    tables = run(workspace)
    assert tables["submissions"].filter("changed").select("figure", "submitted", "now").rows() == [
        ("mean saidi_min", pytest.approx(12.121771), pytest.approx(12.321771))
    ]
    assert tables["changed_since_submission"].filter(event_id="E2").select("change", "line", "customers").rows() == [
        ("removed", 4, 500),
        ("added", 4, 600),
    ]
    assert "inputs/outages/log.csv, row 4" in one(tables["checks"], check="submission_changed")["message"]
    assert "no longer matches the log" in (workspace / "results/latest/report.html").read_text(encoding="utf-8")
    assert contents(workspace / "results/submitted") == frozen

    assert "at_2023_2" in call(*arguments, "--again").out
    assert not run(workspace)["submissions"]["changed"].any()
    shown = call("explain", workspace, "observed_indices", "rules=at", "year=2022").out
    assert "Years averaged (3)" in call("explain", workspace, "compliance", "year=2023", "index=saidi_min").out
    assert re.search(r"E8 .* exceptional .* cause +0 ", shown)


@pytest.mark.slow
def test_a_changed_bonus_or_cause_code_is_flagged_too(tmp_path):
    workspace = copy_case("regulator-rules", tmp_path / "w")
    settings = re.sub(r"rules = .*", 'rules = ["de_quality"]', (workspace / "gridrel.toml").read_text())
    write(
        workspace / "gridrel.toml",
        settings + "first_year = 2023\n[quality_element]\nreference_min = 9\neur_per_customer_min = 1\n",
    )
    run(workspace)
    assert call("submit", workspace, "--rules", "de_quality", "--year", 2023).status == 0
    log = workspace / "inputs/outages/log.csv"
    write(log, log.read_text().replace("03:30,500,2000", "03:30,500,2500").replace("third_party,5", "weather,5"))
    changed = run(workspace)["submissions"].filter("changed")["figure"]
    assert {"quality element all bonus_eur", "cause third_party saidi_min"} <= set(changed)
