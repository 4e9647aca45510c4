"""The uses of a reference set: as priors, as a fallback for the grid's classes, and beside the operator's own rates."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from gridrel.core import findings
from gridrel.core.table import Tables
from gridrel.core.terms import FORCED_MODELS
from gridrel.estimate.parameters.classes import EQUIPMENT, class_name
from gridrel.estimate.parameters.intervals import widened_interval
from gridrel.estimate.parameters.reference_sets import Match, Outage, joined, look_up, set_names, split
from gridrel.estimate.parameters.tables import CLASS_KEY, REFERENCE_COMPARISON
from gridrel.estimate.settings import Estimation
from gridrel.ingest.tables import GIVEN_PARAMETERS

_COLUMNS = GIVEN_PARAMETERS.dtypes | {"reference_set": pl.String(), "reference_voltage_kv": pl.Float64()}
_NAME = class_name(with_model=False)
_OF_THE_SET = (
    *CLASS_KEY,
    *("reference_rate_per_a", "reference_duration_h", "reference_set", "reference_voltage_kv", "reference_subtype"),
)


def reference_priors(estimates: pl.DataFrame, wanted: pl.DataFrame, estimation: Estimation) -> findings.Noted:
    """Priors for the `wanted` equipment, and the warnings.

    A model that the log holds no event of, in any class, may not be recorded at all. It gets no prior, since its
    count of 0 would pass for evidence.
    """
    assert estimation.prior is not None
    recorded = {*estimates.filter(pl.col("events") > 0)["model"], *FORCED_MODELS}
    rows, lacking, unrecorded = [], [], set()
    for equipment in wanted.iter_rows():
        if (match := look_up(estimation.prior, *equipment)) is None:
            lacking.append(equipment)
            continue
        for outage, share in _in_our_models(match, estimation.long_after_h):
            if outage.model in recorded:
                rows.append((*_row(equipment, outage, match), share * estimation.prior_weight_events))
            else:
                unrecorded.add(outage.model)
    priors = pl.DataFrame(rows, _COLUMNS | {"weight_events": pl.Float64()}, orient="row")
    notes = [_other_voltages(priors)]
    if lacking:
        names = _listing(pl.DataFrame(lacking, wanted.schema, orient="row"))
        message = f"The reference set has nothing for {names}, which stay unblended. Add rows to inputs/priors."
        notes.append(findings.note("reference_lacks_class", message))
    if unrecorded:
        message = (
            f"The log has no {' or '.join(sorted(unrecorded))} outage at all, so the reference set's are left out. "
            "If they happen and are not logged, give that equipment in inputs/parameters."
        )
        notes.append(findings.note("reference_model_not_logged", message))
    if estimation.long_after_h is not None and rows:
        message = (
            f"No reference set is known to split forced outages at {estimation.long_after_h:g} h. A set's own split "
            "is kept, and a set without one is split as if down times were exponential. The sum of the short and the "
            "long rate does not depend on that; each alone does."
        )
        notes.append(findings.note("reference_split_assumed", message))
    return priors, notes


def _in_our_models(match: Match, long_after_h: float | None) -> Iterator[tuple[Outage, float]]:
    """Each outage with its share of the prior's weight. Short and long share one weight, by their rates."""
    for whole in joined(match.outages):
        parts = [whole]
        if whole.model == "forced" and long_after_h is not None:
            parts = [o for o in match.outages if o.model in FORCED_MODELS[1:]] or split(whole, long_after_h)
        yield from ((part, part.rate_per_a / whole.rate_per_a) for part in parts)


def fallback_rows(parameters: pl.DataFrame, needed: pl.DataFrame, name: str) -> findings.Noted:
    """Rows for the `needed` equipment that has no rate, of its subtype or of all subtypes, and the warnings."""
    rated = set(parameters.drop_nulls("rate_per_a").select(EQUIPMENT).iter_rows())
    matches = {}
    for voltage_kv, component, subtype in needed.iter_rows():
        if rated.isdisjoint({(voltage_kv, component, subtype), (voltage_kv, component, None)}) and (
            match := look_up(name, voltage_kv, component, subtype)
        ):
            matches[voltage_kv, component, match.subtype and subtype] = match
    rows = [_row(equipment, outage, match) for equipment, match in matches.items() for outage in match.outages]
    found = pl.DataFrame(rows, _COLUMNS, orient="row")
    notes = [
        findings.note("reference_used", f"{_listing(taken)}: no own parameters, so those of {used} stand in.")
        for (used,), taken in found.group_by("reference_set", maintain_order=True)
    ]
    return found, [*notes, _other_voltages(found)]


def _row(equipment: tuple[Any, ...], outage: Outage, match: Match) -> tuple[Any, ...]:
    return *equipment, *outage, match.reference_set, match.voltage_kv


def _listing(rows: pl.DataFrame) -> str:
    return ", ".join(rows.select(_NAME.unique(maintain_order=True)).to_series())


def _other_voltages(rows: pl.DataFrame) -> pl.DataFrame:
    others = rows.filter(pl.col("voltage_kv") != pl.col("reference_voltage_kv")).with_columns(
        subtype=pl.lit(None, pl.String)
    )
    message = pl.format(
        "{}: {} has no such voltage, so its figures for {} kV are taken. If they do not fit, give your own in "
        "inputs/priors or inputs/parameters.",
        _NAME,
        "reference_set",
        pl.col("reference_voltage_kv").cast(pl.String).str.strip_suffix(".0"),
    )
    return findings.for_rows(others.unique(EQUIPMENT, maintain_order=True), "reference_of_other_voltage", message)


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
