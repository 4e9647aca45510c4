"""A variant's saving in each draw of the parameters. Today's grid and the changed one take the same draws."""

import numpy as np
import polars as pl

from gridrel.core.arrays import Flags, Floats
from gridrel.ingest.grid import Grid
from gridrel.network.outages.outages import Outages
from gridrel.studies.planning.chain import Outcome
from gridrel.studies.planning.prices import Prices
from gridrel.studies.planning.study import Study
from gridrel.studies.uncertainty.distributions import Draws, describe_classes, draw, with_class, with_elements
from gridrel.studies.uncertainty.intervals import with_drawn_rows
from gridrel.studies.uncertainty.sums import BLOCK_VALUES, FIXED

_NOISE = 1e-9


def drawn_savings(study: Study, outcome: Outcome) -> Floats | None:
    """None if the saving depends on no parameter that is drawn."""
    settings, prices = study.rules.uncertainty, study.prices
    if prices is None or outcome.parameters is None or not settings.intervals:
        return None
    classes = describe_classes(outcome.parameters, settings)
    if classes["shape"].is_null().all() and classes["duration_error_h"].is_null().all():
        return None
    draws, singles = draw(classes, settings), study.element_outages
    today, changed = (
        _costs(outages, _linked(outages, grid, rows, factors, classes), outcome.touched, prices, draws)
        for outages, grid, rows, factors in (
            (study.outages, study.grid, singles, np.ones(singles.height)),
            (outcome.outages, outcome.grid, outcome.element_outages, outcome.rate_factors),
        )
    )
    return today - changed if np.ptp(today - changed) > _NOISE * today.max() else None


def _linked(
    outages: Outages, grid: Grid, singles: pl.DataFrame, factors: Floats, classes: pl.DataFrame
) -> pl.DataFrame:
    rows = with_elements(singles.with_row_index("single"), grid)
    table = outages.table.with_columns(pl.col("share") * pl.Series(factors).gather(outages.table["origin"]))
    return with_drawn_rows(table, with_class(rows, classes).sort("single"), classes)


def _costs(outages: Outages, linked: pl.DataFrame, loads: Flags, prices: Prices, draws: Draws) -> Floats:
    """The cost of these loads' interruptions: a sum of terms, each a rate times the price of min(duration, a time)."""
    happens = (linked["weight"] > 0).to_numpy()
    outages, linked = outages.where(happens), linked.filter(happens)
    weight, rate_row, duration_row, duration_h, added_h = (
        linked[name].to_numpy() for name in ("weight", "rate_row", "duration_row", "duration_h", "added_h")
    )
    amount_off = np.array([outages.structure.per_stage(amounts * loads) for amounts in prices.amounts])
    case, is_fixed = prices.row_of(outages.table), duration_row == FIXED
    keys, weights = [np.empty((0, 4))], [np.empty(0)]
    for outage, stage, since_h, until_h in outages.structure.spells(
        np.where(is_fixed, duration_h, np.finfo(float).max)
    ):
        each = weight[outage] * amount_off[case[outage], stage]
        for sign, time_h in ((1, until_h), (-1, since_h)):
            key = np.column_stack([rate_row[outage], duration_row[outage], (added_h * ~is_fixed)[outage], time_h])
            counts = (each != 0) & (time_h > 0)
            keys.append(key[counts])
            weights.append(sign * each[counts])
    terms, term = np.unique(np.vstack(keys), axis=0, return_inverse=True)
    summed = np.bincount(term.ravel(), np.concatenate(weights), len(terms))

    # With one more row, FIXED picks a rate of 1 and a duration that cuts nothing short.
    count = draws.rate_per_a.shape[1]
    rates, durations = (
        np.vstack([draws.rate_per_a, np.ones(count)]),
        np.vstack([draws.duration_h, np.full(count, np.inf)]),
    )
    total, block = np.zeros(count), max(1, BLOCK_VALUES // count)
    for start in range(0, len(terms), block):
        rate, duration, added, time = terms[start : start + block].T
        hours = np.minimum(durations[duration.astype(int)] + added[:, None], time[:, None])
        total += (summed[start : start + block, None] * rates[rate.astype(int)] * prices.eur(hours)).sum(axis=0)
    return total
