"""From the input tables and settings to the result tables and the report, on Schacher's model strand."""

from datetime import date

import polars as pl
import pytest

import gridrel
from gridrel.core.errors import InputError
from gridrel.core.table import violations
from gridrel.estimate.settings import Switching
from gridrel.ingest.grid import Grid
from gridrel.network.grid.assign import assign_parameters
from gridrel.network.grid.check import check_grid
from gridrel.network.settings import Reliability
from gridrel.publish.report.page import render_report
from gridrel.publish.results import RESULTS
from gridrel.studies.placement.calculation import place_remote_control
from gridrel.studies.placement.settings import Placement
from gridrel.workspace.settings import Settings
from tests.helpers import CASES, found, one

INPUTS = CASES / "model-strand-placement" / "inputs"
GRID = {name: pl.read_csv(INPUTS / "grid" / f"{name}.csv") for name in ("nodes", "branches", "switches", "loads")}
PARAMETERS = pl.read_csv(INPUTS / "parameters.csv")
TIMES = {"remote_min": 4, "manual_min": 90}


def place(switching=TIMES, switching_times=None, changed=None, **settings):
    grid = check_grid(**GRID | (changed or {}))
    outages = assign_parameters(grid["nodes"], grid["branches"], grid["switches"], PARAMETERS)["element_outages"]
    how = Placement(**settings), Switching(**switching), Reliability()
    tables = place_remote_control(Grid.from_tables(grid), outages, *how, switching_times)
    assert [fault for name, rows in tables.items() for fault in violations(RESULTS[name], rows)] == []
    return tables


def test_saidi_as_in_table_4_14():
    rows = place(stations=1, keep=5, objective="saidi")["placements"]
    assert rows["stations"].to_list() == ["B", "C", "D", "A", "E"]
    assert rows["saidi_min"].to_list() == pytest.approx([5.80, 5.94, 6.80, 7.46, 9.11], abs=0.005)


def test_excluded_stations_and_more_stations_than_candidates():
    tables = place(stations=9, exclude=("B", "E"))
    assert tables["placements"].filter(rank=1)["stations"].to_list() == ["C", "A+C", "A+C+D"]
    assert set(tables["switch_benefits"]["node"]) == {"A", "C", "D"}
    assert "asks for 9 stations, and 3 can be equipped" in found(tables, "placement_few_candidates")["message"][0]


def test_no_candidates():
    tables = place(changed={"switches": GRID["switches"].with_columns(remote=True)})
    assert tables["placements"].is_empty()
    assert tables["placement_basis"]["asidi_min"].to_list() == pytest.approx([6 * 0.024 * 4] * 2)
    assert found(tables, "placement_few_candidates").height == 1


def test_bad_settings_name_the_remedy():
    with pytest.raises(InputError, match=r'exclude names "UW_C", which is not in inputs/grid/nodes.*Did you mean'):
        place(exclude=("UW_C",))
    unrated = {"loads": GRID["loads"].drop("kva")}
    with pytest.raises(InputError, match=r'needs kva for every load.*objective = "saidi"'):
        place(changed=unrated, objective="asidi")
    tables = place(changed=unrated)
    assert tables["placement_basis"]["objective"][0] == "saidi"
    assert tables["placements"]["asidi_min"].is_null().all()


def test_an_own_time_gives_way_unless_it_is_shorter_or_kept():
    own = pl.col("switch").replace_strict({"B_in": 30.0, "B_out": 1.0}, default=None)
    changed = {"switches": GRID["switches"].with_columns(switching_min=own)}
    for keep_own_times, wanted in ((False, [4, 1, 4]), (True, [30, 1, 4])):
        rows = place(changed=changed, keep_own_times=keep_own_times)["switch_benefits"]
        assert [one(rows, switch=name)["equipped_min"] for name in ("B_in", "B_out", "C_in")] == wanted


def test_times_from_the_log_hold_before_and_after():
    times = pl.DataFrame({"control": ["remote", "manual"], "used_min": [4.0, 90.0]})
    best = place({"from_log": True}, times, stations=1)["placements"].row(0, named=True)
    assert (best["stations"], best["asidi_min"]) == ("B", pytest.approx(4.70, abs=0.005))


def test_remote_control_is_never_slower():
    tables = place({"remote_min": 90, "manual_min": 4})
    assert tables["placements"]["benefit_share"].max() == 0
    assert found(tables, "placement_without_benefit").height == 1


@pytest.mark.slow
def test_a_run_weighs_the_load_cases_and_says_what_it_leaves_out():
    name = "<b>B</b>"
    grid = {key: rows.with_columns(pl.col(pl.String).replace("B", name)) for key, rows in GRID.items()}
    settings = {
        "switching": TIMES,
        "placement": {"stations": 2, "objective": "ens"},
        "load_cases": [{"name": "high", "load_factor": 2}, {"name": "low", "load_factor": 1}],
        "mobile_generators": {"after_h": 3, "rating_mw": 1},
        "uncertainty": {"chance_years": []},
    }
    tables = gridrel.analyse(**grid, parameters=PARAMETERS, settings=settings)
    best = one(tables["placements"], count=1, rank=1)
    assert (best["stations"], best["ens_mwh_per_a"]) == (name, pytest.approx(1.5 * 0.5 * 4.70 / 60, rel=1e-3))
    assert "leave out: mobile generators" in found(tables, "placement_leaves_out")["message"][0]

    own = {key: tables[key] for key in ("placements", "placement_basis", "switch_benefits")}
    page = render_report(own, Settings(**settings), date(2030, 1, 1))
    assert "&lt;b&gt;B&lt;/b&gt;" in page
    assert name not in page
    assert "leaves out: mobile generators" in " ".join(page.split())
    assert "are proven to be so" in page

    own["placements"] = own["placements"].with_columns(proven=False, gap_share=0.0121)
    page = render_report(own, Settings(**settings), date(2030, 1, 1))
    assert "within 1.3\u00a0%" in page
    assert ">optimal<" not in page
