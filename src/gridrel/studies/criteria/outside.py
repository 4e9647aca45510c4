"""Load point results from another tool, in place of a grid."""

import polars as pl

from gridrel.core import findings
from gridrel.core.columns import ORIGIN
from gridrel.core.table import Tables
from gridrel.ingest.tables import LOAD_RESULTS
from gridrel.network.outages import indices
from gridrel.network.tables import LOAD_POINTS

_ROUNDING = 0.0005
"""Such tables mostly have three decimal places."""
_SLACK = 1.2
"""Enough for fewer places, and far less than any mix-up of units."""

_H, _T, _Q, _P, _W = map(
    pl.col, ("frequency_per_a", "duration_h", "unavailability_min_per_a", "interrupted_mw_per_a", "ens_mwh_per_a")
)


def adopt_load_results(rows: pl.DataFrame) -> Tables:
    """`load_points`, `system_indices` and `load_contributions`. What a row gives is kept, and the rest derived."""
    rows = LOAD_RESULTS.conform(rows, *ORIGIN)
    is_total = pl.col("load").str.contains(r"(?i)^\*+\s*(gesamt|total|summe)\s*\*+$")
    notes = [findings.for_rows(rows.filter(is_total), "row_skipped", "Taken for a totals row, and not read.")]
    rows = rows.filter(~is_total)
    notes += _contradictions(rows)

    hours = pl.coalesce(_Q / 60, _H * _T, pl.when(_H == 0).then(0.0))
    by_energy, by_frequency = pl.when(hours > 0).then(_W / hours), pl.when(_H > 0).then(_P / _H)
    less_rounded = pl.when(pl.min_horizontal(_P, _H) > pl.min_horizontal(_W, _Q)).then(by_frequency)
    rows = rows.with_columns(hours=hours, p_mw=pl.coalesce("p_mw", less_rounded, by_energy, by_frequency))
    never_off = (_H == 0) & (pl.col("hours") == 0)
    faults = {
        "duplicate_id": (~pl.col("load").is_first_distinct(), "An earlier row has the same name. Rename one."),
        "missing_value": (pl.col("hours").is_null(), "The row needs T or Q. Fill one in."),
        "missing_power": (pl.col("p_mw").is_null() & ~never_off, "The row needs P, W or p_mw. Fill one in."),
        "reserved_zone": (pl.col("zone") == "all", 'The zone "all" is the whole grid. Rename it.'),
        "bad_value": ((_H == 0) & (pl.col("hours") > 0), "H is 0, but Q is not. Export H with more decimal places."),
    }
    notes += [
        findings.for_rows(rows.filter(wrong), code, message, severity="rejected", value=pl.col("load"))
        for code, (wrong, message) in faults.items()
    ]
    findings.refuse_rejected(findings.gather(notes))

    points = LOAD_POINTS.conform(
        rows.with_columns(
            indices.BASE_CASE,
            duration_h=pl.when(_H > 0).then(_T.fill_null(pl.col("hours") / _H)),
            unavailability_min_per_a=_Q.fill_null(pl.col("hours") * 60),
            interrupted_mw_per_a=pl.coalesce(_P, _H * pl.col("p_mw"), 0.0),
            ens_mwh_per_a=pl.coalesce(_W, pl.col("hours") * pl.col("p_mw"), 0.0),
        )
    )
    return {
        "load_points": points,
        "system_indices": indices.system_indices(points),
        "load_contributions": indices.load_contributions(points),
        "findings": findings.gather(notes),
    }


def _contradictions(rows: pl.DataFrame) -> list[pl.DataFrame]:
    """Rejects the rows that break Q = H × T, W = P × T, P = H × p_mw or W = Q × p_mw by more than rounding."""
    power = pl.col("p_mw")
    identities = {
        "Q is not H × T. Q must be in minutes per year, and T in hours.": ([_Q], [_H, _T], 60),
        "W is not P × T. P must be in MW per year, and W in MWh per year. Call a load's own power p_mw.": (
            [_W],
            [_P, _T],
            1,
        ),
        "P is not H × p_mw. P must be the MW interrupted per year.": ([_P], [_H, power], 1),
        "W is not Q × p_mw. W must be in MWh per year, and Q in minutes per year.": ([_W], [_Q, power], 1 / 60),
    }

    def product(factors: list[pl.Expr], shift: float) -> pl.Expr:
        return pl.reduce(lambda a, b: a * b, [(factor + shift).clip(0) for factor in factors])

    notes = []
    for message, (left, right, factor) in identities.items():
        above = product(left, -_ROUNDING) > product(right, _ROUNDING) * factor * _SLACK
        below = product(left, _ROUNDING) * _SLACK < product(right, -_ROUNDING) * factor
        notes.append(
            findings.for_rows(
                rows.filter(above | below), "figures_disagree", message, severity="rejected", value=pl.col("load")
            )
        )
    return notes
