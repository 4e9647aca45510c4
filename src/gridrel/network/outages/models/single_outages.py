"""The grid with its single outages, from which the further outage models derive theirs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from gridrel.core.arrays import Flags, Floats, Ints, runs
from gridrel.core.errors import InputError
from gridrel.core.terms import FORCED_MODELS, LEVELS_UP_TO_KV
from gridrel.ingest.grid import Grid
from gridrel.network.grid.topology import Topology
from gridrel.network.outages.outages import COLUMNS, Outages
from gridrel.network.outages.sequences import Sequences, Tracer

MOST_PAIRS = 20_000_000
"""Pairs of outages that one model may have to look at. They take about 200 bytes each."""


@dataclass(frozen=True)
class GridOutages:
    """A checked grid with its single outages."""

    tables: Grid
    topology: Topology
    switching_h: Floats
    singles: pl.DataFrame
    """A row of `Outages.table` for each row of `element_outages`."""
    locations: Ints
    """By single outage: the two segments that it lies on, which differ only for a switch."""
    parameters: pl.DataFrame
    """The table `model_parameters`."""
    repair_follows_isolation: bool

    @cached_property
    def tracer(self) -> Tracer:
        return Tracer(self.topology, self.switching_h)

    @cached_property
    def rate_per_a(self) -> Floats:
        return self.singles["rate_per_a"].to_numpy()

    @cached_property
    def duration_h(self) -> Floats:
        return self.singles["duration_h"].to_numpy()

    @cached_property
    def is_forced(self) -> Flags:
        return self.singles["model"].is_in(FORCED_MODELS).to_numpy()

    @cached_property
    def switch_kv(self) -> Floats:
        rows = self.topology.indexes["node"].rows(self.tables.switches["node"])
        return self.tables.nodes["voltage_kv"].to_numpy()[rows]

    @cached_property
    def switch_locations(self) -> Ints:
        return np.sort(np.column_stack(self.topology.switch_segments), axis=1)

    @cached_property
    def is_breaker(self) -> Flags:
        return (self.tables.switches["kind"] == "breaker").to_numpy()

    def value(
        self, parameter: str, voltage_kv: Floats, component: str | None = None, otherwise: Floats | float = 0.0
    ) -> Floats:
        return at_voltage(self.parameters, parameter, voltage_kv, component, otherwise)

    def wait_h(self, locations: Ints) -> Floats:
        """The hours from a trip until the repair starts in each location."""
        if not self.repair_follows_isolation:
            return np.zeros(len(locations))
        return largest_around(self.topology, locations, self.switching_h)

    def outages(self, rows: pl.DataFrame, sequences: Sequences, sequence_of_row: Ints | None = None) -> Outages:
        """These rows, each with its own sequence unless `sequence_of_row` is given. Absent columns are empty."""
        absent = [pl.lit(None).alias(name) for name in COLUMNS if name not in rows.columns]
        table = rows.with_columns(absent).select(pl.col(name).cast(dtype) for name, dtype in COLUMNS.items())
        sequence = np.arange(rows.height) if sequence_of_row is None else sequence_of_row
        return Outages(table, sequences.as_structure(sequence, self.topology.load_order))

    def parts_of(self, singles: Ints, model: str, share: Floats) -> pl.DataFrame:
        """Rows for the `share` of these single outages that falls under another model."""
        return self.singles[singles].with_columns(
            model=pl.lit(model), share=pl.Series(share), rate_per_a=pl.Series(self.rate_per_a[singles] * share)
        )

    def two_faults(self, one: Ints, one_h: Floats, other: Ints, other_h: Floats) -> Sequences:
        """Faults in two locations at once. When the first is repaired, it goes on as if the second were alone."""
        both, of_both = distinct(np.hstack([one, other]))
        longer, of_longer = distinct(np.where((one_h >= other_h)[:, None], one, other))
        alone = self.tracer.trace(longer).sequences[of_longer]
        return self.tracer.trace(both).sequences[of_both].then(alone, np.minimum(one_h, other_h))


def at_voltage(
    parameters: pl.DataFrame,
    parameter: str,
    voltage_kv: Floats,
    component: str | None = None,
    otherwise: Floats | float = 0.0,
) -> Floats:
    """A parameter at each of these voltages: its level's, else that for all levels, else `otherwise`."""
    rows = parameters.filter(pl.col("parameter") == parameter, pl.col("component").eq_missing(component))
    by_level = dict(rows.select("level", "value").iter_rows())
    values = np.array([by_level.get(level, by_level.get(None, np.nan)) for level in (*LEVELS_UP_TO_KV, "HV")])
    values = values[np.searchsorted(list(LEVELS_UP_TO_KV.values()), np.nan_to_num(voltage_kv))]
    return np.where(np.isnan(values), otherwise, values)


def largest_around(topology: Topology, locations: Ints, by_switch: Floats) -> Floats:
    """For each location, the largest value among the closed switches that part it from the rest; 0 without any."""
    segments = locations.ravel()
    starts = topology.link_offsets[segments]
    run, link = runs(starts, (topology.link_offsets[segments + 1] - starts) * (segments >= 0))
    location, switch = run // locations.shape[1], topology.link_switch[link]
    parts = topology.closed[switch] & (locations[location] != topology.link_segment[link, None]).all(axis=1)
    largest = np.zeros(len(locations))
    np.maximum.at(largest, location[parts], by_switch[switch[parts]])
    return largest


def distinct(rows: Ints) -> tuple[Ints, Ints]:
    """The different rows of an array of numbers from 0, and which of them each row is."""
    number = np.zeros(len(rows), np.int64)
    for column in rows.T:
        _, number = np.unique(number * (column.max(initial=0) + 1) + column, return_inverse=True)
    found = np.empty((number.max(initial=-1) + 1, rows.shape[1]), np.int64)
    found[number] = rows
    return found, number


def refuse_too_many(pairs: int, model: str, remedy: str) -> None:
    if pairs > MOST_PAIRS:
        raise InputError(
            f"gridrel.toml: [outage_models] {model} would take {pairs:,} pairs of outages; the most is "
            f"{MOST_PAIRS:,}. {remedy}"
        )
