"""All that one year's report is made from, and no more, so that a closed year is not written again every night."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import polars as pl

from gridrel.core.table import Tables
from gridrel.doubts.verdicts import bearing_on
from gridrel.estimate.indices.settings import WITHOUT_MAJOR_EVENTS, QualityElement, Reporting, RuleSet
from gridrel.estimate.indices.weighing import AppliedRuleSet, applied_rules
from gridrel.publish.results import RESULTS

if TYPE_CHECKING:
    from gridrel.workspace.settings import Settings

_OF_THE_YEAR = ("compliance", "outlook", "quality_element", "index_breakdown", "reconciliation", "customer_indices")


@dataclass(frozen=True)
class Year:
    name: str
    """Of the rule set."""
    year: int
    rules: RuleSet
    reporting: Reporting
    quality: QualityElement
    operator: str | None
    generated: bool
    timezone: str
    tables: Tables
    """This year's rows of the result tables; of `indices`, all the years averaged. `ledger` has every record."""

    @property
    def stem(self) -> str:
        return f"exports/regulator/{self.name}_{self.year}"

    @property
    def period(self) -> dict[str, Any]:
        return self.tables["period"].row(0, named=True)

    def figures(self, year: int | None = None, level: str = "all") -> dict[str, Any]:
        """The indices of this year, or of another that is averaged. Empty if the log has none."""
        rows = self.tables["indices"].filter(year=year or self.year, level=level)
        return rows.row(0, named=True) if rows.height else {}

    def local(self, times: pl.Expr) -> pl.Expr:
        return times.dt.convert_time_zone(self.timezone).dt.replace_time_zone(None)


def years_of(tables: Mapping[str, pl.DataFrame], settings: "Settings") -> Iterator[Year]:
    """`tables` are the results, with `window`, `all_levels` and `reporting_years`."""
    found = {
        name: tables[name] if name in tables else RESULTS[name].empty()
        for name in (*_OF_THE_YEAR, "major_event_days", "doubts")
    }
    applied = applied_rules(settings.selected_rules(), found["major_event_days"])
    records = tables["records"].filter(pl.col("day") <= tables["window"]["until"][0]).drop("year")
    rejected = (
        tables["findings"].filter(severity="rejected").filter(pl.col("file").str.contains("(?i)^inputs/outages/"))
    )
    indices = tables["all_levels"]
    periods = tables["reporting_years"].filter(pl.col("year") >= (settings.reporting.first_year or 0))
    for (name,), years in periods.group_by("rules", maintain_order=True):
        rules = applied[name]
        ledgers = rules.weigh_records(records).partition_by("year", as_dict=True)
        for period in years.iter_slices(1):
            year = period["year"][0]
            averaged = pl.col("year").is_between(year - rules.given.mean_of_years + 1, year)
            own = {table: found[table].filter(rules=name, year=year) for table in _OF_THE_YEAR} | {
                "period": period,
                "indices": indices.filter(averaged, rules=name),
                "major_event_days": found["major_event_days"].filter(
                    rules=name.removesuffix(WITHOUT_MAJOR_EVENTS), year=year
                ),
                "ledger": _ledger(ledgers.get((year,), rules.weigh_records(records.clear())), rules),
                "rejected": rejected,
                "doubts": bearing_on(found["doubts"], rules.given, year),
            }
            yield Year(
                name,
                year,
                rules.given,
                settings.reporting,
                settings.quality_element,
                settings.name,
                settings.generated,
                settings.timezone,
                own,
            )


def _ledger(weighed: pl.DataFrame, rules: AppliedRuleSet) -> pl.DataFrame:
    """In the order of time, with events and zones numbered from 1, so that formulas never hold a user's text."""
    return (
        weighed.sort("start", maintain_order=True)
        .with_row_index("row")
        .with_columns(
            event=pl.col("row").min().over("event").rank("dense").cast(pl.Int64),
            zone_number=pl.col("zone").rank("dense").fill_null(0).cast(pl.Int64),
            month=pl.col("day").dt.month().cast(pl.Int64),
            listed=pl.col("interrupts") & ((pl.col("band") > 0) | (rules.given.longer_than_s is None)),
        )
    )
