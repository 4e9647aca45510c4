"""Each class's distributions of rate and mean duration, draws from them, and the outages that take them."""

from collections.abc import Iterator
from dataclasses import dataclass
from hashlib import sha256
from typing import Any

import numpy as np
import polars as pl
from scipy.special import gammaincinv, ndtri

from gridrel.core.arrays import Floats
from gridrel.core.errors import InputError
from gridrel.estimate.parameters.classes import FOLDED_SUBTYPE
from gridrel.estimate.parameters.tables import CLASS_KEY, PARAMETERS
from gridrel.ingest.grid import Grid
from gridrel.network.grid.assign import with_classes
from gridrel.network.grid.check import VOLTAGE_DIGITS
from gridrel.network.grid.ids import IdIndex
from gridrel.studies.uncertainty.settings import Uncertainty

ENDS = (0.025, 0.975)
"""The quantiles that bound a 95 % interval."""

_JEFFREYS_EVENTS = 0.5


@dataclass(frozen=True)
class Draws:
    """A row per class and a column per draw. Rate and duration are independent, and so are the classes."""

    rate_per_a: Floats
    duration_h: Floats


def describe_classes(parameters: pl.DataFrame, settings: Uncertainty) -> pl.DataFrame:
    """The rows of `parameters` that have a rate, with the columns that `draw` reads.

    `shape` and `scale` give the rate's Gamma distribution; they are empty where it is held fixed, as `duration_error_h`
    is for the duration. A class without a duration gets `assumed_duration_h`, also as its `duration_h`.
    """
    rows = PARAMETERS.conform(parameters.with_columns(_default(parameters, model="forced", source="given")))
    rows = rows.drop_nulls(["rate_per_a", "voltage_kv"]).with_columns(
        pl.col("voltage_kv").round(VOLTAGE_DIGITS), FOLDED_SUBTYPE
    )
    shape, rate, duration = pl.col("rate_shape"), pl.col("rate_per_a"), pl.col("duration_h")
    estimated = pl.col("source") == "estimated"
    scale = pl.when(shape > 0).then(rate / shape).when(shape == 0, pl.col("exposure") > 0).then(1 / pl.col("exposure"))
    rows = rows.with_columns(
        scale=scale,
        shape=pl.when(scale.is_not_null()).then(shape + _JEFFREYS_EVENTS * estimated),
        assumed_duration_h=pl.Series(_assumed_durations(rows, settings), dtype=pl.Float64),
    ).with_columns(duration.fill_null(pl.col("assumed_duration_h")))
    # One outage shows no spread. An exponential distribution's stands in, which equals its mean.
    error = pl.col("duration_error_h").fill_null(pl.when(estimated).then(duration))
    return rows.with_columns(duration_error_h=pl.when(error > 0, duration > 0).then(error))


def draw(classes: pl.DataFrame, settings: Uncertainty) -> Draws:
    """Latin hypercube draws: each quantity takes every one of `draws` equally likely values once, in its own order."""
    shares = (np.arange(settings.draws) + 0.5) / settings.draws
    normal = ndtri(shares)
    rates, durations = np.empty((2, classes.height, settings.draws))
    for at, row in enumerate(classes.iter_rows(named=True)):
        random = stream(settings, *(row[name] for name in CLASS_KEY))
        rate_order, duration_order = random.permutation(settings.draws), random.permutation(settings.draws)
        rates[at], durations[at] = row["rate_per_a"], row["duration_h"]
        if row["shape"] is not None:
            rates[at] = gammaincinv(row["shape"], shares[rate_order]) * row["scale"]
        if row["duration_error_h"] is not None:
            durations[at] *= lognormal_factors(row["duration_error_h"] / row["duration_h"], normal[duration_order])
    return Draws(rates, durations)


def lognormal_factors(deviation: float, normal: Floats) -> Floats:
    """Factors with a mean of 1 and this standard deviation, from standard normal values."""
    variance = np.log1p(deviation**2)
    factors: Floats = np.exp(np.sqrt(variance) * normal - variance / 2)
    return factors


def stream(settings: Uncertainty, *name: Any) -> np.random.Generator:
    """Random numbers that depend on the seed and the name alone, so that a new class changes no other's draws."""
    return np.random.default_rng([settings.seed, int.from_bytes(sha256(repr(name).encode()).digest()[:8], "big")])


def interval_of(values: Floats) -> tuple[Floats, Floats]:
    """The ends of the 95 % interval of each row of draws. They are NaN for a row with a NaN."""
    ordered, count = np.sort(values, axis=-1), values.shape[-1]
    ends = []
    for share in ENDS:
        below, part = divmod(share * count - 0.5, 1)
        low, high = ordered[..., int(below)], ordered[..., int(below) + 1]
        ends.append(np.where(np.isnan(ordered[..., -1]), np.nan, low + part * (high - low)))
    return ends[0], ends[1]


def _default(frame: pl.DataFrame, **values: str) -> Iterator[pl.Expr]:
    for name, value in values.items():
        yield pl.col(name).fill_null(value) if name in frame.columns else pl.lit(value).alias(name)


def _assumed_durations(rows: pl.DataFrame, settings: Uncertainty) -> Iterator[float | None]:
    """That of the same component and model, at the nearest voltage and for all subtypes if possible."""
    known = rows.drop_nulls("duration_h").select(*CLASS_KEY, "duration_h").rows()
    for voltage, component, model, duration in rows.select("voltage_kv", "component", "model", "duration_h").rows():
        if duration is not None:
            yield None
            continue
        alike = [(abs(kv - voltage), bool(sub), h) for kv, c, sub, m, h in known if (c, m) == (component, model)]
        yield min(alike)[2] if alike else settings.assumed_duration_h


def with_elements(outages: pl.DataFrame, grid: Grid) -> pl.DataFrame:
    """The outages with each element's `subtype`, `amount` in km or units, `own_rate` and `own_duration`."""
    own = {"own_rate": pl.col("rate_per_a").is_not_null(), "own_duration": pl.col("duration_h").is_not_null()}
    parts = []
    for elements, _, kind in with_classes(grid):
        rows, columns = outages.filter(element_kind=kind), elements.select(FOLDED_SUBTYPE, "amount", **own)
        parts.append(rows.hstack(columns[IdIndex(elements[kind]).rows(rows["element"])]))
    return pl.concat(parts)


def with_class(outages: pl.DataFrame, classes: pl.DataFrame) -> pl.DataFrame:
    """Rows of `with_elements` with `class_row`, which is empty where the element has both its own values."""
    listed = classes.select("voltage_kv", "component", "subtype", listed=pl.lit(True)).unique()
    rows = (
        outages.join(listed, on=["voltage_kv", "component", "subtype"], how="left", maintain_order="left")
        .with_columns(subtype=pl.when("listed").then("subtype"))
        .join(
            classes.select(*CLASS_KEY, class_rate="rate_per_a").with_row_index("class_row"),
            on=CLASS_KEY,
            how="left",
            nulls_equal=True,
            maintain_order="left",
        )
    )
    whole = pl.col("own_rate") & (pl.col("own_duration") | (pl.col("rate_per_a") == 0))
    rows = rows.with_columns(pl.when(~whole).then(pl.col("class_row", "subtype")))
    by_class = rows.filter(~pl.col("own_rate"))
    expected = (by_class["class_rate"] * by_class["amount"]).to_numpy()
    if not np.allclose(by_class["rate_per_a"].to_numpy(), expected, rtol=1e-9, atol=0):
        raise InputError("element_outages does not follow from these parameters. Run assign_parameters with them.")
    return rows.drop("listed", "class_rate")
