"""Whether the simulated means can be relied on."""

import math

import polars as pl

from gridrel.core.findings import gather, note

_PRECISE_SHARE = 0.05


def too_few_years(figures: pl.DataFrame) -> pl.DataFrame:
    """A warning if, in any row of `YearlyDistribution.summary`, the standard error is over 5 % of the mean."""
    figures = figures.filter(pl.col("expected_mean") > 0).with_columns(
        share=pl.col("standard_error") / pl.col("expected_mean")
    )
    rough = figures.filter(pl.col("share") > _PRECISE_SHARE).sort("share", descending=True, maintain_order=True)
    if rough.is_empty():
        return gather([])
    row = rough.row(0, named=True)
    needed = row["years"] * (row["share"] / _PRECISE_SHARE) ** 2
    step = 10 ** (math.floor(math.log10(needed)) - 1)
    of = row["index"] if row["load"] is None else f'{row["index"]} at load "{row["load"]}"'
    message = (
        f"After {row['years']:,} simulated years, the standard error of {of} is {row['share']:.1%} of its mean, and "
        f"its rare years are rougher still. For {_PRECISE_SHARE:.0%}, set [simulation] years = "
        f"{math.ceil(needed / step) * step}."
    )
    return note("too_few_simulated_years", message)
