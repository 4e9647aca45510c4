"""The weight of each record under a rule set. The same expressions serve single records and their daily totals."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from gridrel.core.arrays import divided
from gridrel.estimate.indices.settings import WEIGHT_STEPS, WITHOUT_MAJOR_EVENTS, RuleSet

COUNTS = pl.col("fate").is_in(["counted", "weighted"])
YEARS_BACK = 5
_BETAS = 2.5
_NOISE = 1e-12


@dataclass(frozen=True)
class AppliedRuleSet:
    """A rule set as it is applied."""

    name: str
    given: RuleSet
    major_event_days: Sequence[date] | None = None
    """The days to leave out, for NAME_ex_med."""

    @property
    def year(self) -> pl.Expr:
        """The reporting year of `day`."""
        day = pl.col("day").dt
        return (day.year() - (day.month() < self.given.year_start_month)).cast(pl.Int64)

    def without(self, days: Sequence[date]) -> "AppliedRuleSet":
        return AppliedRuleSet(self.name + WITHOUT_MAJOR_EVENTS, self.given, days)

    def weigh(self, rows: pl.DataFrame, thresholds_s: Sequence[float]) -> pl.DataFrame:
        """Add `year`, `fate`, and `steps` and `momentary_steps`: the weight in the indices and in MAIFI, as integers.

        `rows` need `band` and `interrupts`, by the same thresholds. An open record is taken to be long enough.
        """
        given = self.given
        by_cause = {cause: round(weight * WEIGHT_STEPS) for cause, weight in given.weights.items()}
        steps = pl.col("cause").replace_strict(by_cause, default=WEIGHT_STEPS, return_dtype=pl.Int64)
        on_major_day = pl.col("day").is_in(pl.Series(self.major_event_days or (), dtype=pl.Date).implode())
        too_short = (
            pl.lit(False) if given.longer_than_s is None else pl.col("band") <= thresholds_s.index(given.longer_than_s)
        )
        reasons = {
            "nobody_off": ~pl.col("interrupts"),
            "cause": pl.col("steps") == 0,
            "level": ~pl.col("level").is_in(given.levels) if given.levels else pl.lit(False),
            "too_short": too_short,
            "major_event_day": on_major_day,
            "weighted": pl.col("steps") < WEIGHT_STEPS,
        }
        fate = pl.coalesce(*(pl.when(holds).then(pl.lit(name)) for name, holds in reasons.items()), pl.lit("counted"))
        return (
            rows.with_columns(year=self.year, steps=steps)
            .with_columns(fate=fate)
            .with_columns(
                steps=pl.col("steps") * COUNTS,
                momentary_steps=pl.col("steps") * ((pl.col("fate") == "too_short") & ~on_major_day),
            )
        )

    def weigh_records(self, records: pl.DataFrame) -> pl.DataFrame:
        """As `weigh`, with `weight` from 0 to 1."""
        thresholds = thresholds_of([self.given])
        return self.weigh(with_bands(records, thresholds), thresholds).with_columns(
            weight=divided(pl.col("steps"), WEIGHT_STEPS)
        )


EVERY_RECORD = AppliedRuleSet("all", RuleSet())


def applied_rules(selected: Mapping[str, RuleSet], major_event_days: pl.DataFrame | None) -> dict[str, AppliedRuleSet]:
    """Every rule set that has rows in `observed_indices`, by name."""
    applied = [EVERY_RECORD]
    for name, given in selected.items():
        applied.append(AppliedRuleSet(name, given))
        if given.major_event_days and major_event_days is not None:
            applied.append(applied[-1].without(major_event_days.filter(rules=name)["day"].to_list()))
    return {rules.name: rules for rules in applied}


def thresholds_of(rule_sets: Iterable[RuleSet]) -> list[float]:
    return sorted({rules.longer_than_s for rules in rule_sets if rules.longer_than_s is not None})


def with_bands(records: pl.DataFrame, thresholds_s: Sequence[float]) -> pl.DataFrame:
    """Add `band`, the number of thresholds that the record is longer than, and whether it `interrupts` anybody."""
    micros = (pl.col("duration_min") * 6e7).round()
    longer = [(micros > round(seconds * 1e6)).fill_null(True).cast(pl.Int32) for seconds in thresholds_s]
    amounts = (pl.col("customers") > 0) | (pl.col("kva") > 0) | pl.col("customers_missing") | pl.col("kva_missing")
    return records.with_columns(
        band=pl.sum_horizontal(pl.lit(0, pl.Int32), *longer), interrupts=amounts.fill_null(False)
    )


def major_event_thresholds(daily: pl.DataFrame, years: pl.Series) -> pl.DataFrame:
    """By year, IEEE 1366's T_MED = exp(α + 2.5 β) in minutes; empty with fewer than two days to go by.

    α and β are the mean and standard deviation of ln(daily SAIDI), over the days above 0 in up to five years before.
    """
    days = daily.filter(pl.col("saidi_min") > 0)
    found = []
    for year in years:
        logs = np.log(days.filter(pl.col("year").is_between(year - YEARS_BACK, year - 1))["saidi_min"].to_numpy())
        found.append(float(np.exp(logs.mean() + _BETAS * logs.std(ddof=1))) if len(logs) > 1 else None)
    return pl.DataFrame({"year": years, "med_threshold_min": pl.Series(found, dtype=pl.Float64)})


def major_days(daily: pl.DataFrame, by_year: pl.DataFrame) -> pl.DataFrame:
    above = pl.col("saidi_min") > pl.col("med_threshold_min") * (1 + _NOISE)
    return daily.join(by_year, on="year", maintain_order="left").filter(above)
