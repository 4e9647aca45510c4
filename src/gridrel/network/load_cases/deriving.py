"""Load cases from monitoring series: the hours of a year, gathered into a few groups.

A shape is a series divided by its highest hour.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
import scipy

from gridrel.core.arrays import Floats, Ints, sums
from gridrel.core.errors import InputError
from gridrel.core.findings import gather, note
from gridrel.core.table import Tables
from gridrel.ingest.grid import Grid
from gridrel.network.load_cases.cases import Case, generators_of, named_cases, to_tables
from gridrel.network.load_cases.settings import DerivedCases, LoadCase
from gridrel.network.tables import CASE_REDUCTION

_FEWEST_HOURS = 24
_WELL_COVERED_SHARE = 0.8
_SURE_SHARE = 0.95
_MOST_ROUNDS = 100


def list_cases(
    grid: Grid, blocks: Sequence[LoadCase], derived: DerivedCases | None, hourly: pl.DataFrame | None, timezone: str
) -> Tables:
    """The named cases, and those that `derived` finds in the `hourly` means of the series."""
    given = named_cases(grid, blocks)
    if derived is None or hourly is None:
        return dict(to_tables(grid, given))
    found, tables = derive_cases(grid, hourly, derived, timezone)
    for name in sorted({case.name for case in given} & {case.name for case in found}):
        raise InputError(f'gridrel.toml: [[load_cases]] "{name}" has the name of a derived case. Rename it.')
    return {**to_tables(grid, given, found), **tables}


def series_needed(grid: Grid, settings: DerivedCases) -> list[str]:
    named = pl.concat([grid.loads["series"], generators_of(grid)["series"]]).drop_nulls()
    return sorted({*named, *filter(None, (settings.generation_series, settings.ambient_series))})


def powers_needed(grid: Grid, settings: DerivedCases) -> set[str]:
    """The series whose values count as MW, and not only as a shape."""
    named = pl.concat([grid.loads["series"], generators_of(grid)["series"]]).drop_nulls()
    return set(named) if settings.series_unit == "mw" else set()


@dataclass(frozen=True)
class _Followers:
    """Loads or generators, each with the column of the shapes that it follows, and its power when that is 1."""

    column: Ints
    peak_mw: Floats
    p_mw: Floats

    def by_column(self, columns: int) -> Floats:
        return sums(self.column, self.peak_mw, columns)

    def factors(self, shapes: Floats) -> Floats:
        return np.divide(shapes[self.column] * self.peak_mw, self.p_mw, out=shapes[self.column], where=self.p_mw > 0)


def derive_cases(grid: Grid, hourly: pl.DataFrame, settings: DerivedCases, timezone: str) -> tuple[list[Case], Tables]:
    """The cases, from the highest net load down, with `case_reduction` and `findings`.

    `hourly` has `series`, `time` and `value` for the series of `series_needed`. A case is the mean of its hours, so
    together they keep every load's energy.
    """
    if grid.loads["series"].is_null().all():
        raise InputError(
            "[derived_cases] needs loads that name a monitoring series. Fill in `series` in inputs/grid/loads."
        )
    wide, found = _common_hours(hourly, series_needed(grid, settings), settings)
    names = series_needed(grid, settings.model_copy(update={"ambient_series": None}))
    values = wide.select(names).to_numpy().astype(np.float64)
    highest = values.max(axis=0)
    for name in (name for name, peak in zip(names, highest, strict=True) if peak <= 0):
        raise InputError(
            f'[derived_cases]: the series "{name}" is never above 0. Loads and generators both count positive.'
        )
    if negative := [name for name, low in zip(names, values.min(axis=0), strict=True) if low < 0]:
        message = f'{len(negative)} series have hours below 0, first "{negative[0]}". The load cases take those as 0.'
        found.append(note("negative_power", message))

    # Behind the series' own shapes come the mean shape of the loads, and a shape of zeros.
    shapes, mean_shape, nothing = np.maximum(values, 0) / highest, len(names), len(names) + 1
    generation_shape = names.index(settings.generation_series) if settings.generation_series else nothing
    loads = _followers(grid.loads, names, highest, mean_shape, settings)
    generators = _followers(generators_of(grid), names, highest, generation_shape, settings)
    load_mw, generation_mw = loads.by_column(nothing + 1), generators.by_column(nothing + 1)
    measured = load_mw[:mean_shape]
    shapes = np.column_stack([shapes, (shapes * measured).sum(axis=1) / (measured.sum() or 1), np.zeros(len(shapes))])
    if count := int((loads.column == mean_shape).sum()):
        message = f"{count:,} loads name no series, and follow the sum of the others in the derived load cases."
        found.append(note("loads_without_series", message))
    if count := int((generators.column == nothing).sum()):
        message = f"{count:,} generators name no series, and give nothing in the derived load cases."
        found.append(note("generators_without_series", f"{message} Set [derived_cases] generation_series."))

    group = _groups(shapes * (load_mw + generation_mw), (shapes * (load_mw - generation_mw)).sum(axis=1), settings)
    means = np.array([shapes[group == at].mean(axis=0) for at in range(group.max() + 1)])
    in_winter = wide["time"].dt.convert_time_zone(timezone).dt.month().is_in(settings.winter_months).to_numpy()
    cases = []
    for at, mean in enumerate(means):
        hours, load = group == at, mean[loads.column]
        factors = {"p_mw": loads.factors(mean), "heat_pump_mw": load, "charging_mw": load}
        table = pl.DataFrame(factors).with_columns(pv_mw=float(mean[generation_shape]))
        season = "winter" if in_winter[hours].mean() >= _SURE_SHARE else "summer"
        ambient = wide[settings.ambient_series].to_numpy()[hours] if settings.ambient_series else None
        ambient_c = None if ambient is None else float(np.quantile(ambient, _SURE_SHARE))
        cases.append(Case(f"derived_{at + 1}", float(hours.mean()), season, ambient_c, table, generators.factors(mean)))

    rows = [_error(None, (shapes * load_mw).sum(axis=1), (means * load_mw).sum(axis=1)[group])]
    for at, (name, mw) in enumerate(zip(names, load_mw + generation_mw, strict=False)):
        rows.append(_error(name, shapes[:, at] * mw, means[group, at] * mw))
    return cases, {"case_reduction": pl.DataFrame(rows, schema=CASE_REDUCTION.dtypes), "findings": gather(found)}


def _common_hours(
    hourly: pl.DataFrame, names: list[str], settings: DerivedCases
) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """The hours of the last `days` in which every series has a value, with a column per series."""
    for name in sorted(set(names) - set(hourly["series"].unique())):
        raise InputError(
            f'[derived_cases] needs the series "{name}", but inputs/monitoring has no sample of it. Add them, or '
            "correct the name in inputs/grid or gridrel.toml."
        )
    whole = hourly.filter(pl.len().over("time") == len(names))
    recent = whole.filter(pl.col("time") > pl.col("time").max() - pl.duration(days=settings.days)).sort(
        "series", "time"
    )
    hours = recent.height // len(names)
    if hours < _FEWEST_HOURS:
        raise InputError(
            f"[derived_cases]: the {len(names)} series that it needs all have a value in only {hours} hours. Add "
            "samples, or clear `series` in inputs/grid where it is short."
        )
    values = recent["value"].to_numpy().reshape(len(names), hours)
    found = []
    if hours < _WELL_COVERED_SHARE * 8760:
        message = f"The derived load cases rest on {hours:,} hours, so their weights may not stand for a whole year."
        found.append(note("cases_from_few_hours", message))
    return pl.DataFrame(dict(zip(names, values, strict=True)) | {"time": recent["time"].head(hours)}), found


def _followers(rows: pl.DataFrame, names: list[str], highest: Floats, usual: int, settings: DerivedCases) -> _Followers:
    own = rows["series"].replace_strict(names, range(len(names)), default=None, return_dtype=pl.Int64)
    column, p_mw = own.fill_null(usual).to_numpy(), rows["p_mw"].to_numpy()
    if settings.series_unit == "shape":
        return _Followers(column, p_mw, p_mw)
    named = rows.drop_nulls("series")
    for row in named.filter(pl.col("series").is_duplicated() | (pl.col("p_mw") == 0)).head(1).rows():
        raise InputError(
            f'[derived_cases] series_unit = "mw", but "{row[0]}" in inputs/grid shares its series or has a p_mw of 0. '
            'Give each its own series and a power, or set "shape".'
        )
    return _Followers(column, np.where(own.is_null().to_numpy(), p_mw, highest[own.fill_null(0).to_numpy()]), p_mw)


def _groups(powers: Floats, net_mw: Floats, settings: DerivedCases) -> Ints:
    """Each hour's case. The peak is set apart; the rest is k-means, started from equal slices of the net load."""
    order = np.argsort(-net_mw, kind="stable")
    peak = int(np.ceil(settings.peak_share * len(order))) if settings.count > 1 else 0
    rest = powers[order[peak:]]
    label = np.arange(len(rest)) * (settings.count - bool(peak)) // len(rest)
    for _ in range(_MOST_ROUNDS):
        centres = np.array([rest[label == at].mean(axis=0) for at in np.unique(label)])
        before, label = label, scipy.cluster.vq.vq(rest, centres)[0].astype(np.int64)
        if np.array_equal(before, label):
            break
    group = np.full(len(order), -1)
    group[order[peak:]] = label
    group = np.unique(group, return_inverse=True)[1]
    by_net = np.argsort(-np.bincount(group, net_mw) / np.bincount(group), kind="stable")
    return np.argsort(by_net)[group]


def _error(series: str | None, true_mw: Floats, reduced_mw: Floats) -> dict[str, object]:
    mean, error = float(true_mw.mean()), float(np.sqrt(((true_mw - reduced_mw) ** 2).mean()))
    return {
        "series": series,
        "hours": len(true_mw),
        "mean_mw": mean,
        "rms_error_mw": error,
        "error_share": error / mean if mean else None,
        "peak_mw": float(true_mw.max()),
        "case_peak_mw": float(reduced_mw.max()),
        "above_cases_share": float((true_mw > reduced_mw.max() * (1 + 1e-9)).mean()),
    }
