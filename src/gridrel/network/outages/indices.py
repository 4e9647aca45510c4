"""Indices of loads, zones and the system, and what each load, element and outage model adds to them."""

import numpy as np
import polars as pl

from gridrel.core.arrays import Floats, Ints, sums
from gridrel.core.table import Table, Tables
from gridrel.network.grid.ids import IdIndex
from gridrel.network.outages.outages import Outages
from gridrel.network.tables import ELEMENT_CONTRIBUTIONS, LOAD_CONTRIBUTIONS, LOAD_POINTS, MODEL_INDICES, SYSTEM_INDICES

BASE_CASE = pl.lit("base").alias("case")
YEAR_MIN = 8760 * 60

_WEIGHTS = {"saidi": "customers", "asidi": "kva"}


def load_points(loads: pl.DataFrame, frequency_per_a: Floats, unavailability_h_per_a: Floats) -> pl.DataFrame:
    """The table `load_points`, with T = Q ÷ H in hours and W = P × Q in MWh/a (Thöni 2025, equations 1.3 and 1.4)."""
    frequency, hours = pl.col("frequency_per_a"), pl.col("hours")
    points = loads.with_columns(frequency_per_a=pl.Series(frequency_per_a), hours=pl.Series(unavailability_h_per_a))
    return LOAD_POINTS.conform(
        points.with_columns(
            BASE_CASE,
            duration_h=_ratio(hours, frequency),
            unavailability_min_per_a=hours * 60,
            interrupted_mw_per_a=frequency * pl.col("p_mw"),
            ens_mwh_per_a=hours * pl.col("p_mw"),
        )
    )


def system_indices(points: pl.DataFrame) -> pl.DataFrame:
    """The table `system_indices` (Thöni 2025, equations 1.5 to 1.7): the zone `all`, then the others by name."""
    zones = points["zone"].drop_nulls().unique().sort()
    zone = IdIndex(zones).rows(points["zone"]) + 1

    def total(values: Floats) -> pl.Series:
        # NumPy adds in a fixed order, so that a rerun gives the same last digit. An empty kva spreads as NaN.
        return pl.Series(np.append(values.sum(), np.bincount(zone, values, len(zones) + 1)[1:]), nan_to_null=True)

    frequency, minutes = points["frequency_per_a"].to_numpy(), points["unavailability_min_per_a"].to_numpy()
    customers, kva = _floats(points["customers"]), _floats(points["kva"])
    totals = pl.DataFrame(
        {
            "zone": ["all", *zones],
            "loads": total(np.ones(points.height)),
            "customers": total(customers),
            "kva": total(kva),
            "ens_mwh_per_a": total(points["ens_mwh_per_a"].to_numpy()),
            "saifi": total(customers * frequency),
            "saidi_min": total(customers * minutes),
            "asifi": total(kva * frequency),
            "asidi_min": total(kva * minutes),
        }
    )
    indices = totals.with_columns(
        _ratio(pl.col("saifi", "saidi_min"), pl.col("customers")),
        _ratio(pl.col("asifi", "asidi_min"), pl.col("kva")),
        caidi_min=_ratio(pl.col("saidi_min"), pl.col("saifi")),
    )
    return SYSTEM_INDICES.conform(indices.with_columns(BASE_CASE, asai=1 - pl.col("saidi_min") / YEAR_MIN))


def load_contributions(points: pl.DataFrame) -> pl.DataFrame:
    """The table `load_contributions`: each load's term in SAIDI and ASIDI, in min/a (Thöni 2025, section 2.3.2)."""
    minutes = points["unavailability_min_per_a"].to_numpy()
    parts = {index: share * minutes for index, share in index_shares(points).items()}
    return _ranked(points.select("load", "zone", "ens_mwh_per_a"), parts, LOAD_CONTRIBUTIONS)


def element_contributions(outages: Outages, loads: pl.DataFrame, energy_mwh: Floats | None = None) -> pl.DataFrame:
    """What each element's outages add to SAIDI and ASIDI, in min/a, and to the energy not supplied, in MWh/a.

    `energy_mwh` is each outage's energy not supplied, where the loads' powers do not give it.
    """
    rate, shares = outages.rate_per_a, index_shares(loads)
    energy, *hours = outages.structure.weighted_hours(outages.duration_h, [loads["p_mw"].to_numpy(), *shares.values()])
    energy = energy if energy_mwh is None else energy_mwh

    number = outages.table["element_number"].to_numpy()
    row = np.full(number.max(initial=-1) + 1, -1)
    row[number] = np.arange(len(number))
    listed = np.flatnonzero(row >= 0)

    def by_element(values: Floats) -> Floats:
        return sums(number, values, len(row))[listed]

    # An overlap is a fault that its element's other rows count already.
    counted = rate if outages.table["with_element"].null_count() == len(rate) else rate * ~outages.is_overlap
    elements = outages.table.select("element", "element_kind", "component")[row[listed]]
    elements = elements.with_columns(rate_per_a=by_element(counted), ens_mwh_per_a=by_element(rate * energy))
    parts = {index: by_element(rate * each) * 60 for index, each in zip(shares, hours, strict=True)}
    return _ranked(elements, parts, ELEMENT_CONTRIBUTIONS)


def _floats(column: pl.Series) -> Floats:
    return column.cast(pl.Float64).to_numpy()


def _ratio(above: pl.Expr, below: pl.Expr) -> pl.Expr:
    return pl.when(below > 0).then(above / below)


def index_shares(loads: pl.DataFrame) -> dict[str, Floats]:
    """Each load's weight in SAIDI and in ASIDI, for those of the two that are known."""
    weights = {index: _floats(loads[column]) for index, column in _WEIGHTS.items()}
    return {index: weight / weight.sum() for index, weight in weights.items() if weight.sum() > 0}


def _ranked(rows: pl.DataFrame, parts: dict[str, Floats], table: Table) -> pl.DataFrame:
    """The rows with their parts, shares and ranks, sorted by the first known index. Equal parts share a rank."""
    orders = []
    for index, minutes in parts.items():
        order, rank = _order_and_rank(minutes)
        orders.append(order)
        rows = rows.with_columns(pl.Series(f"{index}_min", minutes), pl.Series(f"{index}_rank", rank))
        if minutes.any():
            rows = rows.with_columns(pl.Series(f"{index}_share", minutes / minutes.sum()))
    return table.conform((rows[orders[0]] if orders else rows).with_columns(BASE_CASE))


def _order_and_rank(parts: Floats) -> tuple[Ints, Ints]:
    """The rows from the largest part down, and each row's rank. Parts are rounded, so that noise breaks no tie."""
    rows = np.arange(len(parts))
    row_bits = len(parts).bit_length()
    levels = 2.0 ** min(40, 62 - row_bits)
    level = np.rint(levels - parts * (levels / (parts.max(initial=0) or 1))).astype(np.int64)
    # With the row in the low bits, NumPy's fastest sort is stable.
    packed = np.sort(level << row_bits | rows)
    order, level = packed & ((1 << row_bits) - 1), packed >> row_bits
    rank = np.empty_like(rows)
    rank[order] = np.maximum.accumulate(rows * (level != np.roll(level, 1))) + 1
    return order, rank


def indices_by_model(traced: Outages, loads: pl.DataFrame) -> Tables:
    """The table `model_indices`, for the load points of one case."""
    outages = traced.happening()
    structure, shares = outages.structure, index_shares(loads)
    energy, *hours = structure.weighted_hours(outages.duration_h, [loads["p_mw"].to_numpy(), *shares.values()])
    each = {"rate_per_a": np.ones(len(energy)), "ens_mwh_per_a": energy}
    for (index, share), off_h in zip(shares.items(), hours, strict=True):
        each[f"{index}_min"] = off_h * 60
        each[index.replace("di", "fi")] = structure.per_stage(share)[structure.first_stage]

    models = outages.table["model"].unique(maintain_order=True)
    model = outages.table["model"].cast(pl.Enum(models)).to_physical().to_numpy()
    sums = {name: np.bincount(model, outages.rate_per_a * values, len(models)) for name, values in each.items()}
    return {
        "model_indices": MODEL_INDICES.conform(
            pl.DataFrame({"model": models, **sums}).with_columns(case=pl.lit(loads["case"][0]))
        )
    }
