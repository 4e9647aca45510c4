"""From exact sums of records to one rule set's reporting years and its rows of `observed_indices`."""

from collections.abc import Collection, Sequence

import polars as pl

from gridrel.core.arrays import divided
from gridrel.estimate.gaps import Gap, days_in_gaps, gaps_of
from gridrel.estimate.indices.settings import WEIGHT_STEPS
from gridrel.estimate.indices.weighing import COUNTS, AppliedRuleSet, with_bands
from gridrel.estimate.window import with_listed_year
from gridrel.sql import query

RECORD_COUNTS = ("records", "open_records", "records_without_customers", "records_without_kva")
AMOUNTS = {"customers_off": 1, "customer_us": 60_000_000, "va_off": 1000, "va_us": 60_000_000_000}
"""Each integer sum, and how many of it make a customer, a customer-minute, a kVA and a kVA-minute."""

_NEEDED = (
    *("day", "level", "cause", "zone", "duration_min", "customers", "kva"),
    *("reinterruption", "open", "customers_missing", "kva_missing"),
)
_DAYS_EXPECTED = 12
"""A year without a record, where the others have records on so many days, is missing rather than quiet."""
LEVELS = ("all", "LV", "MV", "HV", "unknown")
INDICES_BY_AMOUNT = {"customers": ("saidi_min", "saifi"), "kva": ("asidi_min", "asifi")}
"""Each amount, with its index of duration and that of frequency."""

_SUMS = (*RECORD_COUNTS, *AMOUNTS, "momentary")


def daily_totals(records: pl.DataFrame, thresholds_s: Sequence[float]) -> pl.DataFrame:
    totals = query("interruption_totals", records=with_bands(records.select(_NEEDED), thresholds_s))
    return totals.with_columns(pl.col(list(AMOUNTS)).cast(pl.Int128), month=pl.col("day").dt.month())


def weighted(amount: str, steps: str = "steps") -> pl.Expr:
    """In a group of weighed totals: the sum, with the weights."""
    return (pl.col(amount) * pl.col(steps)).sum()


def in_usual_unit(column: str, amount: str) -> pl.Expr:
    """A weighted sum of `amount`, no longer as an integer."""
    return divided(pl.col(column), AMOUNTS[amount] * WEIGHT_STEPS)


def indices_by(weighed: pl.DataFrame, years: pl.DataFrame, *keys: str) -> pl.DataFrame:
    """Per year and `keys`: the tallies of the records that count, and the four indices that add up."""
    sums = weighed.group_by("year", *keys).agg(
        *((pl.col(count) * COUNTS).sum() for count in RECORD_COUNTS),
        *(weighted(amount).alias(amount) for amount in AMOUNTS),
        momentary=weighted("customers_off", "momentary_steps"),
    )
    sums = sums.with_columns(*(in_usual_unit(a, a) for a in AMOUNTS), in_usual_unit("momentary", "customers_off"))
    return with_indices(sums.join(years, on="year")).sort("year", *keys)


def with_indices(sums: pl.DataFrame) -> pl.DataFrame:
    """SAIDI and SAIFI per customer served, ASIDI and ASIFI per kVA (Schacher 2016, equations 2.8 to 2.11)."""
    return sums.with_columns(
        saidi_min=pl.col("customer_us") / pl.col("served_customers"),
        saifi=pl.col("customers_off") / pl.col("served_customers"),
        asidi_min=pl.col("va_us") / pl.col("served_kva"),
        asifi=pl.col("va_off") / pl.col("served_kva"),
    )


def reporting_years(
    rules: AppliedRuleSet, days: pl.Series, served: pl.DataFrame, window: pl.DataFrame, gaps: Sequence[Gap] = ()
) -> pl.DataFrame:
    """Each year of the window or with a record: its `first_day` and `last_day`, `coverage_share`, `period_min` (the
    minutes that its records span), `listed_year` (its row in `served`), `served_customers`, `served_kva`, and
    whether it is `silent`, `has_gap`, or is `unlogged`: all of it inside the window lies in gaps.
    """
    first, last, until = window.select("first_day", "last_day", "until").row(0)
    logged_from = min(first, days.min() or first)
    in_window = pl.DataFrame({"day": pl.date_range(first, last, eager=True)})
    start = pl.date("year", rules.given.year_start_month, 1)

    def days_within(since: object, to: object, less: Sequence[Gap] = ()) -> pl.Expr:
        opens, closes = pl.max_horizontal("first_day", pl.lit(since)), pl.min_horizontal("last_day", pl.lit(to))
        return ((closes - opens).dt.total_days() + 1).clip(0) - days_in_gaps(less, opens, closes)

    years = (
        pl.concat([in_window, days.unique().to_frame("day")])
        .select(year=rules.year.unique().sort())
        .with_columns(first_day=start, last_day=start.dt.offset_by("1y").dt.offset_by("-1d"))
        .with_columns(
            coverage_share=days_within(first, last, gaps)
            / ((pl.col("last_day") - pl.col("first_day")).dt.total_days() + 1),
            period_min=days_within(logged_from, until, gaps_of("", gaps)) * 1440,
            has_gap=days_within(first, last, gaps) < days_within(first, last),
            unlogged=days_within(logged_from, until, gaps) == 0,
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


def yearly_indices(
    rules: AppliedRuleSet, weighed: pl.DataFrame, years: pl.DataFrame, given_amounts: Collection[str]
) -> pl.DataFrame:
    """A row per year and level, whether the log has that level or not."""
    both = pl.concat([weighed, weighed.with_columns(level=pl.lit("all"))])
    matters = COUNTS | (pl.col("fate") == "level")
    unplaced = (
        weighed.filter(matters, level="unknown").group_by("year").agg(records_without_level=pl.col("records").sum())
    )
    rows = with_indices(
        years.join(pl.DataFrame({"level": LEVELS}), how="cross", maintain_order="left_right")
        .join(
            indices_by(both, years, "level").select("year", "level", *_SUMS),
            on=["year", "level"],
            how="left",
            maintain_order="left",
        )
        .join(unplaced, on="year", how="left", maintain_order="left")
        .with_columns(pl.col(*_SUMS, "records_without_level").fill_null(0))
    )
    needs_level = pl.col("records_without_level") > 0
    for amount, (duration, frequency) in INDICES_BY_AMOUNT.items():
        lacking = (
            (pl.col(f"records_without_{amount}") > 0)
            | pl.col(f"served_{amount}").is_null()
            | (amount not in given_amounts)
            | (pl.col("silent") & (rules.name != "all"))
            | (needs_level & (rules.given.levels is not None))
        )
        rows = _marked(_marked(rows, frequency, lacking), duration, lacking | (pl.col("open_records") > 0))
    rows = _with_headline(rows, rules, needs_level)
    names = (*(name for pair in INDICES_BY_AMOUNT.values() for name in pair), "headline_min")
    incomplete = pl.concat_str(
        (pl.when(f"{name}_lacks").then(pl.lit(name)) for name in names), separator=" ", ignore_nulls=True
    )
    return rows.with_columns(
        rules=pl.lit(rules.name),
        caidi_min=pl.when(pl.col("saifi") > 0).then(pl.col("saidi_min") / pl.col("saifi")),
        asai=1 - pl.col("saidi_min") / pl.col("period_min"),
        maifi=pl.when(rules.given.longer_than_s is not None and "customers" in given_amounts).then(
            pl.col("momentary") / pl.col("served_customers")
        ),
        incomplete=incomplete.replace("", None),
    )


def _marked(rows: pl.DataFrame, index: str, lacking: pl.Expr) -> pl.DataFrame:
    """An incomplete index is the sum of what is known. Where nothing is, it is unknown and not 0."""
    value = pl.when(~lacking | (pl.col(index) > 0)).then(index)
    return rows.with_columns(value.alias(index), lacking.alias(f"{index}_lacks"))


def _with_headline(rows: pl.DataFrame, rules: AppliedRuleSet, needs_level: pl.Expr) -> pl.DataFrame:
    def of_year(column: str, level: str) -> pl.Expr:
        return pl.col(column).filter(pl.col("level") == level).first().over("year")

    parts = rules.given.headline
    shown = (pl.col("level") == "all") & (rules.name != "all")
    value = pl.sum_horizontal(of_year(index, level) for level, index in parts.items())
    lacking = pl.any_horizontal(of_year(f"{index}_lacks", level) for level, index in parts.items())
    rows = rows.with_columns(headline_min=pl.when(shown).then(value))
    return _marked(rows, "headline_min", shown & (lacking | (needs_level & ("all" not in parts))))
