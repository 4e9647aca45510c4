"""Propagates the parameters' uncertainty to loads, indices and verdicts, by Latin hypercube sampling."""

from dataclasses import fields

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from gridrel.core.arrays import Floats, Ints
from gridrel.core.table import Tables
from gridrel.estimate.parameters.tables import CLASS_KEY
from gridrel.ingest.grid import Grid
from gridrel.network.grid.ids import IdIndex
from gridrel.network.outages.indices import BASE_CASE, YEAR_MIN, system_indices
from gridrel.network.outages.outages import Outages
from gridrel.network.outages.structure import OutageStructure
from gridrel.studies.criteria.curves import NOISE, allowed_duration_h
from gridrel.studies.criteria.settings import Zollenkopf
from gridrel.studies.uncertainty.distributions import describe_classes, draw, interval_of, with_class, with_elements
from gridrel.studies.uncertainty.settings import Uncertainty
from gridrel.studies.uncertainty.sums import FIXED, DrawnOutages, LoadSums, frequency_sums, unavailability_sums
from gridrel.studies.uncertainty.tables import CLASS_UNCERTAINTY, INDEX_INTERVALS, LOAD_INTERVALS

_WEIGHTS = ("customers", "kva", "p_mw")
_DEVIATIONS = {"saidi": "saidi_sd_min", "asidi": "asidi_sd_min", "ens": "ens_sd_mwh_per_a"}


def propagate_uncertainty(
    grid: Grid,
    traced: Outages,
    element_outages: pl.DataFrame,
    parameters: pl.DataFrame,
    load_points: pl.DataFrame,
    limits: Zollenkopf,
    settings: Uncertainty,
) -> Tables:
    """`index_intervals`, `load_intervals` and `class_uncertainty`; none of them if nothing in the grid is uncertain.

    Takes the outages that were traced from `element_outages`, and the `parameters` that this was made from.
    """
    classes = describe_classes(parameters, settings)
    if classes.is_empty():
        return {}
    singles = with_class(with_elements(element_outages.with_row_index("single"), grid), classes)
    outages = with_drawn_rows(traced.table, singles.sort("single"), classes)
    can_happen = (outages["weight"] > 0).to_numpy()
    outages, structure = outages.filter(can_happen), traced.where(can_happen).structure
    if not outages.select((pl.max_horizontal("rate_row", "duration_row") != FIXED).any()).item():
        return {}
    drawn = DrawnOutages(*(outages[field.name].to_numpy() for field in fields(DrawnOutages)))
    draws = draw(classes, settings)
    frequency, hours = frequency_sums(structure, drawn, draws), unavailability_sums(structure, drawn, draws)
    tables = {
        **_intervals(structure, drawn, frequency, hours, load_points, limits),
        "class_uncertainty": rank_classes(structure, outages, classes, hours, load_points),
    }
    return {name: table.with_columns(case=pl.lit(load_points["case"][0])) for name, table in tables.items()}


def with_drawn_rows(table: pl.DataFrame, singles: pl.DataFrame, classes: pl.DataFrame) -> pl.DataFrame:
    """Each outage with the class of the single outage that it comes from, and the columns of `DrawnOutages`."""
    origin = singles.select(
        pl.col(*CLASS_KEY, "class_row", "amount", "own_rate", "own_duration").gather(table["origin"])
    )
    row, added_h = origin["class_row"], pl.col("added_h").fill_null(0)
    rate_drawn = classes["shape"].is_not_null().gather(row) & ~origin["own_rate"]
    duration_drawn = classes["duration_error_h"].is_not_null().gather(row) & ~origin["own_duration"]
    return origin.hstack(table.select("origin", "share", "rate_per_a", "duration_h", "added_h")).with_columns(
        added_h,
        pl.col("duration_h").fill_null(classes["duration_h"].gather(row) + added_h),
        weight=pl.when(rate_drawn).then(pl.col("amount") * pl.col("share")).otherwise("rate_per_a"),
        rate_row=pl.when(rate_drawn).then(row.cast(pl.Int64)).otherwise(FIXED),
        duration_row=pl.when(duration_drawn, pl.col("added_h").is_not_null()).then(row.cast(pl.Int64)).otherwise(FIXED),
    )


def _intervals(
    structure: OutageStructure,
    outages: DrawnOutages,
    frequency: LoadSums,
    hours: LoadSums,
    points: pl.DataFrame,
    limits: Zollenkopf,
) -> Tables:
    system = system_indices(points)
    zone_weights = _zone_weights(points, system["zone"], structure.load_order)
    allowed_h = (1 + NOISE) * allowed_duration_h(limits, points["p_mw"].to_numpy(), points["zone"])
    never_off = structure.frequency_per_a(outages.weight) == 0

    by_load = np.empty((4, points.height))
    by_zone = np.zeros((2, len(_WEIGHTS) * system.height, hours.draws.rate_per_a.shape[1]))
    starts = range(0, points.height, hours.block)
    for start, per_a, off_h in zip(starts, frequency.blocks(), hours.blocks(), strict=True):
        rows = structure.load_order[start : start + hours.block]
        per_a[never_off[rows]] = off_h[never_off[rows]] = 0
        allowed = allowed_h[rows, None]
        by_load[:2, rows] = interval_of(off_h)
        by_load[2, rows], by_load[3, rows] = (off_h > allowed * per_a).mean(axis=1), (off_h > allowed).mean(axis=1)
        weights = zone_weights[start : start + hours.block]
        used = np.unique(weights.indices)
        weights = csr_array(weights[:, used].T)
        by_zone[0, used] += np.asarray(weights @ per_a)
        by_zone[1, used] += np.asarray(weights @ off_h)

    loads = points.with_columns(
        unavailability_low_min_per_a=pl.Series(by_load[0] * 60),
        unavailability_high_min_per_a=pl.Series(by_load[1] * 60),
        simple_violation_probability=pl.Series(by_load[2]),
        extended_violation_probability=pl.Series(by_load[3]),
    )
    return {"index_intervals": _index_intervals(system, by_zone), "load_intervals": LOAD_INTERVALS.conform(loads)}


def _zone_weights(points: pl.DataFrame, zones: pl.Series, load_order: Ints) -> csr_array:
    """Positions by `_WEIGHTS` and, within each, by zones. The first zone is the whole grid."""
    zone = IdIndex(zones).rows(points["zone"])[load_order]
    zoned = np.flatnonzero(zone > 0)
    position, zone = np.append(np.arange(len(zone)), zoned), np.append(np.zeros_like(zone), zone[zoned])
    weights = points.select(pl.col(_WEIGHTS).cast(pl.Float64)).to_numpy()[load_order[position]]
    columns = zone[:, None] + len(zones) * np.arange(len(_WEIGHTS))
    at = np.repeat(position, len(_WEIGHTS)), columns.ravel()
    return csr_array((weights.ravel(), at), shape=(len(load_order), len(_WEIGHTS) * len(zones)))


def _index_intervals(system: pl.DataFrame, by_zone: Floats) -> pl.DataFrame:
    (customers_off, kva_off, _), (customer_h, kva_h, energy) = by_zone.reshape(2, len(_WEIGHTS), system.height, -1)
    customers, kva = (system[name].cast(pl.Float64).to_numpy()[:, None] for name in ("customers", "kva"))
    indices = {
        "saifi": _ratio(customers_off, customers),
        "saidi_min": _ratio(customer_h * 60, customers),
        "caidi_min": _ratio(customer_h * 60, customers_off),
        "asifi": _ratio(kva_off, kva),
        "asidi_min": _ratio(kva_h * 60, kva),
        "asai": 1 - _ratio(customer_h * 60, customers) / YEAR_MIN,
        "ens_mwh_per_a": energy,
    }
    parts = []
    for name, values in indices.items():
        low, high = (pl.Series(end, nan_to_null=True) for end in interval_of(values))
        parts.append(system.select("zone", index=pl.lit(name), value=name, low=low, high=high).with_row_index("order"))
    return INDEX_INTERVALS.conform(pl.concat(parts).sort("order", maintain_order=True).with_columns(BASE_CASE))


def _ratio(above: Floats, below: Floats) -> Floats:
    return above / np.where(below > 0, below, np.nan)


def rank_classes(
    structure: OutageStructure, outages: pl.DataFrame, classes: pl.DataFrame, hours: LoadSums, points: pl.DataFrame
) -> pl.DataFrame:
    """The table `class_uncertainty`. The classes are independent, so an index's variance is the sum of theirs."""
    rows = (
        outages.with_row_index("outage")
        .drop_nulls("origin")
        .group_by(*CLASS_KEY, "class_row", maintain_order=True)
        .agg(
            "outage",
            elements=pl.col("origin").n_unique(),
            elements_with_own_values=pl.col("origin").filter(pl.col("own_rate") | pl.col("own_duration")).n_unique(),
            rate_drawn=(pl.col("rate_row") != FIXED).any(),
            duration_drawn=(pl.col("duration_row") != FIXED).any(),
        )
    )
    of_class = classes.select(pl.col("source", "assumed_duration_h").gather(rows["class_row"]))
    rows = rows.hstack(of_class).with_columns(pl.col("source").fill_null("own"), BASE_CASE)
    is_drawn = (rows["rate_drawn"] | rows["duration_drawn"]).to_numpy()

    weights = _weights(points)
    per_outage = structure.weighted_hours(outages["duration_h"].to_numpy(), list(weights.values()))
    shares = []
    for (index, weight), each in zip(weights.items(), per_outage, strict=True):
        each *= outages["rate_per_a"].to_numpy()
        parts = np.array([each[members.to_numpy()].sum() for members in rows["outage"]])
        deviation = hours.by_class(weight[structure.load_order]).std(axis=1)[rows["class_row"].fill_null(0).to_numpy()]
        deviation[~is_drawn] = np.nan
        shares.append(f"{index}_variance_share")
        columns = {f"{index}_share": _shares(parts), _DEVIATIONS[index]: deviation, shares[-1]: _shares(deviation**2)}
        rows = rows.with_columns(pl.Series(name, values, nan_to_null=True) for name, values in columns.items())
    rows = rows.with_columns(rank=pl.coalesce(shares).rank("min", descending=True))
    return CLASS_UNCERTAINTY.conform(rows.sort("rank", *CLASS_KEY, "source", nulls_last=True))


def _weights(points: pl.DataFrame) -> dict[str, Floats]:
    """What an hour off of each load adds to each index that is known."""
    amounts = {"saidi": points["customers"].cast(pl.Float64).to_numpy(), "asidi": points["kva"].to_numpy()}
    known = {index: 60 * amount / amount.sum() for index, amount in amounts.items() if amount.sum() > 0}
    return known | {"ens": points["p_mw"].to_numpy()}


def _shares(parts: Floats) -> Floats:
    shares: Floats = parts / (np.nansum(parts) or np.nan)
    return shares
