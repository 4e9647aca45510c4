"""The effect of one fault of a class in customers, kVA and their minutes: by the log, or by the grid model."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from gridrel.core.arrays import Floats, Ints
from gridrel.core.terms import FORCED_MODELS
from gridrel.estimate.outage_models.settings import MobileGenerators
from gridrel.estimate.parameters.tables import CLASS_KEY
from gridrel.estimate.settings import Switching
from gridrel.ingest.grid import Grid
from gridrel.network.grid.topology import build_topology
from gridrel.network.outages.structure import OutageStructure, locate, switching_hours, trace_locations, with_generators
from gridrel.studies.uncertainty.distributions import lognormal_factors, with_elements

AMOUNTS = {"saifi": "customers", "saidi_min": "customers", "asifi": "kva", "asidi_min": "kva"}
"""Each index, and the amount that it is weighted by."""

_SAMPLE = 10_000
_KNOTS = (0, 0.025, 0.16, 0.5, 0.84, 0.975, 1)


@dataclass(frozen=True)
class FaultEffect:
    """What one fault of a class adds to the numerator of one index."""

    mean: float
    sample: Floats
    """Equally likely effects of single faults."""
    factors: Floats
    """By draw: the true mean over `mean`."""


Effects = dict[str, FaultEffect]
"""By index, for those that are known."""


class GridInputs(NamedTuple):
    """The tables of `check_grid` and `assign_parameters`, and the switching times."""

    tables: Grid
    element_outages: pl.DataFrame
    switching: Switching
    generators: MobileGenerators | None = None


def event_effects(events: pl.DataFrame, records: pl.DataFrame) -> pl.DataFrame:
    """The events with each index's numerator as far as the log gives it, and `<index>_lacking` where not wholly."""
    event, size = records["event"].to_numpy(), int(records["event"].to_numpy().max(initial=0)) + 1
    rows = events["event"].to_numpy()
    columns = []
    for index, amount in AMOUNTS.items():
        timed = index.endswith("_min")
        value = pl.col(amount) * (pl.col("duration_min") if timed else ~pl.col("reinterruption"))
        lacks = pl.col(f"{amount}_missing") | (pl.col("open") & timed) | pl.col(amount).is_null().all()
        values, lacking = records.select(value.cast(pl.Float64).fill_null(0), lacks)
        columns.append(pl.Series(index, np.bincount(event, values.to_numpy(), size)[rows]))
        columns.append(pl.Series(f"{index}_lacking", np.bincount(event, lacking.to_numpy(), size)[rows] > 0))
    return events.with_columns(columns)


def logged_effects(events: pl.DataFrame, stand_ins: pl.DataFrame, normal: Floats) -> Effects:
    """The effects of the class's own earlier events; of `stand_ins`, for an index that its own do not give."""
    effects = {}
    for index in AMOUNTS:
        own, others = _completed(events, index), _completed(stand_ins, index)
        if len(values := own if len(own) else others):
            mean = float(values.mean())
            spread = values.std(ddof=1) / mean if len(values) > 1 and mean else 1.0
            effects[index] = FaultEffect(mean, values, lognormal_factors(spread / max(len(own), 1) ** 0.5, normal))
    return effects


def _completed(events: pl.DataFrame, index: str) -> Floats:
    """By event, the index's numerator. One that lacks an amount or an end takes the mean of the others above 0."""
    values, lacking = events[index].to_numpy(), events[f"{index}_lacking"].to_numpy()
    if not lacking.any():
        return values
    others = values[~lacking & (values > 0)]
    return np.where(lacking, others.mean(), values) if len(others) else others


class GridEffects:
    """The classes that the grid has elements of, and what their faults do in it."""

    def __init__(self, grid: GridInputs, classes: pl.DataFrame) -> None:
        """A subtype's rows apply if every element of that voltage and component has some; else those for all do."""
        self._grid = grid
        equipment = ["voltage_kv", "component", "subtype"]
        listed = classes.drop_nulls("subtype").select(*equipment, listed=pl.lit(True)).unique()
        failing = grid.element_outages.filter((pl.col("rate_per_a") > 0) | (pl.col("source") != "own"))
        self._outages = (
            with_elements(failing.unique(["element_kind", "element"], maintain_order=True), grid.tables)
            .filter(pl.col("amount") > 0)
            .join(listed, on=equipment, how="left", maintain_order="left")
            .with_columns(subtype=pl.when(pl.col("listed").is_not_null().all().over(equipment[:2])).then("subtype"))
            .drop("model")
            .join(classes.select(CLASS_KEY), on=equipment, nulls_equal=True, maintain_order="left_right")
            .with_row_index("outage")
        )
        self.classes = classes.join(self._outages, on=CLASS_KEY, how="semi", nulls_equal=True, maintain_order="left")
        amounts = {name: grid.tables.loads[name].cast(pl.Float64).to_numpy() for name in ("customers", "kva")}
        self._amounts = {name: amount for name, amount in amounts.items() if amount.sum() > 0}

    @cached_property
    def _structure(self) -> OutageStructure:
        switching_h = switching_hours(self._grid.tables.switches, self._grid.switching)
        # With the grid's other outages behind ours, the faults are those that the run has traced already.
        both = self._outages, self._grid.element_outages.filter(pl.col("rate_per_a") > 0)
        outages = pl.concat(each.select("element_kind", "element", "model") for each in both)
        topology, is_forced = build_topology(self._grid.tables), outages["model"].is_in(FORCED_MODELS).to_numpy()
        structure = trace_locations(topology, switching_h, locate(topology, outages)[1], is_forced)
        generators = self._grid.generators
        return with_generators(structure, self._grid.tables.loads, generators) if generators else structure

    def of_class(self, at: int, drawn_h: Floats, logged_h: Floats, random: np.random.Generator) -> Effects:
        """A fault strikes any km or unit of the class alike. Its down time scatters as those in `logged_h` do."""
        row = self.classes[at]
        members = self._outages.join(row.select(CLASS_KEY), on=CLASS_KEY, nulls_equal=True, maintain_order="left")
        outages, share = members["outage"].to_numpy(), members["amount"].to_numpy() / members["amount"].to_numpy().sum()
        duration_h, knots_h = row["duration_h"].item(), np.quantile(drawn_h, _KNOTS)

        struck = np.searchsorted(np.cumsum(share)[:-1], (np.arange(_SAMPLE) + 0.5) / _SAMPLE)
        ratios = logged_h / logged_h.mean() if len(logged_h) > 1 and logged_h.any() else np.ones(1)
        sample = self._effects(outages[struck], duration_h * random.choice(ratios, _SAMPLE))
        at_knots = [self._effects(outages, np.full(len(outages), hours)) for hours in (duration_h, *knots_h)]
        effects = {}
        for index, values in sample.items():
            mean, *means = (float((each[index] * share).sum()) for each in at_knots)
            effects[index] = FaultEffect(mean, values, np.interp(drawn_h, knots_h, means) / (mean or 1))
        return effects

    def _effects(self, outages: Ints, duration_h: Floats) -> dict[str, Floats]:
        whole = self._structure
        chosen = replace(whole, first_stage=whole.first_stage[outages], last_stage=whole.last_stage[outages])
        hours = np.zeros((len(self._amounts), len(outages)))
        for outage, stage, since_h, until_h in chosen.spells(duration_h):
            hours[:, outage] += self._off[:, stage] * (until_h - since_h)
        place = {amount: at for at, amount in enumerate(self._amounts)}
        return {
            index: hours[place[amount]] * 60 if index.endswith("_min") else self._off[place[amount], chosen.first_stage]
            for index, amount in AMOUNTS.items()
            if amount in place
        }

    @cached_property
    def _off(self) -> Floats:
        """The customers and the kVA that are off in each stage of restoration, a row for each."""
        by_stage = [self._structure.per_stage(amount) for amount in self._amounts.values()]
        return np.array(by_stage).reshape(len(by_stage), len(self._structure.parent))
