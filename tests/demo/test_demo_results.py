"""The whole demo, as a new user first sees it."""

import polars as pl
import pytest

from benchmarks.report import demo_tables
from gridrel.assets.direct import compute
from gridrel.demo import write_demo
from gridrel.demo.truth import (
    DOUBLE_EARTH_FAULT_SHARE,
    MANUAL_MIN,
    PROTECTION_FAILURE_PROBABILITY,
    REMOTE_MIN,
    REMOTE_SEARCH_H,
    SEARCH_H,
)
from gridrel.estimate.parameters.tables import CLASS_KEY
from tests.helpers import basis_and_store, one


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    return demo_tables(tmp_path_factory.mktemp("demo"), studies=False)


def test_most_loads_are_green_and_a_few_orange_and_red(tables):
    for criterion in ("simple", "extended"):
        verdicts = tables["zollenkopf"].filter(criterion=criterion)
        assert verdicts.group_by("case").agg(ok=(pl.col("verdict") == "ok").sum())["ok"].min() > 380
        assert set(verdicts["verdict"]) == {"ok", "critical", "violated"}


def test_the_log_is_consistent_with_the_grid(tables):
    """The last seven years come after the storm, and their grid is closest to the modelled one."""
    observed = tables["observed_indices"].filter(pl.col("year") > 2018, rules="all", level="MV")["saidi_min"].mean()
    assert observed == pytest.approx(tables["system_indices"].filter(zone="all")["saidi_min"].item(), rel=0.3)


def test_the_series_have_a_gap_a_sentinel_and_a_frozen_stretch(tables):
    totals = tables["series_quality"].select(pl.col("samples_empty", "samples_sentinel", "samples_frozen").sum())
    assert totals.row(0) == (9 * 96, 24, 2 * 96)


def test_the_switching_times_are_found_again(tables):
    for row, true in zip(tables["switching_times"].to_dicts(), (REMOTE_MIN, MANUAL_MIN), strict=True):
        assert row["switching_low_min"] < true < row["switching_high_min"]


@pytest.mark.slow
def test_the_parameters_of_the_outage_models_are_found_again(tmp_path):
    write_demo(tmp_path, studies=False)
    with (tmp_path / "gridrel.toml").open("a", encoding="utf-8") as settings:
        settings.write("[outage_models]\ndouble_earth_faults = true\nprotection_failure = true\n")
    tables = compute(["model_parameters"], *basis_and_store(tmp_path))["model_parameters"]
    truth = {
        "protection_failure_probability": PROTECTION_FAILURE_PROBABILITY,
        "double_earth_fault_share": DOUBLE_EARTH_FAULT_SHARE,
        "search_h": SEARCH_H,
        "remote_search_h": REMOTE_SEARCH_H,
    }
    for parameter, true in truth.items():
        row = one(tables["model_parameters"], parameter=parameter, source="estimated")
        assert row["low"] < true < row["high"]
    assert set(tables["model_parameters"]["source"]) == {"estimated", "reference"}


def test_the_groups_add_up_to_their_classes(tables):
    groups = tables["parameter_groups"].filter(pl.col("grouping") != "cause")
    sums = groups.group_by(*CLASS_KEY, "grouping").agg(pl.col("events", "exposure", "unplaced_share").sum())
    sums = sums.join(tables["estimates"], on=CLASS_KEY, nulls_equal=True, suffix="_of_class")
    assert set(sums["grouping"]) == {"zone", "age_band"}
    assert sums["events"].to_list() == sums["events_of_class"].to_list()
    assert sums["exposure"].to_list() == pytest.approx(sums["exposure_of_class"].to_list())
    assert sums["unplaced_share"].max() == 0


def test_every_source_of_parameters_is_shown(tables):
    assert set(tables["parameters"]["source"]) == {"estimated", "blended", "given", "reference"}
    assert one(tables["parameter_durations"], voltage_kv=0.4, component="cable")["distribution"] == "lognormal"
