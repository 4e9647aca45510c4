"""The parameters that count: estimates, blended with priors, replaced by given values, and filled by a fallback."""

import polars as pl
import polars.selectors as cs

from gridrel.core import findings
from gridrel.core.columns import ORIGIN
from gridrel.core.table import Table, Tables
from gridrel.estimate.parameters.borrowing import fallback_rows, reference_priors
from gridrel.estimate.parameters.classes import EQUIPMENT
from gridrel.estimate.parameters.doubts import (
    warn_of_lone_priors,
    warn_of_unblended_subtypes,
    warn_of_unusual_durations,
    warn_of_unusual_rates,
)
from gridrel.estimate.parameters.intervals import gamma_interval
from gridrel.estimate.parameters.tables import CLASS_KEY, ESTIMATES, PARAMETERS
from gridrel.estimate.settings import Estimation
from gridrel.ingest.single_tables import repeated_keys
from gridrel.ingest.tables import GIVEN_PARAMETERS, PRIORS

_SPLIT = pl.col("model").is_in(["forced_short", "forced_long"])
_WHOLE = pl.col("model") == "forced"
_OF_THE_SET = cs.starts_with("reference_")


def select_parameters(
    estimates: pl.DataFrame | None,
    given: pl.DataFrame | None,
    priors: pl.DataFrame | None,
    estimation: Estimation | None = None,
    needed: pl.DataFrame | None = None,
) -> Tables:
    """`estimation` may name reference sets. Its fallback serves the equipment in `needed`."""
    estimates = ESTIMATES.empty() if estimates is None else estimates
    parameters = PARAMETERS.conform(
        estimates.with_columns(
            source=pl.lit("estimated"),
            rate_own_share=pl.when(pl.col("rate_per_a").is_not_null()).then(1),
            duration_own_share=pl.when(pl.col("duration_h").is_not_null()).then(1),
        )
    )
    given = GIVEN_PARAMETERS.empty() if given is None else _checked(given, GIVEN_PARAMETERS)
    priors = PRIORS.empty() if priors is None else _checked(priors, PRIORS)
    notes: list[pl.DataFrame] = []
    if estimation and estimation.prior:
        wanted = _not_replaced(parameters.filter(pl.col("exposure") > 0), given).select(EQUIPMENT)
        wanted = wanted.join(priors, on=EQUIPMENT, how="anti", nulls_equal=True, maintain_order="left")
        borrowed, notes = reference_priors(parameters, wanted.unique(maintain_order=True), estimation)
        parameters = _blend(parameters, borrowed)
    if priors.height:
        _check_priors(parameters, priors)
        notes.append(warn_of_lone_priors(estimates, priors))
        parameters = _blend(parameters, priors)
    parameters = pl.concat([_not_replaced(parameters, given), _from_outside(given, "given")])
    if estimation and estimation.fallback and needed is not None:
        rows, found = fallback_rows(parameters, needed, estimation.fallback)
        kept = parameters.join(rows, on=EQUIPMENT, how="anti", nulls_equal=True)
        parameters, notes = pl.concat([kept, _from_outside(rows, "reference")]), notes + found
    parameters = parameters.sort(pl.col("voltage_kv").fill_null(float("inf")), *CLASS_KEY[1:])
    notes += [warn_of_unusual_rates(parameters), warn_of_unusual_durations(parameters)]
    notes += [warn_of_unblended_subtypes(parameters, priors)]
    return {"parameters": parameters, "findings": findings.gather(notes)}


def _checked(rows: pl.DataFrame, table: Table) -> pl.DataFrame:
    rows = table.conform(rows, *ORIGIN).with_columns(
        pl.col("model").fill_null("forced"), pl.col("subtype").str.to_lowercase()
    )
    twice = rows.filter(_WHOLE & _SPLIT.any().over(EQUIPMENT))
    message = "`forced` stands beside `forced_short` or `forced_long` here, so faults would count twice. Keep one form."
    overlap = findings.reject(twice, "models_overlap", message, "model")
    findings.refuse_rejected(findings.gather([repeated_keys(rows, table), overlap]))
    return rows


def _not_replaced(parameters: pl.DataFrame, given: pl.DataFrame) -> pl.DataFrame:
    """A given row wins for its voltage and component, in every model; with a subtype, for that subtype alone."""
    for_all = given.filter(pl.col("subtype").is_null())
    kept = parameters.join(for_all, on=["voltage_kv", "component"], how="anti", maintain_order="left")
    return kept.join(given, on=EQUIPMENT, how="anti", maintain_order="left")


def _from_outside(rows: pl.DataFrame, source: str) -> pl.DataFrame:
    return PARAMETERS.conform(rows.with_columns(source=pl.lit(source), rate_own_share=0, duration_own_share=0))


def _blend(parameters: pl.DataFrame, priors: pl.DataFrame) -> pl.DataFrame:
    """Gamma-Poisson updating with a prior worth w events: rate = (w + events) ÷ (w ÷ prior rate + exposure).

    The duration is the mean of the prior's and the log's, weighted by w and by the events.
    """
    listed = parameters.group_by(EQUIPMENT).agg(pl.col("exposure", "exposure_unit").first())
    rows = (
        priors.select(*CLASS_KEY, "weight_events", _OF_THE_SET, prior_rate="rate_per_a", prior_h="duration_h")
        .filter(pl.col("weight_events") > 0)
        .join(parameters.drop("exposure", "exposure_unit", _OF_THE_SET), on=CLASS_KEY, how="left", nulls_equal=True)
        .join(listed, on=EQUIPMENT, how="left", nulls_equal=True)
        .with_columns(pl.col("events").fill_null(0))
    )
    weight, events, exposure = pl.col("weight_events"), pl.col("events"), pl.col("exposure").fill_null(0)
    timed = pl.when(pl.col("duration_h").is_null()).then(0).otherwise(events)
    rows = rows.with_columns(
        shape=weight + pl.when(exposure > 0).then(events).otherwise(0),  # events without exposure say nothing of a rate
        scale=weight / pl.col("prior_rate") + exposure,
        duration_h=(weight * pl.col("prior_h") + timed * pl.col("duration_h").fill_null(0)) / (weight + timed),
        duration_own_share=timed / (weight + timed),
        # The prior counts as that many outages with the spread of the log's own.
        duration_error_h=pl.col("duration_error_h")
        * (weight * pl.col("duration_events") + timed**2).sqrt()
        / (weight + timed),
    )
    rows = rows.with_columns(
        **gamma_interval(rows["shape"], rows["shape"], rows["scale"]),
        rate_per_a=pl.col("shape") / pl.col("scale"),
        rate_shape=pl.col("shape") / pl.col("dispersion").fill_null(1),
        rate_own_share=exposure / pl.col("scale"),
        source=pl.lit("blended"),
    )
    return pl.concat([parameters.join(rows, on=CLASS_KEY, how="anti", nulls_equal=True), PARAMETERS.conform(rows)])


def _check_priors(parameters: pl.DataFrame, priors: pl.DataFrame) -> None:
    is_split, is_whole = parameters.select(split=_SPLIT.any(), whole=_WHOLE.any()).row(0)
    must_match = "Priors and estimates must both split `forced`, or neither. Change the model or long_after_h."
    above_zero = "A prior's rate must be above 0. Correct it, or remove the row."
    faults = [
        findings.reject(
            priors.filter((_WHOLE & is_split) | (_SPLIT & is_whole)), "models_overlap", must_match, "model"
        ),
        findings.reject(priors.filter(rate_per_a=0), "bad_value", above_zero, "rate_per_a"),
    ]
    findings.refuse_rejected(findings.gather(faults))
