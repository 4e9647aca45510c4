"""Nothing that a release offered is removed or renamed. The snapshots beside this file are never regenerated."""

import ast
from pathlib import Path

import pytest

from tests.release import surface

SNAPSHOTS = {
    path.stem: frozenset(path.read_text(encoding="utf-8").splitlines()) for path in Path(__file__).parent.glob("*.txt")
}
FIRST = SNAPSHOTS["0.1.0"]


@pytest.fixture(scope="module")
def current():
    return surface.collect()


@pytest.mark.parametrize("version", sorted(SNAPSHOTS))
def test_all_that_was_released_is_still_there(version, current):
    broken = surface.broken(SNAPSHOTS[version], current)
    assert not broken, f"This breaks users of {version}. Keep the old name beside the new one.\n" + "\n".join(broken)


@pytest.mark.parametrize(
    "item",
    [
        "command gridrel diff --since takes a value",
        "command gridrel init --example choice h-substation",
        "environment GRIDREL_DEBUG",
        "setting zollenkopf.max_energy_mwh",
        "setting zollenkopf.max_energy_mwh default 1",
        "setting estimation.first_day alias from",
        "input served.customers header Kunden",
        "input grid/switches.kind code fuse spelt Sicherung",
        "result zollenkopf.limit_share number",
        "result zollenkopf key case, criterion, load",
        "finding transformer_hot_air",
        "check submission_changed",
        "export opendss/grid.dss",
        "parameter_set classes.forced_rate_per_a number",
        "manifest previous_run",
        "asset zollenkopf",
        "asset zollenkopf check tables_fit_the_dictionary",
        "asset crew_study_parts partition 8",
        "job nightly",
        "schedule every_night",
        "sensor new_files",
        "python gridrel.read_results takes run at position 2",
        "python gridrel.planning.Investment.npv_eur",
    ],
)
def test_a_renamed_item_of_each_kind_is_named(item):
    assert surface.broken(FIRST, FIRST - {item} | {f"{item}_2"}) == [f"gone: {item}"]


def test_additions_pass_unless_an_old_call_or_file_would_need_them():
    harmless = {"result zollenkopf.new text", "command gridrel new", "command gridrel new requires argument 1"}
    assert surface.broken(FIRST, FIRST - {"input served requires year"} | harmless) == []
    for line in ("python gridrel.analyse requires grid", "input served requires kva", "setting crews requires name"):
        assert surface.broken(FIRST, FIRST | {line}) == [f"new: {line}"]


def test_a_code_counts_where_it_is_raised_and_not_where_it_is_only_looked_for():
    source = """
def note(code, message): ...
LATE = "too_late"
note("too_early", "text"), note(LATE, "text"), findings.filter(code="only_sought")
"""
    looping = 'for code, text in {"hot_air": "It is hot."}.items(): note(f"transformer_{code}", text)'
    codes = surface.finding_codes([ast.parse(source), ast.parse(looping)])
    assert set(codes) == {"too_early", "too_late", "transformer_hot_air"}


@pytest.mark.parametrize("taught", surface.TAUGHT)
def test_a_taught_name_is_reached_by_either_form_of_import(taught):
    module, name = taught.split(":")
    names = {}
    exec(f"from {module} import {name} as first\nimport {module}\nsecond = {module}.{name}", names)
    assert names["first"] is names["second"]
