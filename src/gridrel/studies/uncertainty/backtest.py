"""The back-test: predicts the later years of the log from the earlier ones, and compares with what happened."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from gridrel.core.arrays import Floats
from gridrel.core.errors import InputError
from gridrel.core.table import Tables
from gridrel.estimate.gaps import Gap
from gridrel.estimate.parameters.classes import FOLDED_SUBTYPE, HAS_NO_CLASS, classify
from gridrel.estimate.parameters.tables import CLASS_KEY
from gridrel.estimate.settings import Estimation
from gridrel.estimate.window import window_years, with_listed_year
from gridrel.network.grid.check import VOLTAGE_DIGITS
from gridrel.studies.uncertainty.counts import OUTCOME, periods_of, predict_counts, simulate_faults, simulate_totals
from gridrel.studies.uncertainty.distributions import describe_classes, draw, interval_of, stream
from gridrel.studies.uncertainty.effects import AMOUNTS, GridEffects, GridInputs, event_effects, logged_effects
from gridrel.studies.uncertainty.settings import Uncertainty
from gridrel.studies.uncertainty.tables import BACKTEST_INDICES

_FAULTS = "faults_per_a"
_AS_CLASSES = (pl.col("voltage_kv").round(VOLTAGE_DIGITS), FOLDED_SUBTYPE)
_MOST_YEARS = 5


def run_backtest(
    earlier_parameters: pl.DataFrame,
    exposure: pl.DataFrame,
    events: pl.DataFrame,
    records: pl.DataFrame,
    served: pl.DataFrame | None,
    window: pl.DataFrame,
    grid: GridInputs | None,
    estimation: Estimation,
    settings: Uncertainty,
) -> Tables:
    """`backtest_counts` and `backtest_indices`; neither if the earlier years give no class a rate.

    `earlier_parameters` rest on the days before `years_to_predict`. All else covers the whole `window`.
    """
    years = years_to_predict(window, settings, estimation.gaps)
    classes = _tested_classes(earlier_parameters, exposure, years, settings)
    if classes.is_empty():
        return {}
    events = events.select(*CLASS_KEY, "event", "day", "year", "cause", "zone", "down_h", "longest_step_h", "open")
    counted = classify(events, window, estimation).filter(pl.col("year") <= years[-1], fate="counted")
    counted = event_effects(counted.with_columns(_AS_CLASSES), records)

    model = GridEffects(grid, classes) if grid else None
    if model and model.classes.is_empty():
        model = None
    covered = model.classes if model else classes.filter(pl.col("subtype").is_null())
    members = [_events_of(row, counted) for row in covered.iter_rows(named=True)]
    earlier = [each.filter(pl.col("year") < years[0]) for each in members]
    predicted, simulated = _predict(covered, earlier, model, settings)

    later = pl.concat([counted.clear(), *members]).filter(pl.col("year") >= years[0])
    rows = [
        row
        for index, divisor in _divisors(served, years).items()
        if index in predicted
        for row in _compare(index, predicted[index], simulated[index], divisor, later, counted, years)
    ]
    indices = pl.DataFrame(rows, BACKTEST_INDICES.dtypes).with_columns(
        outcome=pl.when(~pl.col("incomplete") | (OUTCOME == "above")).then(OUTCOME),
        basis=pl.lit("grid" if model else "log"),
    )
    return {"backtest_indices": indices, "backtest_counts": predict_counts(classes, years)}


def _tested_classes(
    parameters: pl.DataFrame, exposure: pl.DataFrame, years: list[int], settings: Uncertainty
) -> pl.DataFrame:
    """The classes whose rate rests on the log, with lists of their `later_exposure` and `later_events`."""
    classes = describe_classes(parameters, settings).filter(
        ~HAS_NO_CLASS, pl.col("shape").is_not_null(), pl.col("exposure") > 0
    )
    later = exposure.filter(pl.col("year").is_in(years)).with_columns(_AS_CLASSES)
    # A prior can give a model that the log never shows. It has its equipment's exposure, and no events.
    stock = later.unique([*CLASS_KEY[:3], "year"]).select(*CLASS_KEY[:3], "year", "exposure")
    lists = (
        classes.select(CLASS_KEY)
        .join(stock, on=CLASS_KEY[:3], nulls_equal=True)
        .join(later.select(*CLASS_KEY, "year", "events"), on=[*CLASS_KEY, "year"], how="left", nulls_equal=True)
        .sort("year")
        .group_by(CLASS_KEY)
        .agg(later_exposure=pl.col("exposure").fill_null(0), later_events=pl.col("events").fill_null(0))
    )
    return classes.join(lists, on=CLASS_KEY, nulls_equal=True, maintain_order="left")


def _events_of(row: dict[str, Any], events: pl.DataFrame) -> pl.DataFrame:
    of_class = events.filter(voltage_kv=row["voltage_kv"], component=row["component"], model=row["model"])
    return of_class.filter(pl.col("subtype").fill_null("unknown") == row["subtype"]) if row["subtype"] else of_class


def _predict(
    classes: pl.DataFrame, earlier: list[pl.DataFrame], model: GridEffects | None, settings: Uncertainty
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """For each index that every class allows: its numerator's expected value by year, and years by draws of it."""
    if classes.is_empty():
        return {}, {}
    draws, everything = draw(classes, settings), pl.concat(earlier)
    predicted: dict[str, list[Floats]] = {index: [] for index in (_FAULTS, *AMOUNTS)}
    simulated: dict[str, Any] = dict.fromkeys(predicted, 0.0)
    for at, (row, events) in enumerate(zip(classes.iter_rows(named=True), earlier, strict=True)):
        random = stream(settings, "backtest", *(row[name] for name in CLASS_KEY))
        exposure = np.array(row["later_exposure"])
        faults = simulate_faults(exposure[:, None] * draws.rate_per_a[at], row["dispersion"] or 1, random)
        predicted[_FAULTS].append(exposure * row["rate_per_a"])
        simulated[_FAULTS] += faults
        if model:
            logged_h = events["down_h" if row["duration_basis"] == "component" else "longest_step_h"].drop_nulls()
            effects = model.of_class(at, draws.duration_h[at], logged_h.to_numpy(), random)
        else:
            alike = everything.filter(voltage_kv=row["voltage_kv"], model=row["model"])
            stand_ins = alike if alike.height else everything
            effects = logged_effects(events, stand_ins, random.standard_normal(settings.draws))
        for index, effect in effects.items():
            predicted[index].append(predicted[_FAULTS][-1] * effect.mean)
            simulated[index] += simulate_totals(faults, effect, random)
    known = [index for index, parts in predicted.items() if len(parts) == classes.height]
    return {index: np.sum(predicted[index], axis=0) for index in known}, simulated


def _divisors(served: pl.DataFrame | None, years: list[int]) -> dict[str, Floats]:
    """By year, for each index whose denominator is known."""
    divisors = {_FAULTS: np.ones(len(years))}
    if served is None:
        return divisors
    totals = with_listed_year(pl.DataFrame({"year": years}), served).join(
        served, left_on="listed_year", right_on="year", how="left", nulls_equal=True, maintain_order="left"
    )
    amounts = {index: totals[amount].cast(pl.Float64).to_numpy() for index, amount in AMOUNTS.items()}
    return divisors | {index: amount for index, amount in amounts.items() if (amount > 0).all()}


def _compare(
    index: str,
    predicted: Floats,
    simulated: Floats,
    divisor: Floats,
    covered: pl.DataFrame,
    counted: pl.DataFrame,
    years: list[int],
) -> Iterator[dict[str, Any]]:
    """The rows of one index; none if the log lacks its amount for every event that was predicted."""

    def by_year(events: pl.DataFrame, column: str) -> Floats:
        events = events.filter(pl.col("year") >= years[0])
        values = events[column].to_numpy() if column in events.columns else np.full(events.height, column == _FAULTS)
        return np.bincount(events["year"].to_numpy() - years[0], values, len(years)) / divisor

    observed, everything = by_year(covered, index), by_year(counted, index)
    lacking = by_year(covered, f"{index}_lacking")
    if lacking.any() and not observed.any():
        return
    for first, last, span in periods_of(years):
        low, high = interval_of((simulated / divisor[:, None])[span].mean(axis=0))
        whole = everything[span].sum()
        yield {
            **{"index": index, "first_year": first, "last_year": last, "predicted": (predicted / divisor)[span].mean()},
            **{"low": float(low), "high": float(high), "observed": observed[span].mean()},
            "incomplete": bool(lacking[span].any()),
            "covered_share": min(observed[span].sum() / whole, 1.0) if whole else None,
        }


def years_to_predict(window: pl.DataFrame, settings: Uncertainty, gaps: Sequence[Gap] = ()) -> list[int]:
    """The window's last whole years, with no gap in or between them. By default none if it has fewer than three."""
    first, last = window.select("first_day", "last_day").row(0)
    whole = window_years(window, gaps).filter(coverage_share=1)["year"].to_list()
    count = settings.backtest_years or min(len(whole) // 3, _MOST_YEARS)
    if settings.backtest_years and count >= len(whole):
        raise InputError(
            f"[uncertainty] backtest_years = {count} leaves no whole year to estimate on: the window from {first} to "
            f"{last} has {len(whole)}. Lower or remove it, or widen [estimation] from and to."
        )
    years = [year for later, year in enumerate(reversed(whole)) if later < count and year == whole[-1] - later][::-1]
    if settings.backtest_years and len(years) < count:
        raise InputError(
            f"[uncertainty] backtest_years = {count} reaches into one of [estimation] gaps. Lower it to {len(years)}."
        )
    return years


def window_before(window: pl.DataFrame, year: int) -> pl.DataFrame:
    """The window that the prediction is made from."""
    return window.with_columns(last_day=pl.lit(date(year - 1, 12, 31)))
