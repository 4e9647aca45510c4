"""Rates and durations from yearly counts, alone or beside the log."""

import math
from datetime import date

import polars as pl

from gridrel.core import findings
from gridrel.core.errors import InputError
from gridrel.core.table import Tables
from gridrel.core.terms import FORCED_MODELS
from gridrel.estimate.gaps import gaps_of
from gridrel.estimate.parameters.classes import (
    AMOUNT,
    EQUIPMENT,
    HAS_NO_CLASS,
    by_subtype,
    class_name,
    classify,
    subtyped_equipment,
)
from gridrel.estimate.parameters.doubts import warn_of_estimates
from gridrel.estimate.parameters.estimates import (
    IN_ORDER,
    NEEDED,
    classed_events,
    estimate,
    estimates_from,
    summarise,
    with_exposure_unit,
    yearly_of_log,
)
from gridrel.estimate.parameters.stock import KIND, own_stock, stock_of_counts, stock_of_log
from gridrel.estimate.parameters.tables import CLASS_KEY, YEARLY_COUNTS
from gridrel.estimate.settings import Estimation
from gridrel.estimate.window import window_years
from gridrel.ingest.tables import INVENTORY

_FAMILY = pl.when(pl.col("model").is_in(FORCED_MODELS)).then(pl.lit("forced")).otherwise("model").alias("family")
_MANY_SHARE = 0.1
_CLASS_YEAR = [*KIND, "family", "year"]
_IS_USED = pl.col("fate").is_in(["counted", "excluded_by_cause"])
"""The row says that its class was counted in its year."""


def estimate_with_statistics(
    statistics: pl.DataFrame,
    log: pl.DataFrame,
    inventory: pl.DataFrame | None,
    window: pl.DataFrame | None,
    estimation: Estimation,
    as_of: date,
) -> Tables:
    """As `estimate`, with `yearly_counts`. Each class and year comes from the log's events or from the statistics.

    `window` is the log's, if it has one. Then `log_estimates` and `log_exposure` are those of the log alone.
    """
    listed, own = INVENTORY.empty() if inventory is None else inventory, own_stock(statistics)
    counts = _classify_counts(statistics, estimation, as_of)
    events = classify(log.select(NEEDED), _span(counts, window, as_of) if window is None else window, estimation)
    if window is None:
        events = events.with_columns(fate=pl.lit("outside_window"))
    else:
        counts = _settle_overlap(counts, events, window, estimation)
    used = counts.filter(_IS_USED)
    taken = used.with_columns(_FAMILY).select(_CLASS_YEAR).unique()
    events = without_counted_years(events, counts)
    counted = events.filter(fate="counted")

    stock, notes = stock_of_counts(used, listed, own)
    subtyped = subtyped_equipment(pl.concat([counted.select(EQUIPMENT), used.select(EQUIPMENT)]), listed, estimation)
    classed = classed_events(counted, subtyped)
    parts, of_log = [_yearly_of_counts(used, stock, subtyped)], {}
    if window is not None:
        in_service = stock_of_log(counted, window_years(window), listed, own)
        yearly = yearly_of_log(classed, by_subtype(in_service, subtyped), window, estimation)
        # A log without any event at a voltage is not one of that voltage, and would only thin out the counts.
        unlogged = used.select(KIND).join(log, on="voltage_kv", how="anti")
        yearly = yearly.with_columns(_FAMILY).join(taken, on=_CLASS_YEAR, how="anti").drop("family")
        parts.append(yearly.join(unlogged, on=KIND, how="anti"))
        alone = estimate(log, inventory, window, estimation)
        of_log = {"log_estimates": alone["estimates"], "log_exposure": alone["exposure"]}
    exposure = pl.col("exposure")
    yearly = pl.concat(parts, how="diagonal_relaxed").with_columns(
        pl.when(exposure.is_not_null().any().over(CLASS_KEY)).then(exposure.fill_null(0))
    )
    yearly = with_exposure_unit(yearly).sort(IN_ORDER)
    found = estimates_from(yearly, classed)
    notes += warn_of_estimates(counted, yearly, found["estimates"], bool(listed.height or own.height), estimation)
    notes += _warnings(counts, yearly, stock, as_of)
    fates = pl.concat(
        [
            events.select(pl.col("fate").cast(pl.String), no_class=HAS_NO_CLASS, events=pl.lit(1, pl.Int64)),
            counts.select(pl.col("fate").replace("in_log", "outside_window"), no_class=HAS_NO_CLASS, events="events"),
        ]
    )
    return {
        **found,
        **of_log,
        "estimation_window": summarise(fates, _span(counts, window, as_of)),
        "yearly_counts": YEARLY_COUNTS.conform(counts),
        "findings": findings.gather(notes),
    }


def without_counted_years(events: pl.DataFrame, counts: pl.DataFrame) -> pl.DataFrame:
    """Classified events. Those of a class and year that the statistics give lie outside the log's window."""
    taken = counts.filter(_IS_USED).with_columns(_FAMILY).select(*_CLASS_YEAR, taken=True).unique()
    rows = events.with_columns(_FAMILY).join(taken, on=_CLASS_YEAR, how="left", maintain_order="left")
    outside = pl.lit("outside_window", events.schema["fate"])
    return rows.with_columns(fate=pl.when("taken").then(outside).otherwise("fate")).drop("family", "taken")


def _classify_counts(statistics: pl.DataFrame, estimation: Estimation, as_of: date) -> pl.DataFrame:
    """The rows with their final `model`, and a `fate`. A year counts if it has ended and the window touches it."""
    first, last = (estimation.first_day or date.min).year, (estimation.last_day or date.max).year
    inside = pl.col("year").is_between(first, last) & (pl.date("year", 12, 31) <= as_of)
    excluded = pl.col("cause").fill_null("unknown").is_in(list(estimation.exclude_causes))
    fate = pl.when(~inside).then(pl.lit("outside_window")).when(excluded).then(pl.lit("excluded_by_cause"))
    counts = statistics.with_columns(fate=fate.otherwise(pl.lit("counted")))
    if estimation.long_after_h is None:
        return counts.with_columns(model=_FAMILY)
    message = (
        "[estimation] long_after_h splits forced outages by their duration, which a count does not allow. Give a row "
        "each for forced_short and forced_long, or remove that setting."
    )
    whole = counts.filter(model="forced", fate="counted")
    findings.refuse_rejected(findings.reject(whole.head(1), "models_overlap", message, "model"))
    return counts.with_columns(pl.col("model").replace("forced", "forced_short"))


def _span(counts: pl.DataFrame, window: pl.DataFrame | None, as_of: date) -> pl.DataFrame:
    """From the first day to the last that the log or the statistics cover."""
    days = [] if window is None else list(window.select("first_day", "last_day").row(0))
    days += [day for year in counts.filter(_IS_USED)["year"].unique() for day in (date(year, 1, 1), date(year, 12, 31))]
    if not days:
        raise InputError(
            f"{counts['file'][0]}: none of its years lies inside the window and has ended. "
            f"Check [estimation] from and to, the years, and --as-of ({as_of})."
        )
    return pl.DataFrame({"first_day": [min(days)], "last_day": [max(days)]})


def _settle_overlap(
    counts: pl.DataFrame, events: pl.DataFrame, window: pl.DataFrame, estimation: Estimation
) -> pl.DataFrame:
    """The log covers a class of which it has any event, in each year in which it was kept."""
    years = window_years(window, gaps_of("", estimation.gaps)).filter(pl.col("coverage_share") > 0)
    logged = events.filter(fate="counted").select(*KIND, _FAMILY).unique().with_columns(logged=True)
    rows = counts.with_columns(_FAMILY).join(logged, on=[*KIND, "family"], how="left", maintain_order="left")
    twice = pl.col("logged") & pl.col("year").is_in(years["year"].implode()) & _IS_USED
    if estimation.prefer is None and (both := rows.filter(twice)).height:
        first = both.with_columns(name=class_name()).row(0, named=True)
        raise InputError(
            f"{findings.place(first['file'], first['sheet'], first['line'], 'year')}: the log covers {first['name']} "
            f"in {first['year']} too, so its events would count twice. That holds for {both.height:,} of these rows. "
            'Say which counts, under [estimation] in gridrel.toml: prefer = "log" or prefer = "statistics". If the '
            "log was not kept then, list that span in [estimation] gaps."
        )
    replaced = pl.when(twice & (estimation.prefer == "log")).then(pl.lit("in_log"))
    return rows.with_columns(fate=replaced.otherwise("fate")).select(counts.columns)


def _yearly_of_counts(used: pl.DataFrame, stock: pl.DataFrame, subtyped: pl.DataFrame) -> pl.DataFrame:
    """As `yearly_of_log`. The days of the events are unknown, so none are expected to share one."""
    events = pl.col("events") * (pl.col("fate") == "counted")
    rows = used.with_columns(events=events, typed=pl.col("subtype").is_not_null().any().over(*KIND, "year"))
    rows = by_subtype(rows, subtyped).filter(pl.col("typed") | pl.col("subtype").is_null())
    # Summed as lists, in the order of the rows, so that the last digit never depends on the threads.
    exposure = by_subtype(stock, subtyped).group_by(*EQUIPMENT, "year").agg(exposure=AMOUNT)
    return (
        rows.group_by(*CLASS_KEY, "year")
        .agg(
            pl.col("events").sum(),
            down_events=pl.col("events").filter(pl.col("duration_h").is_not_null()).sum(),
            down_total_h=pl.col("events") * pl.col("duration_h"),
        )
        .join(exposure, on=[*EQUIPMENT, "year"], how="left", nulls_equal=True)
        .with_columns(
            pl.col("down_total_h", "exposure").list.sum(),
            coverage_share=1.0,
            days=math.inf,
            same_day_pairs=0,
            step_events=0,
            step_total_h=0.0,
        )
    )


def _warnings(counts: pl.DataFrame, yearly: pl.DataFrame, stock: pl.DataFrame, as_of: date) -> list[pl.DataFrame]:
    used = counts.filter(_IS_USED, ~HAS_NO_CLASS)
    classes = used.with_columns(subtype=None).unique([*KIND, "model"], keep="first", maintain_order=True)
    spans = used.group_by(KIND).agg(year=pl.int_range(pl.col("year").min(), pl.col("year").max() + 1)).explode("year")
    holes = (
        classes.drop("year")
        .join(spans, on=KIND, maintain_order="left_right")
        .join(yearly, on=[*KIND, "model", "year"], how="anti", maintain_order="left")
        .group_by(*CLASS_KEY, "file", maintain_order=True)
        .agg(years=pl.col("year").cast(pl.String).str.join(", "))
    )
    no_row = "{} has no row for {}, so its rate rests on the other years. If there was no event, add a row with 0."
    typed = used.filter(pl.col("subtype").is_not_null().all().over(*KIND, "year"))
    uncounted = (
        stock.drop_nulls("subtype")
        .join(typed, on=[*KIND, "year"], how="semi", maintain_order="left")
        .join(typed, on=[*EQUIPMENT, "year"], how="anti", maintain_order="left")
        .unique(EQUIPMENT, keep="first", maintain_order=True)
    )
    no_subtype = "{}: the statistics have no row of this subtype in {}, so it counts as free of faults. Add one."
    running = counts.filter(pl.date("year", 12, 31) > as_of)
    unclassed = counts.filter(HAS_NO_CLASS, pl.col("events") > 0, fate="counted")
    many = unclassed["events"].sum() > _MANY_SHARE * float(counts.filter(fate="counted")["events"].sum())
    return [
        findings.for_rows(holes, "statistics_lack_row", pl.format(no_row, class_name(), "years")),
        findings.for_rows(
            uncounted, "statistics_lack_row", pl.format(no_subtype, class_name(with_model=False), "year")
        ),
        findings.for_first(
            running, "after_as_of", "rows", f"are of a year that has not ended by {as_of}, and are left out.", "year"
        ),
        findings.for_first(
            unclassed,
            "counts_without_class" if many else "events_without_class",
            "rows",
            "have no known component. The rates are low by their events.",
            "component",
        ),
    ]
