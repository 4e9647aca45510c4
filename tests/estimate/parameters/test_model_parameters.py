"""The parameters of the outage models: given, estimated or published."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from scipy import stats

from gridrel.core.errors import InputError
from gridrel.estimate.outage_models.from_log import estimate_models
from gridrel.estimate.outage_models.selection import select_model_parameters
from gridrel.estimate.outage_models.settings import OutageModels
from gridrel.estimate.settings import Estimation
from gridrel.ingest.grid import Grid
from gridrel.ingest.records.tables import RECORDS
from tests.estimate.parameters.logs import events, faults, stock, window
from tests.helpers import analyse, found, one

BREAKERS = {"component": "breaker", "length_km": None, "units": 50.0}
TOWER = {"name": "tower", "branches": ["a", "b"]}
ALL_ON = dict.fromkeys(("protection_failure", "stuck_breaker", "unwanted_trip", "spontaneous_trip"), True) | {
    "double_earth_faults": True,
    "during_maintenance": True,
    "common_mode": [TOWER],
}


def selected(rows, inventory=({}, BREAKERS), kv=(20.0,), felt=(), **models):
    """Over ten years, for a grid with a breaker and a cable with earth faults at each of `kv`."""
    records = pl.DataFrame([{"event": event, "customers": 1} for event in felt], RECORDS.dtypes)
    estimates = estimate_models(events(rows), records, stock(*inventory), window(), Estimation())
    nodes = pl.DataFrame({"node": map(str, kv), "voltage_kv": kv})
    grid = Grid(nodes, None, nodes.select("node", kind=pl.lit("breaker")), None)
    outages = nodes.select("voltage_kv", component=pl.lit("cable"), model=pl.lit("earth_fault"), rate_per_a=1.0)
    return select_model_parameters(OutageModels(**models), estimates, grid, outages)


def values(tables, parameter):
    return tables["model_parameters"].filter(parameter=parameter).select("level", "value", "source").rows()


def test_a_log_without_such_events_leaves_the_published_figures():
    """Thies (2015), tables 10.2 and 10.3."""
    tables = selected(faults(300), protection_failure=True, stuck_breaker=True, double_earth_faults=True)
    table = tables["model_parameters"]
    assert set(table["source"]) == {"reference"}
    assert table["value"].to_list() == [0.0015, 0.00387, 0.00088, 0.00035, 14.13, 14.13, 16.8, 0.0019, 0.0007, 2, 0.4]
    assert tables["findings"].is_empty()


def test_a_setting_wins_over_the_log_and_the_log_over_the_published_figure():
    rows = (
        faults(97)
        + faults(3, special_model="protection_failure")
        + faults(9, special_model="protection_failure", cause="upstream")
    )
    parameter = "protection_failure_probability"
    tables = selected(rows, protection_failure=True)
    assert values(tables, parameter) == [("MV", 0.03, "estimated"), ("HV", 0.00387, "reference")]
    row = one(tables["model_parameters"], parameter=parameter, level="MV")
    assert (row["low"], row["high"]) == pytest.approx(tuple(stats.binomtest(3, 100).proportion_ci()))
    assert "only 3 events" in found(tables, "model_few_events")["message"].item()

    tables = selected(rows, protection_failure=True, protection_failure_probability=0)
    assert values(tables, parameter) == [(None, 0, "given")]
    assert tables["findings"].is_empty()
    assert found(selected(rows), "model_switched_off").height == 1


def test_rates_take_the_inventory_and_the_window():
    trip = {"model": "spontaneous_trip", "special_model": "spontaneous_trip"}
    common = {"model": "common_mode", "special_model": "common_mode", "group": "tower"}
    rows = faults(5, **trip) + faults(2, down_h=3.0, **common) + faults(1, down_h=7.0, **common)
    rows += faults(20, cause="planned", down_h=4.0) + faults(7, 2009, **trip)
    tables = selected(rows, spontaneous_trip=True, during_maintenance=True, common_mode=[TOWER])
    estimated = tables["model_parameters"].filter(source="estimated")
    assert dict(estimated.select("parameter", "value").rows()) == {
        "spontaneous_trip_rate_per_a": 5 / 500,
        "maintenance_rate_per_a": 20 / 1000,
        "maintenance_duration_h": 4,
        "common_mode_rate_per_a": 2 / 10,  # two of the three events start together
        "common_mode_duration_h": (7 + 3) / 2,
    }
    row = one(estimated, parameter="spontaneous_trip_rate_per_a")
    assert (row["low"], row["high"]) == pytest.approx(stats.chi2.ppf([0.025, 0.975], [10, 12]) / 2 / 500)
    assert found(tables, "model_estimate_biased").is_empty()


def test_planned_work_that_always_interrupts_is_doubted():
    tables = selected(
        faults(6, cause="planned", down_h=4.0) + faults(2, cause="planned"), felt=range(8), during_maintenance=True
    )
    message = found(tables, "model_estimate_biased")["message"].item()
    assert "2 planned events have no down time" in message
    assert "interrupted somebody" in message


@pytest.mark.parametrize(
    ("rows", "models"),
    [
        (faults(6, model="earth_fault", special_model="double_earth_fault"), {"double_earth_faults": True}),
        (faults(6) + faults(6, special_model="stuck_breaker"), {"stuck_breaker": True}),
        (faults(60) + faults(6, special_model="stuck_breaker", voltage_kv=None), {"stuck_breaker": True}),
    ],
)
def test_a_log_that_cannot_give_a_share_says_so(rows, models):
    tables = selected(rows, **models)
    assert set(tables["model_parameters"]["source"]) == {"reference"}
    assert found(tables, "model_not_estimated").height == 1


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"unwanted_trip": True}, "unwanted_trip_probability"),
        ({"spontaneous_trip": True, "inventory": [{}]}, "(?s)spontaneous_trip_rate_per_a.*inventory has no breakers"),
        ({"during_maintenance": True}, "outage_models.maintenance"),
        ({"common_mode": [TOWER | {"rate_per_a": 1}]}, '"tower" has no duration_h'),
        ({"protection_failure": True, "kv": [0.4]}, "protection_failure_probability for the LV"),
        ({"double_earth_faults": True, "kv": [110.0]}, "double_earth_fault_per_km for the HV"),
    ],
)
def test_a_model_without_a_value_names_its_setting(options, named):
    with pytest.raises(InputError, match=named):
        selected(faults(9) + faults(1, model="spontaneous_trip"), **options)


def test_a_level_without_a_value_is_named_and_a_share_brings_weights():
    tables = selected(faults(9), kv=[0.4, 20.0], protection_failure=True)
    assert "LV breakers" in found(tables, "model_parameter_missing")["message"].item()
    tables = selected(faults(9), kv=[110.0], double_earth_faults=True, double_earth_fault_share=0.1)
    assert values(tables, "double_earth_fault_per_km") == [(None, 0.0019, "reference"), (None, 0.0007, "reference")]


def test_a_fault_with_two_breakers_halves_the_chance_per_breaker(tmp_path):
    """Two parallel cables, with a breaker at each end."""
    days = [date(2020, 1, 1) + timedelta(days=at) for at in range(50)]
    log = [f"{day} 10:00,20,cable,{'Schutzversager' if at < 5 else ''},3\n" for at, day in enumerate(days)]
    tables = analyse(
        tmp_path,
        {"outage_models": {"protection_failure": True}},
        outages="start,voltage_kv,component,model,down_h\n" + "".join(log),
        parameters="voltage_kv,component,rate_per_a,duration_h\n20,cable,0.1,3\n",
        nodes="node,voltage_kv,source\nS,20,true\nA,20,false\n",
        branches="branch,from_node,to_node,component,length_km\na,S,A,cable,1\nb,S,A,cable,2\n",
        switches="switch,node,branch,kind,open,remote\n"
        + "".join(f"{n}{b},{n},{b},breaker,false,true\n" for n in "SA" for b in "ab"),
        loads="load,node,customers,p_mw\nL,A,1,1\n",
    )
    row = one(tables["model_parameters"], parameter="protection_failure_probability", level="MV")
    assert row["value"] == pytest.approx(5 / 50 / 2)
    # The load is off whenever protection fails: after a tenth of the 0.3 faults a year, as in the log.
    assert tables["load_points"]["frequency_per_a"].item() == pytest.approx(0.03)


TRUTH = {
    "protection_failure_probability": 0.05,
    "stuck_breaker_probability": 0.03,
    "stuck_breaker_duration_h": 12,
    "unwanted_trip_probability": 0.08,
    "spontaneous_trip_rate_per_a": 0.04,
    "double_earth_fault_share": 0.2,
    "maintenance_rate_per_a": 0.05,
    "maintenance_duration_h": 6,
    "common_mode_rate_per_a": 2,
    "common_mode_duration_h": 9,
    "search_h": 1.5,
    "remote_search_h": 0.3,
}


def simulated(seed):
    """A log of ten years drawn from `TRUTH`, and its estimates."""
    rng = np.random.default_rng(seed)

    def hours(name):
        return TRUTH[name] * rng.gamma(4, 1 / 4)

    def count(name, exposure):
        return range(rng.poisson(TRUTH[name] * exposure))

    kinds = ["protection_failure", "stuck_breaker", "unwanted_trip"]
    chances = [TRUTH[f"{kind}_probability"] for kind in kinds]
    rows = [{"special_model": kind} for kind in rng.choice([*kinds, None], 400, p=[*chances, 1 - sum(chances)])]
    for row in rows[:30]:
        row |= {"component": "breaker", "down_h": hours("stuck_breaker_duration_h")}
    for double, remote in rng.random((150, 2)) < [TRUTH["double_earth_fault_share"], 0.3]:
        search = {"search_h": hours("remote_search_h" if remote else "search_h"), "found_remotely": bool(remote)}
        rows.append({"model": "earth_fault"} | ({"special_model": "double_earth_fault"} if double else search))
    rows += [{"model": "spontaneous_trip"} for _ in count("spontaneous_trip_rate_per_a", 500)]
    rows += [
        {"cause": "planned", "down_h": hours("maintenance_duration_h")} for _ in count("maintenance_rate_per_a", 1000)
    ]
    rows += [
        {"model": "common_mode", "group": "tower", "down_h": hours("common_mode_duration_h")}
        for _ in count("common_mode_rate_per_a", 10)
    ]
    dated = [row | {"day": date(2011, 1, 1) + timedelta(days=at)} for at, row in enumerate(rows)]
    table = selected(dated, **ALL_ON)["model_parameters"].filter(pl.col("level").ne_missing("HV"), source="estimated")
    return table.with_columns(true=pl.col("parameter").replace_strict(TRUTH, return_dtype=pl.Float64))


@pytest.mark.parametrize(
    ("logs", "least"), [(12, 0.6), pytest.param(400, 0.92, marks=[pytest.mark.slow, pytest.mark.long])]
)
def test_simulated_logs_give_back_their_parameters(logs, least):
    ratio, covered = pl.col("value") / pl.col("true"), pl.col("true").is_between("low", "high")
    trials = pl.concat(simulated(seed) for seed in range(logs))
    summary = trials.group_by("parameter").agg(
        pl.len(), covered=covered.mean(), errors=(ratio.mean() - 1).abs() / ratio.std() * logs**0.5
    )
    assert dict(summary.select("parameter", "len").rows()) == dict.fromkeys(TRUTH, logs)
    assert summary["errors"].max() < 4
    assert summary["covered"].min() >= least
    assert 0.9 < trials.select(covered.mean()).item() < 0.995
