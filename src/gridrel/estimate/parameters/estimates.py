"""Rates and durations from the log alone."""

from functools import partial

import polars as pl

from gridrel.core import findings
from gridrel.core.columns import ORIGIN
from gridrel.core.table import Tables
from gridrel.core.terms import LINES
from gridrel.core.threads import both
from gridrel.estimate.gaps import gaps_of
from gridrel.estimate.parameters.classes import (
    EQUIPMENT,
    HAS_NO_CLASS,
    by_subtype,
    classify,
    forced_models,
    subtyped_equipment,
)
from gridrel.estimate.parameters.doubts import warn_of_estimates
from gridrel.estimate.parameters.exposure import yearly_exposure
from gridrel.estimate.parameters.intervals import poisson_interval
from gridrel.estimate.parameters.tables import CLASS_KEY, ESTIMATES, ESTIMATION_WINDOW, EXPOSURE
from gridrel.estimate.parameters.trends import examine_classes
from gridrel.estimate.settings import Estimation
from gridrel.estimate.window import window_years
from gridrel.ingest.tables import INVENTORY
from gridrel.sql import query

NEEDED = (*CLASS_KEY, *ORIGIN, "year", "day", "cause", "zone", "down_h", "longest_step_h", "open")
IN_ORDER: tuple[pl.Expr | str, ...] = (pl.col("voltage_kv").fill_null(float("inf")), *CLASS_KEY[1:], "year")

_IS_LINE = pl.col("component").is_in(LINES)
_SUMS = ("events", "down_events", "down_total_h", "step_events", "step_total_h")


def estimate(
    events: pl.DataFrame, inventory: pl.DataFrame | None, window: pl.DataFrame, estimation: Estimation
) -> Tables:
    """`estimates` per class, `exposure` per class and year, and the `estimation_window`.

    `class_years` and `class_tests` are for `describe_trends`.
    """
    events = classify(events.select(NEEDED), window, estimation)
    counted = events.drop("cause", "zone", "fate").filter(events["fate"] == "counted")
    stock = INVENTORY.empty() if inventory is None else inventory
    subtyped = subtyped_equipment(counted, stock, estimation)
    classed = classed_events(counted, subtyped)
    yearly = yearly_of_log(classed, by_subtype(stock, subtyped), window, estimation)
    found = estimates_from(yearly, classed)
    notes = warn_of_estimates(counted, yearly, found["estimates"], inventory is not None, estimation)
    fates = events.group_by("fate", no_class=HAS_NO_CLASS).len("events")
    return found | {"estimation_window": summarise(fates, window), "findings": findings.gather(notes)}


def classed_events(counted: pl.DataFrame, subtyped: pl.DataFrame) -> pl.DataFrame:
    return by_subtype(counted.select(*CLASS_KEY, "year", "day", "down_h", "longest_step_h"), subtyped)


def estimates_from(yearly: pl.DataFrame, classed: pl.DataFrame) -> Tables:
    """From the sums per class and year, which are `IN_ORDER`, and the single events among them."""
    tests, deviations = both(partial(examine_classes, yearly), partial(_deviations, classed))
    return {
        "estimates": _with_errors(_rates_and_durations(yearly), deviations, tests["dispersion"]),
        "exposure": EXPOSURE.conform(yearly),
        "class_years": yearly.select(*CLASS_KEY, "year", "events", "exposure", "coverage_share"),
        "class_tests": tests,
    }


def with_exposure_unit(yearly: pl.DataFrame) -> pl.DataFrame:
    unit = pl.when(_IS_LINE).then(pl.lit("km_a")).otherwise(pl.lit("unit_a"))
    return yearly.with_columns(exposure_unit=pl.when(pl.col("exposure").is_not_null()).then(unit))


def yearly_of_log(
    classed: pl.DataFrame, inventory: pl.DataFrame, window: pl.DataFrame, estimation: Estimation
) -> pl.DataFrame:
    years = window_years(window, estimation.gaps)
    logged_anywhere = pl.lit(window_years(window, gaps_of("", estimation.gaps))["coverage_share"])
    days = (logged_anywhere * pl.date("year", 12, 31).dt.ordinal_day()).round()
    counts = query("class_years", events=classed)
    exposure = yearly_exposure(inventory, window, estimation.gaps)
    listed = exposure.select(EQUIPMENT).join(pl.DataFrame({"model": forced_models(estimation)}), how="cross")
    return (
        pl.concat([counts.select(CLASS_KEY), listed])
        .unique()
        .join(years.select("year", "coverage_share", days=days), how="cross")
        .join(counts, on=[*CLASS_KEY, "year"], how="left", nulls_equal=True)
        .join(exposure, on=[*EQUIPMENT, "year"], how="left", nulls_equal=True)
        .with_columns(pl.col(*_SUMS, "same_day_pairs").fill_null(0))
        .pipe(with_exposure_unit)
        .sort(IN_ORDER)
    )


def _rates_and_durations(yearly: pl.DataFrame) -> pl.DataFrame:
    """Rate = events ÷ exposure, per km or unit and year (Schacher 2016, equation 7.1), and the mean hours."""
    # Summed as lists, in the order of the years, so that the last digit never depends on the threads.
    totals = (
        yearly.group_by(CLASS_KEY, maintain_order=True)
        .agg(*_SUMS, "exposure", pl.col("exposure_unit").first())
        .with_columns(pl.col(*_SUMS, "exposure").list.sum())
        .with_columns(exposure=pl.when(pl.col("exposure_unit").is_not_null()).then("exposure"))
    )
    exposure = totals.select(pl.when(pl.col("exposure") > 0).then("exposure")).to_series()
    has_down, has_steps = pl.col("down_events") > 0, pl.col("step_events") > 0
    return ESTIMATES.conform(
        totals.with_columns(
            **poisson_interval(totals["events"], exposure),
            rate_per_a=pl.col("events") / exposure,
            duration_h=pl.when(has_down)
            .then(pl.col("down_total_h") / pl.col("down_events"))
            .when(has_steps)
            .then(pl.col("step_total_h") / pl.col("step_events")),
            duration_basis=pl.when(has_down).then(pl.lit("component")).when(has_steps).then(pl.lit("interruption")),
            duration_events=pl.when(has_down).then("down_events").otherwise("step_events"),
        )
    )


def _deviations(classed: pl.DataFrame) -> pl.DataFrame:
    # As lists, in the order of the events, so that the last digit never depends on the threads.
    durations = pl.col("down_h", "longest_step_h")
    return classed.group_by(CLASS_KEY).agg(durations.drop_nulls()).with_columns(durations.list.std())


def _with_errors(estimates: pl.DataFrame, deviations: pl.DataFrame, dispersion: pl.Series) -> pl.DataFrame:
    """Adds the rate's Gamma shape, events ÷ dispersion, and the mean duration's standard error s ÷ √n in hours."""
    deviation = pl.when(duration_basis="component").then("down_h").otherwise("longest_step_h")
    return ESTIMATES.conform(
        estimates.with_columns(dispersion)
        .join(deviations, on=CLASS_KEY, how="left", nulls_equal=True, maintain_order="left")
        .with_columns(
            rate_shape=pl.when(pl.col("exposure") > 0).then(pl.col("events") / pl.col("dispersion").fill_null(1)),
            duration_error_h=pl.when(pl.col("duration_events") > 1).then(deviation / pl.col("duration_events").sqrt()),
        )
    )


def summarise(fates: pl.DataFrame, window: pl.DataFrame) -> pl.DataFrame:
    """`estimation_window`, from counts of `events` by their `fate` and by whether they have `no_class`."""
    by_fate = {
        f"events_{fate}": fates.filter(fate=fate)["events"].sum()
        for fate in ("outside_window", "excluded_by_cause", "of_no_class", "counted")
    }
    counted, without_class = by_fate["events_counted"], fates.filter("no_class", fate="counted")["events"].sum()
    return ESTIMATION_WINDOW.conform(
        window.with_columns(
            **by_fate,
            events_in_log=fates["events"].sum(),
            events_without_class=without_class,
            without_class_share=float(without_class) / float(counted) if counted else None,
        )
    )
