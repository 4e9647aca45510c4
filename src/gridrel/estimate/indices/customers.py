"""The indices that follow single customers: CAIFI, CEMI and CELID."""

import polars as pl

from gridrel.estimate.indices.settings import Reporting
from gridrel.estimate.indices.tables import CUSTOMER_INDICES
from gridrel.estimate.indices.weighing import COUNTS, AppliedRuleSet


def customer_indices(
    rules: AppliedRuleSet, records: pl.DataFrame, years: pl.DataFrame, reporting: Reporting
) -> pl.DataFrame:
    """All customers of a supply point are taken to share its interruptions. Weights between 0 and 1 count in full."""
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
