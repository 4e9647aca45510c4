"""A rule set's reporting years, and their denominators."""

import polars as pl

from gridrel.estimate.indices.weighing import AppliedRuleSet
from gridrel.estimate.window import with_listed_year

_DAYS_EXPECTED = 12
"""A year without a record, where the others have records on so many days, is missing rather than quiet."""


def reporting_years(rules: AppliedRuleSet, days: pl.Series, served: pl.DataFrame, window: pl.DataFrame) -> pl.DataFrame:
    """Each year of the window or with a record: its `first_day` and `last_day`, `coverage_share`, `period_min` (the
    minutes that its records span), `listed_year` (its row in `served`), `served_customers`, `served_kva`, and
    whether it is `silent`.
    """
    first, last, until = window.select("first_day", "last_day", "until").row(0)
    logged_from = min(first, days.min() or first)
    in_window = pl.DataFrame({"day": pl.date_range(first, last, eager=True)})
    start = pl.date("year", rules.given.year_start_month, 1)

    def days_within(since: object, to: object) -> pl.Expr:
        span = pl.min_horizontal("last_day", pl.lit(to)) - pl.max_horizontal("first_day", pl.lit(since))
        return (span.dt.total_days() + 1).clip(0)

    years = (
        pl.concat([in_window, days.unique().to_frame("day")])
        .select(year=rules.year.unique().sort())
        .with_columns(first_day=start, last_day=start.dt.offset_by("1y").dt.offset_by("-1d"))
        .with_columns(
            coverage_share=days_within(first, last) / ((pl.col("last_day") - pl.col("first_day")).dt.total_days() + 1),
            period_min=days_within(logged_from, until) * 1440,
        )
    )
    logged = days.unique().to_frame("day").group_by(year=rules.year).len("days_logged")
    years = years.join(logged, on="year", how="left", maintain_order="left").with_columns(
        silent=pl.col("days_logged").is_null()
        & (pl.col("days_logged").mean() * pl.col("coverage_share") >= _DAYS_EXPECTED).fill_null(False)
    )
    totals = served.select(listed_year="year", served_customers="customers", served_kva="kva")
    return with_listed_year(years, served).join(
        totals, on="listed_year", how="left", nulls_equal=True, maintain_order="left"
    )
