"""Which distribution each outage's down time follows, and why."""

import polars as pl

from gridrel.core.arrays import Floats
from gridrel.core.findings import gather, note
from gridrel.core.table import Tables
from gridrel.core.words import first_few
from gridrel.estimate.parameters.classes import FOLDED_SUBTYPE, class_name
from gridrel.estimate.parameters.tables import CLASS_KEY, PARAMETER_DURATIONS
from gridrel.network.grid.check import VOLTAGE_DIGITS
from gridrel.studies.simulation.tables import SIMULATED_DURATIONS


def with_distributions(
    outages: pl.DataFrame,
    element_outages: pl.DataFrame,
    branches: pl.DataFrame,
    parameter_durations: pl.DataFrame | None,
    durations: str,
) -> pl.DataFrame:
    """The durations of `Outages.table`, each with its class, `distribution`, `shape` and `basis`."""
    origins = element_outages.select(
        "element", "element_kind", pl.col("voltage_kv").round(VOLTAGE_DIGITS), "component", "model", "source"
    )
    if durations == "fitted":
        fits = PARAMETER_DURATIONS.empty() if parameter_durations is None else parameter_durations
        origins = _with_fits(origins, branches, fits)
    else:
        shape = pl.lit(1.0 if durations == "exponential" else None, pl.Float64)
        origins = origins.with_columns(
            subtype=pl.lit(None, pl.String), distribution=pl.lit(durations), shape=shape, basis=pl.lit("setting")
        )
    origin = outages.select(pl.when(pl.col("added_h").is_not_null()).then("origin")).to_series()
    linked = origins.select(pl.col(*CLASS_KEY, "distribution", "shape", "basis").gather(origin))
    return linked.with_columns(
        *(outages[name] for name in ("rate_per_a", "duration_h", "added_h")),
        pl.col("model").fill_null(outages["model"]),
        pl.col("distribution").fill_null("fixed"),
        pl.col("basis").fill_null("mean_only"),
    )


def describe_classes(outages: pl.DataFrame, ens_mwh_per_a: Floats) -> Tables:
    """`simulated_durations` and `findings`, from rows of `with_distributions` and the energy that each costs."""
    shares = pl.Series(ens_mwh_per_a / ens_mwh_per_a.sum()) if ens_mwh_per_a.any() else pl.lit(None, pl.Float64)
    classes = (
        outages.with_columns(ens_share=shares)
        .group_by(*CLASS_KEY, "basis", maintain_order=True)
        .agg(pl.col("distribution", "shape").first(), "rate_per_a", "ens_share")
        # A list is summed in its own order, so that a rerun gives the same last digit.
        .with_columns(
            pl.col("rate_per_a").list.sum(),
            pl.when(pl.lit(bool(ens_mwh_per_a.any()))).then(pl.col("ens_share").list.sum().clip(0, 1)),
        )
        .sort("ens_share", "rate_per_a", descending=True, maintain_order=True)
    )
    return {"simulated_durations": SIMULATED_DURATIONS.conform(classes), "findings": _findings(classes)}


def _with_fits(origins: pl.DataFrame, branches: pl.DataFrame, fits: pl.DataFrame) -> pl.DataFrame:
    fits = fits.drop_nulls("distribution").with_columns(pl.col("voltage_kv").round(VOLTAGE_DIGITS), FOLDED_SUBTYPE)
    fits = fits.select(*CLASS_KEY, fit=pl.struct("distribution", "fit_shape", "duration_basis"))
    general = fits.filter(pl.col("subtype").is_null()).select(pl.exclude("subtype", "fit"), general="fit")
    subtypes = branches.select(FOLDED_SUBTYPE, element="branch", element_kind=pl.lit("branch"))
    rows = (
        origins.join(subtypes, on=["element", "element_kind"], how="left", maintain_order="left")
        .join(fits.unique(CLASS_KEY, keep="first"), on=CLASS_KEY, how="left", maintain_order="left")
        .join(general, on=["voltage_kv", "component", "model"], how="left", maintain_order="left")
    )

    def usable(name: str) -> pl.Expr:
        """How long customers were off says nothing of a down time that comes from elsewhere."""
        of_down_times = pl.col(name).struct.field("duration_basis") == "component"
        return pl.col(name).is_not_null() & (of_down_times | (pl.col("source") == "estimated"))

    fit = pl.when(usable("fit")).then("fit").when(usable("general")).then("general")
    is_borrowed = usable("general") & ~usable("fit") & pl.col("subtype").is_not_null()
    basis = pl.when(is_borrowed).then(pl.lit("fit_of_all_subtypes")).when(fit.is_not_null()).then(pl.lit("fit"))
    return rows.with_columns(
        distribution=fit.struct.field("distribution").fill_null("exponential"),
        shape=fit.struct.field("fit_shape").fill_null(1.0),
        basis=basis.otherwise(pl.lit("no_fit")),
    )


def _findings(classes: pl.DataFrame) -> pl.DataFrame:
    names = classes.filter(basis="no_fit").select(class_name()).to_series()
    if names.is_empty():
        return gather([])
    message = (
        f"The log gives no distribution of down times for {first_few(names.to_list(), 5, '; ')}. The "
        "simulation takes them as exponential, as simulated_durations lists. A fit needs 8 down times in the class."
    )
    return note("durations_not_fitted", message)
