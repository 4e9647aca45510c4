"""Warnings about what a rate or duration rests on."""

import polars as pl

from gridrel.core import findings
from gridrel.core.terms import FORCED_MODELS
from gridrel.estimate.parameters.classes import EQUIPMENT, HAS_NO_CLASS, class_name
from gridrel.estimate.settings import Estimation

USUAL_RATES_PER_KM_A = {"cable": 0.01, "overhead_line": 0.07}
"""Forced outages, in round figures, after table 2.2 of Thöni (2025)."""
_FAR_OFF, _FAR_ABOVE_IF_GIVEN = 100, 30
_LONGEST_USUAL_H, _UP_TO_KV = 168, 36
_IS_FORCED_LINE = pl.col("component").is_in(list(USUAL_RATES_PER_KM_A)) & pl.col("model").is_in(FORCED_MODELS)


def warn_of_estimates(
    counted: pl.DataFrame, yearly: pl.DataFrame, estimates: pl.DataFrame, has_inventory: bool, estimation: Estimation
) -> list[pl.DataFrame]:
    classed = estimates.filter(~HAS_NO_CLASS, pl.col("events") > 0)
    notes = [
        _without_class(counted),
        findings.for_rows(
            classed.filter(duration_basis="interruption"),
            "duration_from_interruptions",
            pl.format(
                "{}: no event has a down time, so the duration is how long customers were off. Repairs mostly take "
                "longer, which would make the grid's results too good. Add down_h or repaired_at to the log.",
                class_name(),
            ),
        ),
    ]
    if has_inventory:
        unlisted = classed.filter(pl.col("rate_per_a").is_null(), pl.col("component") != "other")
        message = "{}: {} events, but nothing in the inventory, so they give no rate. Add it, or correct the voltage."
        notes.append(findings.for_rows(unlisted, "no_exposure", pl.format(message, class_name(), "events")))
        absent = yearly.filter(pl.col("events") > 0, pl.col("exposure") == 0).join(
            classed.drop_nulls("rate_per_a"),
            on=[*EQUIPMENT, "model"],
            how="semi",
            nulls_equal=True,
            maintain_order="left",
        )
        message = "{}: {} events in {}, when the inventory lists none of it. The rate is too high: add that year's row."
        notes.append(findings.for_rows(absent, "no_exposure", pl.format(message, class_name(), "events", "year")))
    if estimation.long_after_h is not None:
        untimed = counted.filter(pl.col("down_h").is_null(), pl.col("longest_step_h").is_null(), model="forced_short")
        says = "have no known duration, and count as forced_short."
        notes.append(findings.for_first(untimed, "duration_unknown", "events", says))
    return notes


def _without_class(counted: pl.DataFrame) -> pl.DataFrame:
    unclassed = counted.filter(HAS_NO_CLASS)
    message = (
        f"{unclassed.height:,} of {counted.height:,} events ({unclassed.height / max(counted.height, 1):.1%}), "
        "the first here, have no voltage, component or known model. The rates are low by that much: fill these in."
    )
    return findings.for_rows(unclassed.head(1), "events_without_class", message)


def warn_of_unusual_rates(parameters: pl.DataFrame) -> pl.DataFrame:
    """Lines whose forced rate is far from the usual, as when metres are taken for km, or 100 km for one."""
    rate = pl.when(pl.col("events").sum() == 0, pl.col("source").first() == "estimated").then(
        pl.col("rate_high_per_a").max()
    )
    ratio = pl.col("rate") / pl.col("usual")
    lines = (
        parameters.filter(_IS_FORCED_LINE)
        .group_by(EQUIPMENT, maintain_order=True)
        .agg(rate=rate.otherwise(pl.col("rate_per_a").sum()), given=(pl.col("source") == "given").any())
        .with_columns(usual=pl.col("component").replace_strict(USUAL_RATES_PER_KM_A, return_dtype=pl.Float64))
        .filter(ratio > 0, (ratio.log(_FAR_OFF).abs() >= 1) | (pl.col("given") & (ratio > _FAR_ABOVE_IF_GIVEN)))
    )
    of_given = "Check inputs/parameters: a rate per 100 km must be divided by 100."
    of_log = "If lengths are in metres, say so with `units` under [inputs.inventory]; else check them and the window."
    message = pl.format(
        "{}: {} forced outages per km and year, where about {} is usual. {}",
        class_name(with_model=False),
        pl.col("rate").round_sig_figs(2),
        "usual",
        pl.when("given").then(pl.lit(of_given)).otherwise(pl.lit(of_log)),
    )
    return findings.for_rows(lines, "unusual_rate", message)


def warn_of_unusual_durations(parameters: pl.DataFrame) -> pl.DataFrame:
    """LV and MV lines that are down for long, as when minutes are taken for hours."""
    slow = parameters.filter(
        _IS_FORCED_LINE,
        pl.col("model") != "forced_long",
        pl.col("voltage_kv") <= _UP_TO_KV,
        pl.col("duration_h") > _LONGEST_USUAL_H,
    )
    message = "{}: a mean down time of {} h. If the file has minutes, say so in its header or with `units`."
    return findings.for_rows(slow, "unusual_duration", pl.format(message, class_name(), pl.col("duration_h").round(1)))


def warn_of_unblended_subtypes(parameters: pl.DataFrame, priors: pl.DataFrame) -> pl.DataFrame:
    """A prior for all subtypes does not reach the rows that the grid takes for elements with a subtype."""
    unblended = parameters.drop_nulls(["subtype", "rate_per_a"]).filter(source="estimated")
    passed_by = priors.filter(pl.col("subtype").is_null(), pl.col("weight_events") > 0).join(
        unblended, on=["voltage_kv", "component", "model"], how="semi", maintain_order="left"
    )
    message = (
        "This prior is for all subtypes together, but elements with a subtype take that subtype's own estimate. "
        "Add a row for each subtype."
    )
    return findings.for_rows(passed_by, "prior_without_subtype", message, column="subtype")


def warn_of_lone_priors(estimates: pl.DataFrame, priors: pl.DataFrame) -> pl.DataFrame:
    """Priors that meet no exposure, although the log gives rates."""
    exposed = estimates.filter(pl.col("exposure") > 0)
    alone = priors.join(exposed, on=EQUIPMENT, how="anti", nulls_equal=True, maintain_order="left")
    message = pl.format(
        "{}: the log has no exposure in this class, so the rate is this prior alone. {}",
        class_name(),
        pl.when(pl.col("subtype").is_null())
        .then(pl.lit("Check it against the inventory."))
        .otherwise(pl.lit("Check it against the inventory, and set [estimation] by_subtype.")),
    )
    return findings.for_rows(alone.filter(pl.col("weight_events") > 0, exposed.height > 0), "prior_alone", message)
