"""What cannot be checked is named, and never passes."""

import pytest
from pydantic import ValidationError

from gridrel.core.errors import InputError
from gridrel.network.limits.settings import Limits
from tests.network.limits.grids import REPAIR_H, Sketch


def two_feeders(**line):
    return Sketch().line("S1", "A", "Bd").line("A", "B", "-o").line("S2", "B", "Bd", **line).loads(A=1, B=1)


@pytest.mark.parametrize("column", ["r_ohm_per_km", "x_ohm_per_km", "max_i_ka"])
def test_a_line_without_its_values_stops_the_run(column):
    with pytest.raises(InputError, match=f'column "{column}": Branch "S2-B" has no {column}.*Fill it in'):
        two_feeders(**{column: None}).run("S1-A")


@pytest.mark.parametrize(("change", "says"), [({"vk_percent": None}, "no vk_percent"), ({"vkr_percent": 11}, "above")])
def test_a_transformer_without_its_values_stops_the_run(change, says):
    sketch = two_feeders().transformer("S0", "T", 5, "T")
    sketch.rows["branches"][-1] |= change
    with pytest.raises(InputError, match=f'Branch "T" has .*{says}'):
        sketch.run("S1-A")


def test_a_line_between_two_voltages_stops_the_run():
    with pytest.raises(InputError, match='Branch "B-C" joins two voltages'):
        two_feeders().node("C", 20.0).line("B", "C").run("S1-A")


@pytest.mark.parametrize(
    ("settings", "says"),
    [
        ({"ratings": [{"branches": ["S2-C"], "max_loading": 1}]}, 'no branch "S2-C". The nearest is "S2-B"'),
        ({"taps": [{"branches": ["A-B"]}]}, 'no transformer "A-B"'),
        ({"source_voltages_pu": {"A": 1}}, 'no source "A"'),
    ],
)
def test_an_unknown_id_in_the_settings_is_named(settings, says):
    with pytest.raises(InputError, match=says):
        two_feeders().run_all([("branch", "S1-A", "forced", 1.0)], Limits(**settings))


@pytest.mark.parametrize("settings", [{"max_loading": 100}, {"min_voltage_pu": 1.2}, {"source_voltage_pu": 1.2}])
def test_limits_that_cannot_be_meant_are_refused(settings):
    with pytest.raises(ValidationError):
        Limits(**settings)


def test_a_line_without_impedance_still_has_its_rating():
    assert two_feeders(mva=1.99, ohm=0).run("S1-A")[0] == {"A": REPAIR_H}
    assert two_feeders(mva=2.01, ohm=0).run("S1-A")[0] == {"A": 1}


def test_a_violation_in_the_normal_state_is_named_and_passes_only_on_request():
    sketch = two_feeders().line("B", "C", mva=0.5).loads(C=1)
    hours, tables = sketch.run("S1-A", max_loading=1)
    assert hours == {"A": REPAIR_H}
    assert tables["normal_violations"].select("at", "limit").rows() == [("B-C", "loading")]
    assert (
        'branch "B-C" is loaded to 200.1%' in tables["findings"].filter(code="violation_in_normal_state")["message"][0]
    )
    hours, tables = sketch.run("S1-A", tolerate_existing=True)
    assert hours == {"A": 1}
    assert tables["normal_violations"].height == 1
    assert two_feeders(mva=0.9).run("S1-A", tolerate_existing=True)[0] == {"A": REPAIR_H}


def test_a_violation_in_another_feeder_blocks_nothing():
    hours, tables = two_feeders().line("S2", "C", "B-", mva=0.5).loads(C=1).run("S1-A")
    assert hours == {"A": 1}
    assert tables["findings"]["code"].to_list() == ["violation_in_normal_state"]


def test_a_load_flow_without_a_solution_fails_alone():
    """15 + 7.5j ohm carry at most 1.57 MW at 10 kV."""
    sketch = two_feeders(ohm=15).line("S3", "C", "Bd").line("C", "S1", "-o").loads(C=1)
    outages = [("branch", name, "forced", REPAIR_H) for name in ("S1-A", "S3-C")]
    hours, tables = sketch.run_all(outages, Limits(min_voltage_pu=0))
    assert hours == [{"A": REPAIR_H}, {"C": 1}]
    assert tables["findings"].select("code", "value").rows() == [("no_convergence", "S1-A")]
    assert tables["blocking_elements"].select("at", "limit").rows() == [("S1-A", "no_convergence")]


def test_a_normal_state_without_a_solution_is_named():
    hours, tables = two_feeders(ohm=30).run("S1-A")
    assert hours == {"A": REPAIR_H}
    assert tables["normal_violations"].select("at", "limit").rows() == [("S2-B", "no_convergence")]
    assert tables["limit_summary"]["lowest_voltage_pu"][0] is None


def test_sources_at_two_voltages_are_not_joined():
    sketch = Sketch().switch("S1", "b", to_node="A").switch("S2", "b", to_node="A").line("A", "B", "Bd").loads(B=1)
    tables = sketch.run("A-B", source_voltages_pu={"S2": 1.05})[1]
    assert tables["normal_violations"]["limit"].to_list() == ["no_convergence"]


def test_a_grid_without_switches_or_failing_elements_is_checked():
    sketch = Sketch().line("S1", "A", "--", mva=2).loads(A=1)
    assert sketch.run("S1-A")[0] == {"A": REPAIR_H}
    assert sketch.run_all([], Limits())[1]["limit_summary"]["highest_loading"][0] == pytest.approx(0.5, rel=1e-3)
