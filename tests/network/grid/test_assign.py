import polars as pl
import pytest

from gridrel.core.errors import InputError
from gridrel.network.grid.assign import assign_parameters
from gridrel.network.grid.check import check_grid
from tests.network.grid.small import changed, extended, small_grid, small_parameters, table

TWO_MODELS = table("""
    voltage_kv,component,model,rate_per_a,duration_h
    20,cable,forced,0.03,10  20,cable,deferred,0.01,4  20,transformer,forced,0.02,50
""")


def assign(parameters, name="branches", row=0, **cells):
    grid = small_grid()
    checked = check_grid(**grid | {name: changed(grid[name], row, **cells)})
    return assign_parameters(checked["nodes"], checked["branches"], checked["switches"], parameters)


def outages_of(element, assigned):
    rows = assigned["element_outages"].filter(element=element)
    return rows.select("model", pl.col("rate_per_a").round(12), "duration_h", "source").rows()


def doubts(assigned):
    return assigned["findings"].filter(~pl.col("code").str.contains("^(nodes|switches)_"))


def test_lines_scale_with_length_and_a_transformer_takes_its_higher_voltage():
    assigned = assign(TWO_MODELS, row=2, length_km=7)
    assert outages_of("K2", assigned) == [("deferred", 0.03, 4, "given"), ("forced", 0.09, 10, "given")]
    assert outages_of("T", assigned) == [("forced", 0.02, 50, "given")]
    assert doubts(assigned).is_empty()


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({"rate_per_a": 0.8, "duration_h": 2}, [("forced", 0.8, 2, "own")]),
        ({"rate_per_a": 0.8}, [("deferred", 0.2, 4, "own"), ("forced", 0.6, 10, "own")]),
        ({"duration_h": 2}, [("deferred", 0.02, 2, "own"), ("forced", 0.06, 2, "own")]),
        ({"rate_per_a": 0}, [("forced", 0, None, "own")]),
    ],
)
def test_own_values_win(cells, expected):
    assert outages_of("K1", assign(TWO_MODELS, **cells)) == expected


@pytest.mark.parametrize("cells", [{"rate_per_a": 0.1}, {"duration_h": 2}])
def test_half_of_the_own_values_needs_a_class(cells):
    with pytest.raises(InputError, match=r'Switch "Q1" has its own .* Give both. \[incomplete_own_parameters\]'):
        assign(TWO_MODELS, "switches", **cells)


def test_nodes_and_switches_fail_by_their_class_and_the_rest_is_counted():
    parameters = extended(small_parameters(), voltage_kv=20, component="fuse", rate_per_a=0.004, duration_h=1)
    parameters = extended(parameters, voltage_kv=20, component="busbar", rate_per_a=0.001, duration_h=9)
    assigned = assign(parameters, "nodes", 1, component="busbar")
    assert assigned["element_outages"]["element"].to_list() == ["K1", "K2", "T", "A", "F"]
    assert outages_of("A", assigned) == [("forced", 0.001, 9, "given")]
    messages = dict(assigned["findings"].select("code", "message").rows())
    assert "3 of 4 nodes" in messages["nodes_without_parameters"]
    assert "2 of 3 switches" in messages["switches_without_parameters"]


@pytest.mark.parametrize("parameters", [None, changed(small_parameters(), 0, rate_per_a=None)])
def test_a_branch_without_parameters_is_an_error_that_names_its_class(parameters):
    with pytest.raises(InputError, match=r"2 branches are 20 kV cables, and there are no parameters .*parameters.csv"):
        assign(parameters)


def test_a_subtype_takes_only_its_own_rows_whatever_their_case():
    parameters = extended(TWO_MODELS, voltage_kv=20, component="cable", subtype="XLPE", rate_per_a=0.005, duration_h=8)
    assigned = assign(parameters, subtype="xlpe")
    assert outages_of("K1", assigned) == [("forced", 0.01, 8, "given")]
    assert len(outages_of("K2", assigned)) == 2
    assert doubts(assigned)["code"].to_list() == ["subtype_without_model"]

    assigned = assign(parameters, subtype="paper")
    assert outages_of("K1", assigned) == [("deferred", 0.02, 4, "given"), ("forced", 0.06, 10, "given")]
    assert doubts(assigned)["code"].to_list() == ["subtype_without_parameters"]


def test_voltages_match_despite_float_noise():
    parameters = small_parameters().with_columns(voltage_kv=20.000001)
    assert outages_of("K1", assign(parameters, "nodes", voltage_kv=19.9999999)) == [("forced", 0.2, 10, "given")]


def test_a_class_without_events_is_flagged():
    assigned = assign(changed(small_parameters(), 1, rate_per_a=0.0, duration_h=None, source="estimated"))
    assert outages_of("T", assigned) == [("forced", 0, None, "estimated")]
    assert doubts(assigned)["code"].to_list() == ["class_without_events"]
    assert "20 kV transformers" in doubts(assigned)["message"].item()


def test_forced_beside_its_parts_is_flagged():
    assert doubts(assign(changed(TWO_MODELS, 1, model="forced_long")))["code"].to_list() == ["overlapping_models"]


def test_a_missing_duration_matters_only_where_it_is_needed():
    parameters = changed(small_parameters(), 1, duration_h=None)
    with pytest.raises(InputError, match=r"20 kV transformers.*\[class_without_duration\]"):
        assign(parameters)
    assert outages_of("T", assign(parameters, row=2, duration_h=5)) == [("forced", 0.02, 5, "own")]


@pytest.mark.parametrize(
    ("cells", "code"),
    [
        ({"rate_per_a": -1.0}, "out_of_range"),
        ({"duration_h": float("nan")}, "not_finite"),
        ({"model": "sudden"}, "unknown_term"),
        ({"voltage_kv": None}, "missing_value"),
        ({"component": "cable"}, "duplicate_class"),
    ],
)
def test_an_unusable_parameter_table_is_refused(cells, code):
    with pytest.raises(InputError, match=rf"Entry 2 of parameters .*\[{code}\]"):
        assign(changed(small_parameters(), 1, **cells))
