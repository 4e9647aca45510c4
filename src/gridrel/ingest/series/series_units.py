"""A series keeps the first unit that it comes in, by file name and row. Samples in other units are converted to it."""

import hashlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.findings import place
from gridrel.core.words import fold, nearest
from gridrel.ingest.files import stated_units, units
from gridrel.ingest.files.units import Conversion
from gridrel.ingest.series.samples import FLAGGED, Batch, Partition, Values
from gridrel.ingest.series.settings import Cleaning, MonitoringMapping

UNITS = pl.Schema(dict.fromkeys(("series", "unit", "where", "header"), pl.String()))


class Stated(NamedTuple):
    """A series' unit, the place that states it, and the header of its values."""

    series: str
    unit: str | None
    where: str
    header: str


class Change(NamedTuple):
    """What makes one file's samples those of their series."""

    series: str
    to_series: Conversion
    to_block: Conversion
    """To the unit in which its block first has the series. That is the unit of `valid`."""


def in_settings(mapping: MonitoringMapping, name: str, header: str = "") -> str | None:
    """The unit that `units` gives: by the series' name, by its header, or for every `value`."""
    unit = next((mapping.units[key] for key in (name, header, "value") if key in mapping.units), None)
    return unit and units.symbol(unit)


def of_header(mapping: MonitoringMapping, name: str, header: str) -> str | None:
    return in_settings(mapping, name, header) or stated_units.of_series(header)


def of_series(first: Mapping[str, Stated], name: str) -> Stated:
    """Where the files state no unit, the series' own name may, as `T1 [kW]` does."""
    stated = first.get(name, Stated(name, None, "inputs/monitoring", ""))
    unit = None if stated.unit else stated_units.of_series(name)
    return stated._replace(unit=unit) if unit and units.parse(unit) else stated


def table_of(stated: Iterable[Stated]) -> pl.DataFrame:
    return pl.DataFrame(list(stated), UNITS, orient="row")


def between(other: Stated, first: Stated) -> Conversion:
    """What turns the values of `other` into the unit of `first`. Values without a unit are taken to be in it."""
    if other.unit is None or first.unit is None or other.unit == first.unit:
        return Conversion.none()
    if other.unit.lower() == first.unit.lower() and not units.parse(other.unit) and not units.parse(first.unit):
        return Conversion.none()
    if found := units.conversion(other.unit, first.unit):
        return found
    raise InputError(
        f'{other.where}: the series "{first.series}" is in {other.unit} here, but in {first.unit} in {first.where}. '
        "One cannot be converted to the other. Give them two names, choose one with `keep`, or state the true unit in "
        f'this file\'s block: units = {{ "{other.series}" = "{first.unit}" }}.'
    )


def converted(values: Values, conversion: Conversion, sentinels: Sequence[float]) -> Values:
    """A sentinel is no reading, and stays as the logger wrote it."""
    if conversion == Conversion.none():
        return values
    with np.errstate(over="ignore", invalid="ignore"):
        return np.where(np.isin(values, [FLAGGED, *sentinels]), values, conversion(values))


def in_first_units(
    rows: pl.DataFrame, header: str, sentinels: Sequence[float] = (), unit_header: str | None = None
) -> tuple[Values, list[Stated]]:
    """From `series`, `value`, `unit`, `file`, `sheet` and `line`: the values, each series' in its first unit."""
    values = rows["value"].to_numpy(writable=True)
    if rows["unit"].n_unique() == 1:  # as in most files
        unit, where = rows["unit"][0], place(rows["file"][0], rows["sheet"][0], None, unit_header or header)
        names = rows["series"].unique(maintain_order=True)
        return values, [Stated(name, unit and units.symbol(unit), where, header) for name in names]
    rows = rows.with_row_index("row").filter(pl.col("value").is_not_null(), pl.col("value") != FLAGGED)
    groups = rows.group_by("series", "unit", maintain_order=True).agg("row", pl.col("file", "sheet", "line").first())
    found = [
        Stated(name, unit and units.symbol(unit), place(file, sheet, line, unit_header or header), header)
        for name, unit, file, sheet, line in groups.drop("row").iter_rows()
    ]
    first = first_units(found)
    for stated, own in zip(found, groups["row"], strict=True):
        if (conversion := between(stated, first[stated.series])) != Conversion.none():
            values[own.to_numpy()] = converted(values[own.to_numpy()], conversion, sentinels)
    return values, list(first.values())


def first_units(stated: Sequence[Stated]) -> dict[str, Stated]:
    """Values without a unit stop the run where their series has several."""
    first: dict[str, Stated] = {}
    for each in sorted(stated, key=lambda each: each.unit is None):
        first.setdefault(each.series, each)
    mixed = {each.series: each for each in stated if between(each, first[each.series]) != Conversion.none()}
    for each in stated:
        if each.unit is None and each.series in mixed:
            one, other = first[each.series].unit, mixed[each.series].unit
            raise InputError(
                f'{each.where}: the series "{each.series}" has no unit here, and elsewhere both {one} and {other}. '
                f'Write it in, or state it in a block for this file alone: units = {{ "{each.series}" = "{one}" }}.'
            )
    return first


def harmonise(
    files: Sequence[tuple[MonitoringMapping, Sequence[Stated], Sequence[str]]],
) -> tuple[dict[str, Stated], list[dict[str, Change]]]:
    """From each file's block, units and unnamed series: each series' first unit, and what each file needs for it."""
    names = _one_name_each(files)
    first = first_units([each._replace(series=names[each.series]) for _, stated, _ in files for each in stated])
    in_block: dict[tuple[str, str], Stated] = {}
    changes = []
    for mapping, stated, _ in files:
        own = {}
        for each in stated:
            name = names[each.series]
            of_block = in_block.setdefault((mapping.files, name), each) if each.unit else each
            change = Change(name, between(each, first[name]), between(each, of_block))
            if change != (each.series, Conversion.none(), Conversion.none()):
                own[each.series] = change
        changes.append(own)
    _refuse_unused_units(files)
    return first, changes


def _one_name_each(files: Sequence[tuple[MonitoringMapping, Sequence[Stated], Sequence[str]]]) -> dict[str, str]:
    """`T1 [kW]` in one file and `T1 [MW]` in the next are one series, under the first of these names."""
    names: dict[str, str] = {}
    stems: dict[str, list[tuple[Stated, set[str]]]] = {}
    for mapping, stated, unnamed in files:
        together = {each.series for each in stated}
        for each in (each for each in stated if each.series not in names):
            names[each.series] = each.series
            is_header = each.series == each.header and not mapping.series and each.series not in unnamed
            if is_header and each.unit and (split := stated_units.in_header(each.header)) and split.name:
                for earlier, beside in stems.setdefault(fold(split.name), []):
                    is_apart = earlier.series not in together and each.series not in beside
                    if is_apart and units.conversion(each.unit, earlier.unit or ""):
                        names[each.series] = names[earlier.series]
                stems[fold(split.name)].append((each, together))
    return names


def _refuse_unused_units(files: Sequence[tuple[MonitoringMapping, Sequence[Stated], Sequence[str]]]) -> None:
    known = {name for _, stated, _ in files for each in stated for name in (each.series, each.header)}
    for name in (name for mapping, stated, _ in files if stated for name in mapping.units):
        if name != "value" and name not in known:
            raise InputError(
                f'gridrel.toml: `units` in a [[monitoring]] block names "{name}", which is no series. Did you mean '
                f'"{nearest(name, sorted(known))}"? "value" stands for all series of the block.'
            )


def changed(partitions: Callable[[], list[Partition]], changes: Mapping[str, Change]) -> list[Partition]:
    """The partitions of a file, with its samples converted as they are loaded. Their digests cover the conversion."""
    result = []
    for partition in partitions():
        part, rule = partition.part, partition.cleaning
        digest = hashlib.sha256(repr((part.sha256, sorted(changes.items()), rule.valid)).encode()).hexdigest()
        part = replace(part, sha256=digest, load=partial(_load, part.load, changes, rule))
        result.append(partition._replace(part=part, cleaning=rule.model_copy(update={"valid": None})))
    return result


def _load(load: Callable[[], Batch], changes: Mapping[str, Change], rule: Cleaning) -> Batch:
    """`valid` is applied here, in its own unit. A value outside it becomes infinite, and so counts as invalid."""
    for name, samples in load():
        change = changes.get(name, Change(name, Conversion.none(), Conversion.none()))
        value = converted(samples.value, change.to_series, rule.sentinels)
        if rule.valid:
            judged = converted(samples.value, change.to_block, rule.sentinels)
            outside = (judged < rule.valid[0]) | (judged > rule.valid[1])
            value = np.where(outside & ~np.isin(judged, [FLAGGED, *rule.sentinels]), np.inf, value)
        yield change.series, samples._replace(value=value)
