"""The indices of every rule set, from one pass over the records."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import polars as pl

from gridrel.core import findings
from gridrel.core.arrays import divided
from gridrel.core.table import Tables
from gridrel.estimate.gaps import Gap
from gridrel.estimate.indices import doubts, tables
from gridrel.estimate.indices.settings import WEIGHT_STEPS, Reporting, RuleSet
from gridrel.estimate.indices.tables import CUSTOMER_INDICES, OBSERVED_INDICES
from gridrel.estimate.indices.weighing import (
    COUNTS,
    EVERY_RECORD,
    AppliedRuleSet,
    major_days,
    major_event_thresholds,
    thresholds_of,
)
from gridrel.estimate.indices.yearly import (
    AMOUNTS,
    INDICES_BY_AMOUNT,
    RECORD_COUNTS,
    daily_totals,
    in_usual_unit,
    indices_by,
    reporting_years,
    weighted,
    yearly_indices,
)
from gridrel.ingest.tables import SERVED

_ADDITIVE = ("saidi_min", "saifi", "asidi_min", "asifi")
_KEPT = ("year", "month", "level", "cause", "zone", "fate", "steps", "momentary_steps")


def observe_indices(
    records: pl.DataFrame,
    served: pl.DataFrame | None,
    window: pl.DataFrame,
    selected: Mapping[str, RuleSet],
    reporting: Reporting,
    gaps: Sequence[Gap] = (),
) -> Tables:
    """`observed_indices` under the rules `all` and each selected set.

    For those also `index_breakdown`, `reconciliation`, `major_event_days` and `customer_indices`, and for later
    steps `reporting_years`, `all_levels` (with the levels that the log lacks) and `rest_of_year`.
    """
    records = records.filter(pl.col("day") <= window["until"][0])
    collected = _IndexTables(records, SERVED.empty() if served is None else served, window, selected, reporting, gaps)
    for rules in (EVERY_RECORD, *(AppliedRuleSet(name, given) for name, given in selected.items())):
        collected.observe(rules)
    return collected.tables()


class _IndexTables:
    def __init__(
        self,
        records: pl.DataFrame,
        served: pl.DataFrame,
        window: pl.DataFrame,
        selected: Mapping[str, RuleSet],
        reporting: Reporting,
        gaps: Sequence[Gap],
    ) -> None:
        self.records, self.window, self.reporting = records, window, reporting
        self.thresholds = thresholds_of(selected.values())
        self.totals = daily_totals(records, self.thresholds)
        self.given_amounts = [amount for amount in INDICES_BY_AMOUNT if records[amount].count()]
        kinds = {
            given.year_start_month: AppliedRuleSet("", given) for given in (EVERY_RECORD.given, *selected.values())
        }
        self.years = {
            month: reporting_years(rules, self.totals["day"], served, window, gaps) for month, rules in kinds.items()
        }
        self.parts: dict[str, list[pl.DataFrame]] = defaultdict(list)
        self.parts["findings"] += doubts.warn_of_amounts(records, self.years[1])
        if selected:
            self.parts["findings"].append(doubts.warn_of_borrowed_totals(self.years[1]))

    def observe(self, rules: AppliedRuleSet) -> None:
        years = self.years[rules.given.year_start_month].with_columns(med_threshold_min=pl.lit(None, pl.Float64))
        weighed = rules.weigh(self.totals, self.thresholds)
        if rules is not EVERY_RECORD:
            self.parts["findings"] += doubts.warn_of_reported(rules, self.records, years)
        if not rules.given.major_event_days:
            self._add(rules, weighed, years)
            return
        daily = indices_by(weighed, years, "day").select("year", "day", "saidi_min")
        thresholds = major_event_thresholds(daily, years["year"])
        days = major_days(daily, thresholds).with_columns(rules=pl.lit(rules.name))
        self.parts["major_event_days"].append(tables.MAJOR_EVENT_DAYS.conform(days))
        years = years.with_columns(thresholds["med_threshold_min"])
        self._add(rules, weighed, years)
        # Without a threshold, nothing can be said of a year: it is given no denominators.
        unknown = pl.when(pl.col("med_threshold_min").is_not_null()).then(pl.col("served_customers", "served_kva"))
        rules = rules.without(days["day"].to_list())
        self._add(rules, rules.weigh(self.totals, self.thresholds), years.with_columns(unknown))

    def tables(self) -> Tables:
        found = {name: pl.concat(parts) for name, parts in self.parts.items() if name != "findings"}
        logged_levels = found["all_levels"].filter(pl.col("level").is_in(["all", *self.totals["level"].unique()]))
        return found | {"observed_indices": logged_levels, "findings": findings.gather(self.parts["findings"])}

    def _add(self, rules: AppliedRuleSet, daily: pl.DataFrame, years: pl.DataFrame) -> None:
        name = pl.lit(rules.name).alias("rules")
        # A year wholly inside a gap has no index: it is given no denominators.
        listed, years = (
            years,
            years.with_columns(pl.when(~pl.col("unlogged")).then(pl.col("served_customers", "served_kva"))),
        )
        weighed = daily.group_by(_KEPT).agg(pl.col(*RECORD_COUNTS, *AMOUNTS).sum())
        yearly = yearly_indices(rules, weighed, years, self.given_amounts)
        self.parts["all_levels"].append(OBSERVED_INDICES.conform(yearly))
        if rules is EVERY_RECORD:
            return
        self.parts["reporting_years"].append(listed.with_columns(name))
        self.parts["index_breakdown"].append(_breakdown(weighed, years, yearly))
        self.parts["reconciliation"].append(_reconciliation(weighed, name))
        self.parts["rest_of_year"].append(self._rest_of_year(rules, daily, years).with_columns(name))
        if self.records["supply_point"].count():
            self.parts["customer_indices"].append(customer_indices(rules, self.records, years, self.reporting))

    def _rest_of_year(self, rules: AppliedRuleSet, daily: pl.DataFrame, years: pl.DataFrame) -> pl.DataFrame:
        """Per year and level, what was added after the date on which the log ends."""

        def place_in_year(day: pl.Expr) -> pl.Expr:
            return (day.dt.month().cast(pl.Int32) - rules.given.year_start_month) % 12 * 31 + day.dt.day()

        later = daily.filter(place_in_year(pl.col("day")) > place_in_year(pl.lit(self.window["until"][0])))
        return indices_by(later, years, "level").select("year", "level", *_ADDITIVE)


def _breakdown(weighed: pl.DataFrame, years: pl.DataFrame, yearly: pl.DataFrame) -> pl.DataFrame:
    """An index that is unknown for the year is unknown in its parts too."""
    whole = yearly.filter(level="all").select("rules", "year", pl.col(_ADDITIVE).is_not_null().name.suffix("_known"))
    labelled = weighed.with_columns(pl.col("month").cast(pl.String).str.zfill(2))
    parts = (
        indices_by(labelled, years, by).rename({by: "group"}).with_columns(by=pl.lit(by))
        for by in ("cause", "month", "zone")
    )
    rows = pl.concat(parts).filter(pl.col("records") > 0).join(whole, on="year", maintain_order="left")
    rows = rows.with_columns(pl.when(f"{index}_known").then(index).alias(index) for index in _ADDITIVE)
    return tables.INDEX_BREAKDOWN.conform(rows.sort("year", maintain_order=True))


def _reconciliation(weighed: pl.DataFrame, name: pl.Expr) -> pl.DataFrame:
    sums = weighed.group_by("year", "fate", "cause").agg(
        pl.col("records").sum(),
        weight=pl.col("steps").first(),
        customer_min=pl.col("customer_us").sum() * WEIGHT_STEPS,
        counted_customer_min=weighted("customer_us"),
        kva_min=pl.col("va_us").sum() * WEIGHT_STEPS,
        counted_kva_min=weighted("va_us"),
    )
    sums = sums.with_columns(
        divided(pl.col("weight"), WEIGHT_STEPS),
        *(in_usual_unit(column, "customer_us") for column in ("customer_min", "counted_customer_min")),
        *(in_usual_unit(column, "va_us") for column in ("kva_min", "counted_kva_min")),
    )
    return tables.RECONCILIATION.conform(
        sums.with_columns(name).sort("year", pl.col("fate").cast(pl.Enum(list(tables.FATES))), "cause")
    )


def customer_indices(
    rules: AppliedRuleSet, records: pl.DataFrame, years: pl.DataFrame, reporting: Reporting
) -> pl.DataFrame:
    """CAIFI, CEMI and CELID, which follow single customers.

    All customers of a supply point are taken to share its interruptions. Weights between 0 and 1 count in full.
    """
    rows = rules.weigh_records(records).filter(COUNTS & ((pl.col("customers") > 0) | pl.col("customers_missing")))
    unnamed = pl.col("supply_point").is_null() | pl.col("customers_missing")
    micros, first_time = (pl.col("duration_min") * 6e7).round().cast(pl.Int64), ~pl.col("reinterruption")
    size = pl.col("size")
    found = (
        rows.filter(~unnamed)
        .group_by("year", "supply_point", "event")
        .agg(
            off=(pl.col("customers") * first_time).sum(),
            longest=micros.max(),
            total=(micros * first_time).max() + (micros * ~first_time).sum(),
        )
        .group_by("year", "supply_point")
        .agg(
            pl.col("off", "total").sum(),
            pl.col("longest").max(),
            size=pl.col("off").max(),
            times=(pl.col("off") > 0).sum(),
        )
        .group_by("year")
        .agg(
            pl.col("off").sum(),
            customers_interrupted=size.sum(),
            cemi_share=size.filter(pl.col("times") >= reporting.cemi_interruptions).sum(),
            celid_single_share=size.filter(pl.col("longest") >= reporting.celid_single_h * 3.6e9).sum(),
            celid_total_share=size.filter(pl.col("total") >= reporting.celid_total_h * 3.6e9).sum(),
        )
    )
    shares, reached = pl.col("cemi_share", "celid_single_share", "celid_total_share"), pl.col("customers_interrupted")
    sound = (pl.col("records_without_supply_point") == 0) & (reached <= pl.col("served_customers"))
    return CUSTOMER_INDICES.conform(
        years.select("year", "served_customers")
        .join(found, on="year", how="left", maintain_order="left")
        .join(
            rows.filter(unnamed).group_by("year").len("records_without_supply_point"),
            on="year",
            how="left",
            maintain_order="left",
        )
        .with_columns(pl.exclude("served_customers").fill_null(0))
        .with_columns(
            pl.when(sound).then(shares / pl.col("served_customers")),
            rules=pl.lit(rules.name),
            caifi=pl.when(sound & (reached > 0)).then(pl.col("off") / reached),
            customers_interrupted=pl.when(pl.col("records_without_supply_point") == 0).then(reached),
        )
    )
