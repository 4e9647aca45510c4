"""The operator's own rates beside those of the reference sets."""

import polars as pl

from gridrel.core.table import Tables
from gridrel.core.terms import FORCED_MODELS
from gridrel.estimate.parameters.classes import EQUIPMENT
from gridrel.estimate.parameters.intervals import widened_interval
from gridrel.estimate.parameters.reference_sets import joined, look_up, set_names
from gridrel.estimate.parameters.statistics_tables import REFERENCE_COMPARISON
from gridrel.estimate.parameters.tables import CLASS_KEY

_OF_THE_SET = (
    *CLASS_KEY,
    *("reference_rate_per_a", "reference_duration_h", "reference_set", "reference_voltage_kv", "reference_subtype"),
)


def compare_with_references(estimates: pl.DataFrame) -> Tables:
    """Short and long forced outages are joined on both sides, since no set states where it splits them."""
    down_events = pl.when(duration_basis="component").then("duration_events").otherwise(0)
    own = (
        estimates.filter(pl.col("exposure") > 0)
        .with_columns(model=pl.when(pl.col("model").is_in(FORCED_MODELS)).then(pl.lit("forced")).otherwise("model"))
        .group_by(CLASS_KEY, maintain_order=True)
        .agg(
            pl.col("events").sum(),
            pl.col("exposure").first(),
            pl.col("dispersion").max(),
            duration_h=((pl.col("duration_h") * down_events).sum() / down_events.sum()).fill_nan(None),
        )
    )
    published = [
        (*equipment, *outage, name, match.voltage_kv, match.subtype)
        for equipment in own.select(EQUIPMENT).unique(maintain_order=True).iter_rows()
        for name in set_names()
        if (match := look_up(name, *equipment))
        for outage in joined(match.outages)
    ]
    sets = pl.DataFrame(published, {name: REFERENCE_COMPARISON[name].dtype for name in _OF_THE_SET}, orient="row")
    theirs = pl.col("reference_rate_per_a")
    higher = pl.when(pl.col("rate_wide_low_per_a") > theirs).then(pl.lit("higher"))
    verdict = higher.when(pl.col("rate_wide_high_per_a") < theirs).then(pl.lit("lower"))
    rows = (
        own.with_columns(**widened_interval(own), rate_per_a=pl.col("events") / pl.col("exposure"))
        .join(sets, on=CLASS_KEY, nulls_equal=True, maintain_order="left_right")
        .with_columns(rate_ratio=pl.col("rate_per_a") / theirs, own_rate=verdict.otherwise(pl.lit("compatible")))
    )
    return {"reference_comparison": REFERENCE_COMPARISON.conform(rows)}
