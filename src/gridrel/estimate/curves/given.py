"""Ready duration curves from inputs/curves, beside the measured ones."""

import math
from fractions import Fraction
from itertools import accumulate

import polars as pl

from gridrel.core import findings
from gridrel.core.columns import ORIGIN
from gridrel.core.table import Tables
from gridrel.estimate.curves.tables import DURATION_CURVES
from gridrel.ingest.series.series_units import Stated, in_first_units

_ROUNDING_SHARE = 0.02


def add_given_curves(measured: pl.DataFrame | None, given: pl.DataFrame | None) -> Tables:
    """`duration_curves` and `findings`: each given curve sorted by value, numbered and scaled to sum to 1."""
    curves = [DURATION_CURVES.empty() if measured is None else DURATION_CURVES.conform(measured)]
    taken = set(curves[0]["series"])
    found = []
    for rows in [] if given is None else given.partition_by("series", maintain_order=True):
        name = rows["series"][0]
        refused = _refusals(name, rows, name in taken)
        found.append(refused)
        if refused.is_empty():
            rows = in_first_unit(rows)[0]
            found.append(_doubts(name, rows))
            curves.append(_curve(name, rows.sort("value", maintain_order=True)))
    gathered = findings.gather(found)
    findings.refuse_rejected(gathered)
    return {"duration_curves": pl.concat(curves).sort("series", "class"), "findings": gathered}


def in_first_unit(rows: pl.DataFrame) -> tuple[pl.DataFrame, dict[str, Stated]]:
    """The rows with each curve in the first unit that it comes in, and these units."""
    if not {"unit", *ORIGIN} <= set(rows.columns):
        return rows, {}
    values, stated = in_first_units(rows, "value")
    return rows.with_columns(value=values), {each.series: each for each in stated}


def _refusals(name: str, rows: pl.DataFrame, measured: bool) -> pl.DataFrame:
    def refuse(at: pl.DataFrame, code: str, column: str, message: str) -> pl.DataFrame:
        return findings.for_rows(at, code, message, severity="rejected", column=column, value=pl.col(column))

    probability = pl.col("probability")
    found = [
        refuse(
            rows.filter(~pl.col("value").is_finite().fill_null(False)),
            "curve_bad_value",
            "value",
            f'A class of "{name}" has no finite value. Give its upper edge.',
        ),
        refuse(
            rows.filter(~(probability.is_finite() & (probability >= 0)).fill_null(False)),
            "curve_bad_probability",
            "probability",
            f'A class of "{name}" has no usable probability. Give a number of 0 or more.',
        ),
    ]
    if (rows["probability"] == 0).all(ignore_nulls=False):
        message = f'The probabilities of "{name}" sum to 0. Give at least one class a probability above 0.'
        found.append(refuse(rows.head(1), "curve_zero_sum", "probability", message))
    if measured:
        message = f'"{name}" is also a series in inputs/monitoring. Rename or remove one of the two.'
        found.append(refuse(rows.head(1), "curve_also_measured", "series", message))
    return findings.gather(found)


def _doubts(name: str, rows: pl.DataFrame) -> pl.DataFrame:
    repeats = rows.filter(~pl.col("value").is_first_distinct())
    message = f'"{name}" has this value in an earlier row too. Both count; remove one if it is a repeat.'
    found = [findings.for_rows(repeats, "curve_repeated_value", message, column="value", value=pl.col("value"))]
    total = float(rows["probability"].sum())
    if not any(math.isclose(total, whole, rel_tol=_ROUNDING_SHARE) for whole in (1, 100)):
        message = f'The probabilities of "{name}" sum to {total:g}, and were scaled to 1. Check that none is missing.'
        found.append(findings.for_rows(rows.head(1), "curve_scaled", message, column="probability"))
    return findings.gather(found)


def _curve(name: str, rows: pl.DataFrame) -> pl.DataFrame:
    weights = [Fraction(weight) for weight in rows["probability"]]
    at_or_above = list(accumulate(reversed(weights)))[::-1]
    curve = {
        "series": name,
        "class": range(1, rows.height + 1),
        "value": rows["value"],
        "probability": [float(weight / at_or_above[0]) for weight in weights],
        "exceedance_share": [float(weight / at_or_above[0]) for weight in at_or_above],
        "source": "given",
    }
    return DURATION_CURVES.conform(pl.DataFrame(curve))
