"""Grids so small that the answers follow from the ratings by hand: lines have next to no impedance unless given one."""

import polars as pl
import pytest

from gridrel.ingest.grid import Grid
from gridrel.network.limits.calculation import limit_restoration
from gridrel.network.limits.settings import Limits
from gridrel.network.outages.building import build_outages
from gridrel.network.outages.outages import Outages
from gridrel.network.settings import Reliability
from gridrel.network.tables import ELEMENT_OUTAGES
from tests.network.limits.grids import REPAIR_H, SWITCHING, Sketch, hours_off

REMOTE_H, MANUAL_H = 0.1, 1.0
WINTER = {"component": "cable", "season": "winter", "max_loading": 1.2, "for_h": 1}


def ring(mva, tie="-O", ends="dd", **line):
    """S1 feeds A, B and C; S2 feeds D, and can feed C over the tie. Each draws 1 MW."""
    sketch = Sketch().line("S1", "A", "B" + ends[1]).line("A", "B", ends).line("B", "C", ends)
    return sketch.line("C", "D", tie, **line).line("S2", "D", "Bd", mva, **line).loads(A=1, B=1, C=1, D=1)


def rows(table, *columns):
    return table.select(columns).rows()


def test_the_largest_part_that_fits_returns():
    hours, tables = ring(3.5).run("S1-A")
    assert hours == {"A": REPAIR_H, "B": MANUAL_H, "C": MANUAL_H}
    summary = tables["limit_summary"].row(0, named=True)
    assert (summary["unlimited_ens_mwh_per_a"], summary["ens_mwh_per_a"]) == pytest.approx((0.3, 1.2))
    assert rows(tables["limited_outages"], "blocked_mw", "closed_ties", "proven") == [(1, "D/C-D", True)]
    assert tables["blocking_elements"]["value_pu"].to_list() == pytest.approx([4 / 3.5], rel=2e-3)


@pytest.mark.parametrize("effort", [0, 1])
def test_another_tie_takes_all(effort):
    sketch = ring(1.5).line("B", "S3", "-o", 3.5)
    assert sketch.run("S1-A", search_effort=effort)[0] == dict.fromkeys("ABC", MANUAL_H)


@pytest.mark.parametrize("effort", [0, 1])
def test_two_ties_share_the_load_without_a_loop(effort):
    hours, _ = ring(2.5).line("A", "S3", "-o", 2.5).run("S1-A", new_loops=False, search_effort=effort)
    assert hours == dict.fromkeys("ABC", MANUAL_H)


def test_a_loop_is_closed_only_if_allowed():
    sketch = Sketch().line("S1", "A", "Bd").line("A", "S2", "-o", 0.6).line("A", "S3", "-o", 0.6).loads(A=1)
    assert sketch.run("S1-A")[0] == {"A": MANUAL_H}
    assert sketch.run("S1-A", new_loops=False)[0] == {"A": REPAIR_H}


def test_a_healthy_load_is_never_dropped_for_a_larger_one():
    sketch = Sketch().line("S1", "A", "Bd").line("A", "B", "-o").line("S2", "B", "Bd", 2.5).line("B", "C")
    sketch.loads(A=2, C=1)
    for model in ("forced", "deferred"):
        assert sketch.run("S1-A", model)[0] == {"A": REPAIR_H}


def test_under_voltage_blocks_the_back_feed_and_drops_nobody():
    """Over 3 ohm to D and 3 more to C, the far end is at 0.90 pu with C alone, and at 0.82 pu with B too."""
    hours, tables = ring(100, ohm=3).run("S1-A", min_voltage_pu=0.88)
    assert hours == {"A": REPAIR_H, "B": REPAIR_H, "C": MANUAL_H}
    assert rows(tables["blocking_elements"], "at", "limit") == [("A", "under_voltage")]


def test_a_restored_load_is_not_dropped_for_a_larger_one():
    sketch = Sketch().line("S1", "A", "Bd").line("A", "B", "DD").line("B", "E", "-O").line("A", "E", "-o")
    sketch.line("S2", "E", "Bd", 2.5).loads(A=2, B=1)
    assert sketch.run("S1-A")[0] == {"A": REPAIR_H, "B": REMOTE_H}


def test_over_voltage_blocks_the_back_feed():
    """A net 4 MW from A lifts C by about 3 MW × 3 ohm + 2 MW × 3 ohm over (10 kV)², which is 0.13 pu."""
    sketch = ring(100, ohm=3).generators(A=6)
    hours, tables = sketch.run("S1-A", min_voltage_pu=0.7)
    assert hours == {"A": REPAIR_H, "B": MANUAL_H, "C": MANUAL_H}
    assert rows(tables["blocking_elements"], "at", "limit") == [("A", "over_voltage")]
    assert sketch.run("S1-A", min_voltage_pu=0.7, max_voltage_pu=1.2)[0] == dict.fromkeys("ABC", MANUAL_H)


@pytest.mark.parametrize(("mode", "mw", "off"), [("on", 1, 0), ("off", 1, 1), ("both", 1, 1), ("both", 9, 1)])
def test_generators_reconnect_as_set(mode, mw, off):
    hours, _ = ring(3.5 if mw == 1 else 4.5).generators(A=mw).run("S1-A", reconnected_generators=mode)
    assert list(hours.values()).count(REPAIR_H) == off


def test_load_moves_between_healthy_feeders_and_without_that_search_nothing_is_called_best():
    sketch = ring(4.1).line("D", "E").line("E", "S3", "-o", 1.2, ohm=1).loads(E=1)
    assert sketch.run("S1-A")[0] == dict.fromkeys("ABC", MANUAL_H)
    hours, tables = sketch.run("S1-A", search_effort=0)
    assert hours["A"] == REPAIR_H
    assert rows(tables["limit_summary"], "unproven_outages", "unproven_ens_mwh_per_a") == [(1, pytest.approx(0.9))]
    assert tables["findings"]["code"].to_list() == ["search_not_proven"]


@pytest.mark.parametrize(("season", "a_h"), [("winter", MANUAL_H), ("summer", REPAIR_H), (None, REPAIR_H)])
def test_a_seasonal_rating_holds_in_its_season(season, a_h):
    hours, tables = ring(3.5).run_all(
        [("branch", "S1-A", "forced", REPAIR_H)], Limits(ratings=[WINTER | {"for_h": None}]), season
    )
    assert hours[0]["A"] == a_h
    assert ("no_season" in tables["findings"]["code"]) == (season is None)


@pytest.mark.parametrize(("duration_h", "a_h"), [(1.9, MANUAL_H), (2.0, MANUAL_H), (2.1, 2.1)])
def test_a_time_limited_rating_counts_only_if_the_repair_ends_it(duration_h, a_h):
    hours, _ = ring(3.5).run_all([("branch", "S1-A", "forced", duration_h)], Limits(ratings=[WINTER]), "winter")
    assert hours[0]["A"] == a_h


@pytest.mark.parametrize(("for_h", "second_tie", "a_h"), [(1, True, REMOTE_H), (0.8, True, MANUAL_H), (1, False, 10)])
def test_a_time_limited_rating_bridges_until_a_later_switching(for_h, second_tie, a_h):
    sketch = ring(3.5, ends="DD").line("A", "S3", "-o") if second_tie else ring(3.5, ends="DD")
    ratings = pl.DataFrame({"branch": ["S2-D"], "max_loading": 1.2, "for_h": float(for_h)})
    assert sketch.run("S1-A", ratings=ratings)[0] == {"A": a_h, "B": REMOTE_H, "C": REMOTE_H}


def closed_loop():
    sketch = Sketch().line("S1", "A", "BB", 2.5, name="one").line("S1", "A", "BB", 2.5, name="two")
    return sketch.line("A", "B").line("A", "C").loads(A=1, B=1.2, C=0.8)


@pytest.mark.parametrize("model", ["forced", "deferred"])
def test_an_overload_in_a_closed_loop_is_reported_and_shed_on_request(model):
    hours, tables = closed_loop().run("one", model)
    assert hours == {}
    assert rows(tables["outage_violations"], "at", "value_pu", "duration_h", "shed_mw") == [
        ("two", pytest.approx(1.2, rel=1e-3), REPAIR_H, None)
    ]
    assert tables["findings"]["code"].to_list() == ["violation_after_outage"]
    for effort in (1, 0):
        hours, tables = closed_loop().run("one", model, shed_load=True, search_effort=effort)
        assert hours == {"C": REPAIR_H}
        assert rows(tables["blocking_elements"], "at", "ens_mwh_per_a") == [("two", pytest.approx(0.8))]
        assert tables["outage_violations"]["shed_mw"].to_list() == [0.8]


def test_switching_ends_an_overload_and_brings_shed_load_back():
    sketch = closed_loop().line("B", "S2", "-o")
    assert sketch.run("one")[1]["outage_violations"]["duration_h"].to_list() == [MANUAL_H]
    hours, tables = sketch.run("one", shed_load=True)
    assert hours == {"C": MANUAL_H}
    assert tables["limit_summary"]["ens_mwh_per_a"][0] == pytest.approx(0.08)
    for_an_hour = pl.DataFrame({"branch": ["two"], "max_loading": 1.3, "for_h": 1.0})
    hours, tables = sketch.run("one", shed_load=True, ratings=for_an_hour)
    assert hours == {}
    assert tables["outage_violations"].is_empty()


def test_blockers_are_ranked_by_energy():
    sketch = ring(3.5).line("S3", "E", "Bd").line("E", "F", "-o", 2.5).line("S4", "F", "Bd", 2.9).loads(E=3)
    outages = [("branch", name, "forced", REPAIR_H) for name in ("S1-A", "S3-E")]
    table = sketch.run_all(outages, Limits())[1]["blocking_elements"]
    assert rows(table.with_columns(pl.selectors.float().round(9)), "at", "ens_mwh_per_a", "involved_ens_mwh_per_a") == [
        ("E-F", 2.7, 2.7),
        ("S2-D", 0.9, 0.9),
        ("S4-F", 0, 2.7),
    ]


def behind_a_transformer():
    """With A back-fed, T is at 0.98 pu and A, 8 ohm further, at 0.89 pu."""
    sketch = Sketch().transformer("S2", "T", 2, "T").line("S1", "A", "Bd").line("A", "T", "-o", ohm=8)
    return sketch.loads(A=1, T=0.5)


@pytest.mark.parametrize(
    ("settings", "a_h"),
    [
        ({}, REPAIR_H),
        ({"source_voltage_pu": 1.03}, MANUAL_H),
        ({"source_voltages_pu": {"S1": 1.03}}, REPAIR_H),
        ({"source_voltages_pu": {"S2": 1.03}}, MANUAL_H),
        ({"taps": [{"ratio": 1.03}]}, MANUAL_H),
        ({"taps": [{"branches": ["T"], "voltage_pu": 1.02}]}, MANUAL_H),
        ({"taps": [{"voltage_pu": 1.02, "range_share": 0.001}]}, REPAIR_H),
    ],
)
def test_set_points_and_taps_lift_the_voltage(settings, a_h):
    assert behind_a_transformer().run("S1-A", min_voltage_pu=0.91, **settings)[0] == {"A": a_h}


def test_a_tap_changer_holds_its_voltage():
    tables = behind_a_transformer().run("S1-A", taps=[{"voltage_pu": 1.04}])[1]
    assert tables["limit_summary"]["highest_voltage_pu"][0] == pytest.approx(1.04, abs=1e-4)


def test_outages_of_other_models_keep_their_stages():
    grid = ring(3.5).tables()
    table = pl.DataFrame({"element": "S1-A", "element_kind": "branch", "model": "forced", "rate_per_a": [0.0, 0.1]})
    frames = [grid[name] for name in ("nodes", "branches", "switches", "loads")]
    traced, _ = build_outages(Grid(*frames), table.with_columns(duration_h=REPAIR_H), SWITCHING, Reliability())
    outages = Outages(traced.table.with_columns(model=pl.Series(["forced", "common_mode"])), traced.structure)
    limited, tables = limit_restoration(grid, outages, SWITCHING, Limits(max_loading=0.5))
    assert limited.table.equals(outages.table)
    assert hours_off(limited, "ABCD") == [dict.fromkeys("ABC", REPAIR_H), dict.fromkeys("ABC", MANUAL_H)]
    assert tables["limited_outages"].is_empty()


def test_a_cable_open_at_its_far_end_carries_its_charging_current():
    """1 km at 300 nF/km and 10 kV draws 2π × 50 Hz × 300 nF × (10 kV)² = 9.42 kvar."""
    grid = Sketch().line("S1", "A", "B-").line("S1", "B", "Bo", mva=0.1).loads(A=0).tables()
    grid = grid.changed(branches=grid.branches.with_columns(c_nf_per_km=300.0))
    frames = [grid[name] for name in ("nodes", "branches", "switches", "loads")]
    outages, _ = build_outages(Grid(*frames), ELEMENT_OUTAGES.empty(), SWITCHING, Reliability())
    summary = limit_restoration(grid, outages, SWITCHING, Limits())[1]["limit_summary"]
    assert summary["highest_loading"][0] == pytest.approx(0.0942, rel=1e-3)
