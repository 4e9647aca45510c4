"""Thin, lopsided and patchy logs give valid tables, and the same ones every time."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from gridrel.core.table import violations
from gridrel.estimate.parameters.borrowing import compare_with_references
from gridrel.estimate.parameters.durations import describe_durations
from gridrel.estimate.parameters.estimates import estimate
from gridrel.estimate.parameters.groups import group_estimates
from gridrel.estimate.parameters.selection import select_parameters
from gridrel.estimate.parameters.switching import estimate_switching
from gridrel.estimate.parameters.trends import describe_trends
from gridrel.estimate.settings import Estimation, Switching
from gridrel.ingest.records.tables import RECORDS
from gridrel.publish.results import RESULTS
from tests.estimate.parameters.logs import events, stock, window


def drawn(seed):
    rng = np.random.default_rng(seed)

    def any_of(*options):
        return options[rng.integers(len(options))]

    def equipment():
        kind = {"voltage_kv": any_of(20.0, 20.0, 0.4), "component": any_of("cable", "cable", "transformer")}
        return kind | {
            "subtype": any_of(None, "xlpe"),
            "zone": any_of(None, "a"),
            "installation_year": any_of(None, 2012),
        }

    first, days, down = (
        date(2011, 12, 30),
        any_of(1, 3, 800, 3000),
        any_of((None,), (0.0,), (0.0, 0.1, 2, 7, 1e5, None)),
    )
    rows = [
        equipment()
        | any_of({}, {}, {}, {"voltage_kv": None}, {"component": "unknown"}, {"model": "deferred"})
        | {"day": first + timedelta(int(rng.integers(any_of(1, days)))), "down_h": any_of(*down)}
        | {"longest_step_h": any_of(None, rng.exponential())}
        for _ in range(any_of(0, 1, 30, 400))
    ]
    listed = [
        equipment() | {"year": any_of(2011, 2015), "length_km": any_of(0.0, 7.3), "units": any_of(0.0, 5.0)}
        for _ in range(any_of(0, 1, 12))
    ]
    settings = {"by_subtype": any_of(True, False), "long_after_h": any_of(None, 0.01, 4, 2000)}
    estimation = Estimation(prior=any_of(None, "reference"), **settings)
    return events(rows), stock(*listed) if listed else None, window(first, first + timedelta(days - 1)), estimation


def all_tables(log, inventory, days, estimation):
    records = RECORDS.conform(
        log.with_columns(
            **dict.fromkeys(("reinterruption", "customers_missing", "kva_missing"), False),
            level=pl.lit("MV"),
            duration_min=60 * pl.col("longest_step_h"),
            open=pl.col("longest_step_h").is_null(),
        )
    )
    found = estimate(log, inventory, days, estimation)
    estimates = found["estimates"]
    return [
        found,
        select_parameters(estimates, None, None, estimation),
        describe_trends(found["class_years"], found["class_tests"], estimates),
        describe_durations(log, records, estimates, days, estimation, "UTC"),
        group_estimates(log, inventory, estimates, days, estimation),
        compare_with_references(estimates),
        estimate_switching(log, records, days, estimation, Switching(from_log=True)),
    ]


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(20))
def test_the_tables_are_valid_and_repeatable(seed):
    inputs = drawn(seed)
    for tables, again in zip(all_tables(*inputs), all_tables(*inputs), strict=True):
        for name in tables.keys() & RESULTS.keys():
            assert violations(RESULTS[name], tables[name]) == [], name
            assert tables[name].equals(again[name]), name
