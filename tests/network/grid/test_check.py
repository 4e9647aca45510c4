import polars as pl
import pytest

from gridrel.core.errors import InputError
from gridrel.network.grid.check import check_grid
from tests.network.grid.small import changed, extended, small_grid, table

NAN = float("nan")


def rejected(grid):
    with pytest.raises(InputError) as error:
        check_grid(**grid)
    return error.value.findings.filter(severity="rejected")


def with_change(name, row, **cells):
    grid = small_grid()
    return grid | {name: changed(grid[name], row, **cells)}


def test_a_sound_grid_is_completed_and_has_no_findings():
    grid = with_change("nodes", 1, zone="north")
    grid["loads"] = changed(grid["loads"], 1, zone="own")
    grid["nodes"] = changed(grid["nodes"], 3, zone="south")
    checked = check_grid(**grid)
    assert checked["findings"].is_empty()
    assert checked["nodes"]["source"].to_list() == [True, False, False, False]
    assert checked["switches"].select("open", "remote").rows() == [(False, True), (False, False), (False, False)]
    assert checked["loads"]["zone"].to_list() == ["north", "own"]


@pytest.mark.parametrize(
    ("name", "row", "cells", "code", "column"),
    [
        ("branches", 1, {"to_node": "X"}, "unknown_node", "to_node"),
        ("branches", 1, {"from_node": "X"}, "unknown_node", "from_node"),
        ("switches", 1, {"node": "X"}, "unknown_node", "node"),
        ("switches", 1, {"branch": None, "to_node": "X"}, "unknown_node", "to_node"),
        ("loads", 0, {"node": "X"}, "unknown_node", "node"),
        ("switches", 1, {"branch": "X"}, "unknown_branch", "branch"),
        ("switches", 1, {"switch": "Q1"}, "duplicate_id", "switch"),
        ("loads", 1, {"load": "LA"}, "duplicate_id", "load"),
        ("nodes", 0, {"source": False}, "no_source", "source"),
        ("switches", 1, {"open": True}, "load_not_supplied", "node"),
        ("branches", 0, {"length_km": -1}, "negative_length", "length_km"),
        ("branches", 0, {"length_km": None}, "missing_length", "length_km"),
        ("switches", 1, {"node": "S"}, "switch_not_at_branch_end", "node"),
        ("switches", 1, {"to_node": "B"}, "switch_placement", "to_node"),
        ("switches", 1, {"branch": None}, "switch_placement", "branch"),
        ("switches", 1, {"branch": None, "to_node": "A"}, "same_node", "to_node"),
        ("branches", 2, {"from_node": "B"}, "same_node", "to_node"),
        ("nodes", 1, {"zone": "all"}, "reserved_zone", "zone"),
        ("loads", 1, {"zone": "all"}, "reserved_zone", "zone"),
        ("nodes", 1, {"component": "cable"}, "node_is_line", "component"),
        ("nodes", 1, {"voltage_kv": None}, "missing_value", "voltage_kv"),
        ("loads", 1, {"load": ""}, "missing_value", "load"),
        ("branches", 1, {"to_node": None}, "missing_value", "to_node"),
        ("switches", 1, {"kind": None}, "missing_value", "kind"),
        ("loads", 1, {"p_mw": NAN}, "not_finite", "p_mw"),
        ("nodes", 1, {"voltage_kv": NAN}, "not_finite", "voltage_kv"),
        ("branches", 0, {"length_km": float("inf")}, "not_finite", "length_km"),
        ("branches", 0, {"rate_per_a": -0.1}, "out_of_range", "rate_per_a"),
        ("switches", 0, {"switching_min": -60}, "out_of_range", "switching_min"),
        ("nodes", 1, {"voltage_kv": 20_000}, "out_of_range", "voltage_kv"),
        ("switches", 0, {"kind": "Breaker"}, "unknown_term", "kind"),
        ("branches", 0, {"component": "wire"}, "unknown_term", "component"),
        ("loads", 0, {"customers": 2.5}, "wrong_type", "customers"),
        ("branches", 0, {"rate_per_a": "0,1"}, "wrong_type", "rate_per_a"),
        ("switches", 0, {"open": "yes"}, "wrong_type", "open"),
    ],
)
def test_each_fault_is_named(name, row, cells, code, column):
    grid = with_change(name, row, **cells)
    if code != "load_not_supplied":  # a second path, so that a broken link cuts nobody off
        grid["branches"] = extended(grid["branches"], branch="T2", from_node="S", to_node="C", component="transformer")
    assert rejected(grid).select("code", "column").rows() == [(code, column)]


@pytest.mark.parametrize("name", ["nodes", "branches"])
def test_a_repeated_row_is_a_duplicate(name):
    grid = small_grid()
    grid[name] = pl.concat([grid[name], grid[name].tail(1)])
    assert rejected(grid)["code"].to_list() == ["duplicate_id"]


def test_a_missing_column_and_empty_tables():
    grid = small_grid()
    lacking = rejected(grid | {"loads": grid["loads"].drop("p_mw")})
    assert lacking.select("code", "column").rows() == [("missing_column", "p_mw")]
    assert rejected(dict.fromkeys(grid, pl.DataFrame()))["code"].to_list() == ["no_loads", "no_source"]


def test_all_faults_come_at_once():
    grid = with_change("switches", 2, open=True)
    grid["branches"] = changed(grid["branches"], 0, length_km=-2, to_node="X")
    grid["loads"] = changed(grid["loads"], 0, customers=-1)
    assert set(rejected(grid)["code"]) == {"negative_length", "unknown_node", "out_of_range", "load_not_supplied"}


def test_a_message_names_file_row_column_and_remedy():
    grid = with_change("branches", 1, to_node="X")
    grid["branches"] = grid["branches"].with_columns(file=pl.lit("inputs/grid/branches.csv"), line=pl.Series([2, 4, 5]))
    with pytest.raises(InputError, match=r'branches.csv, row 4, column "to_node": Branch "K2" .* "X".* correct the id'):
        check_grid(**grid)


@pytest.mark.parametrize(
    ("name", "row", "cells", "code"),
    [
        ("nodes", 0, {"voltage_kv": 10}, "mixed_voltages"),
        ("switches", 0, {"kind": "disconnector"}, "unprotected_source"),
        ("loads", 0, {"kva": None}, "loads_without_kva"),
        ("loads", 0, {"zone": "north"}, "loads_without_zone"),
        ("branches", 0, {"length_km": 850}, "implausible_length"),
        ("loads", 0, {"p_mw": 250}, "implausible_power"),
        ("branches", 0, {"length_km": 0}, "zero_length"),
        ("switches", 0, {"swiching_min": 3}, "unknown_column"),
    ],
)
def test_each_doubt_is_a_warning(name, row, cells, code):
    findings = check_grid(**with_change(name, row, **cells))["findings"]
    assert findings.select("severity", "code").rows() == [("warning", code)]


def test_a_switch_between_voltages_and_a_grid_without_customers():
    grid = small_grid()
    grid["switches"] = extended(grid["switches"], switch="X", node="B", to_node="C", kind="fuse")
    grid["loads"] = grid["loads"].with_columns(customers=0)
    assert check_grid(**grid)["findings"]["code"].to_list() == ["mixed_voltages", "no_customers"]


def test_float_noise_is_no_second_voltage():
    assert check_grid(**with_change("nodes", 0, voltage_kv=20.000000001))["findings"].is_empty()


def test_numbers_as_ids_and_no_switches():
    checked = check_grid(
        table("node,voltage_kv,source 1,20,1 2,20,0"),
        table("branch,from_node,to_node,component,length_km 7,1,2,cable,1"),
        None,
        table("load,node,customers,p_mw 1,2,1,1"),
    )
    assert checked["branches"].select("branch", "from_node", "to_node").row(0) == ("7", "1", "2")
    assert checked["switches"].is_empty()
    assert checked["findings"]["code"].to_list() == ["unprotected_source"]
