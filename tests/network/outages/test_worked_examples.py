"""Figures from publications, and small grids worked out on paper."""

import numpy as np
import polars as pl
import pytest
from pytest import approx  # noqa: PT013

from gridrel.core.errors import InputError
from gridrel.estimate.settings import Switching
from gridrel.network.grid.assign import assign_parameters
from gridrel.network.grid.check import check_grid
from gridrel.network.outages import effects, ranges
from gridrel.network.outages.compute import compute_reliability
from gridrel.network.settings import Reliability
from tests.network.grid.small import analyse, changed, extended, small_grid, small_parameters, table

THOENI_LINES = (
    "branch,from_node,to_node,component,length_km,rate_per_a,duration_h A,S,N1,cable,1,0.3,1 B,N1,N2,cable,1,0.1,4"
)


def test_thoeni_2025_fused_feeder():
    grid = {
        "nodes": table("node,voltage_kv,source S,20,true N1,20, N2,20, N3,20,"),
        "branches": table(f"{THOENI_LINES} C,N2,N3,cable,1,0.2,3"),
        "switches": table("switch,node,branch,kind a,S,A,fuse b,N1,B,fuse c,N2,C,fuse"),
        "loads": table("load,node,customers,p_mw L1,N1,1,0.5 L2,N2,1,0.3 L3,N3,1,0.7"),
    }
    points = analyse(grid)["load_points"]
    assert points["frequency_per_a"].to_list() == approx([0.3, 0.4, 0.6])
    assert points["duration_h"].to_list() == approx([1, 1.75, 2.17], abs=0.005)
    assert points["ens_mwh_per_a"].to_list() == approx([0.15, 0.21, 0.91])


def test_thoeni_2025_remote_ring():
    grid = {
        "nodes": table("node,voltage_kv,source S,20,true N1,20, N2,20,"),
        "branches": table(f"{THOENI_LINES} C,S,N2,cable,1,0.2,3"),
        "switches": table("""switch,node,branch,kind,open,remote
            a,S,A,breaker,,true b,N1,A,disconnector,,true c,S,C,breaker,true,true d,N2,C,disconnector,true,true"""),
        "loads": table("load,node,customers,p_mw L,N2,1,2"),
    }
    point = analyse(grid, remote_min=1)["load_points"]
    assert point.select("unavailability_min_per_a", "ens_mwh_per_a").row(0) == approx((24.3, 0.81))


def test_indices_zones_and_ranks():
    # LA: K1 0.2 × 10 h + K2 0.3 × 1 h = 2.3 h. LC: 0.5 × 10 h + T 0.02 × 50 h = 6 h.
    grid = small_grid()
    grid["nodes"] = grid["nodes"].with_columns(zone=pl.Series([None, "town", None, "farm"]))
    grid["loads"] = grid["loads"].with_columns(kva=pl.Series([100, 300]))
    results = analyse(grid, small_parameters())
    indices = results["system_indices"]
    assert indices["zone"].to_list() == ["all", "farm", "town"]
    assert indices["saifi"].to_list() == approx([0.505, 0.52, 0.5])
    assert indices["saidi_min"].to_list() == approx([193.5, 360, 138])
    whole = indices.select("caidi_min", "asifi", "asidi_min", "asai", "ens_mwh_per_a", "loads", "customers", "kva")
    assert whole.row(0) == approx((193.5 / 0.505, 0.515, 304.5, 1 - 3.225 / 8760, 1.75, 2, 40, 400))

    loads = results["load_contributions"]
    assert loads.select("load", "saidi_rank", "asidi_rank").rows() == [("LA", 1, 2), ("LC", 2, 1)]
    assert loads["saidi_share"].to_list() == approx([103.5 / 193.5, 90 / 193.5])
    elements = results["element_contributions"]
    assert elements.select("element", "saidi_rank", "asidi_rank").rows() == [("K1", 1, 2), ("K2", 2, 1), ("T", 3, 3)]
    assert elements["saidi_min"].to_list() == approx([120, 58.5, 15])
    assert results["findings"].is_empty()
    assert "outage_effects" not in results


def test_equal_parts_share_a_rank_and_keep_their_order():
    grid = small_grid()
    grid["loads"] = table("load,node,customers,p_mw z,A,1,1 big,A,5,1 a,A,1,1 none,A,0,1")
    ranked = analyse(grid, small_parameters())["load_contributions"]
    assert ranked.select("load", "saidi_rank").rows() == [("big", 1), ("z", 2), ("a", 2), ("none", 4)]


def test_unknown_is_empty():
    grid = small_grid()
    grid["loads"] = table("load,node,customers,p_mw,kva,zone LS,S,0,1,100,safe LC,C,10,1,,farm")
    results = analyse(grid, small_parameters())
    assert results["load_points"].select("frequency_per_a", "duration_h").row(0) == (0, None)
    assert results["system_indices"]["asidi_min"].to_list() == [None, None, 0]
    assert results["system_indices"].select("saifi", "caidi_min", "asai").row(2) == (None, None, None)
    assert results["element_contributions"]["asidi_rank"].null_count() == 3


def test_a_grid_in_which_nothing_fails():
    results = analyse(small_grid(), small_parameters().with_columns(rate_per_a=0.0), outage_effects=True)
    assert results["system_indices"].select("saifi", "saidi_min", "caidi_min", "asai").row(0) == (0, 0, None, 1)
    assert results["load_contributions"]["saidi_share"].to_list() == [None, None]
    assert results["element_contributions"].is_empty()
    assert results["outage_effects"].is_empty()


@pytest.mark.parametrize(("order", "hours"), [(["inner", "outer"], 1), (["outer", "inner"], 7)])
def test_switches_at_one_end_are_in_series_from_the_node_outward(order, hours):
    # "outer" fails. Only with "inner" between it and the node can the node be freed.
    grid = small_grid()
    grid["switches"] = grid["switches"].head(1)
    for name in order:
        own = {"rate_per_a": 1.0, "duration_h": 7.0} if name == "outer" else {}
        grid["switches"] = extended(grid["switches"], switch=name, node="A", branch="K2", kind="disconnector", **own)
    found = analyse(grid, small_parameters(), outage_effects=True)["outage_effects"]
    assert found.filter(element="outer", load="LA")["duration_h"].item() == hours


def test_too_many_effects_are_refused(monkeypatch):
    monkeypatch.setattr(effects, "MAX_ROWS", 4)
    with pytest.raises(InputError, match="would take 5 pairs"):
        analyse(small_grid(), small_parameters(), outage_effects=True)


def test_a_load_that_is_off_for_weeks_is_flagged():
    findings = analyse(small_grid(), small_parameters().with_columns(rate_per_a=20.0))["findings"]
    assert findings["code"].to_list() == ["implausible_unavailability"]


@pytest.mark.parametrize(
    ("name", "cells", "message"),
    [
        ("element_outages", {"element": "X"}, 'no branch "X"'),
        ("element_outages", {"element_kind": "line"}, "unknown element_kind"),
        ("element_outages", {"rate_per_a": float("nan")}, "NaN"),
        ("element_outages", {"duration_h": None}, "no duration_h"),
        ("element_outages", {"model": "sudden"}, "unknown model"),
        ("switches", {"open": True}, "no path to a source"),
        ("switches", {"switching_min": -60.0}, "below 0"),
        ("switches", {"switch": "Q2"}, "repeated ids"),
        ("branches", {"to_node": "X"}, "do not fit"),
    ],
)
def test_tables_edited_after_their_check_are_refused(name, cells, message):
    tables = check_grid(**small_grid())
    tables |= assign_parameters(tables["nodes"], tables["branches"], tables["switches"], small_parameters())
    del tables["findings"]
    tables[name] = changed(tables[name], 0, **cells)
    with pytest.raises(InputError, match=message):
        compute_reliability(**tables, switching=Switching(), reliability=Reliability())


def test_range_sums_leave_no_residue():
    start, stop = np.array([0, 0, 1, 3]), np.array([2, 1, 2, 4])
    totals = ranges.spread(start, stop, np.array([1e6 + 0.1, 0.2, 0.7, 1e-9]), 5)
    assert totals.tolist() == approx([1e6 + 0.3, 1e6 + 0.8, 0, 1e-9, 0], rel=1e-15, abs=0)
    totals = ranges.collect(start, stop, np.array([1e6 + 0.1, 0.2, 0.7, 1e-9]))
    assert totals.tolist() == approx([1e6 + 0.3, 1e6 + 0.1, 0.2, 1e-9], rel=1e-15, abs=0)
