"""What interruptions cost."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from gridrel.core.arrays import Floats, Ints
from gridrel.core.errors import InputError
from gridrel.ingest.grid import Grid
from gridrel.network.load_cases.cases import Case
from gridrel.network.outages.outages import Outages
from gridrel.network.outages.structure import OutageStructure
from gridrel.studies.planning.settings import Economics


@dataclass(frozen=True)
class Prices:
    """An interruption costs its load's amount, such as its kVA or MW, times `eur` of its duration."""

    amounts: Floats
    """By load: a row for the mean of the load cases, and then one for each."""
    cases: tuple[str, ...]
    hours: Floats
    eur_per_h: Floats
    """At each of `hours`: per unit of the amount, for all hours of an interruption that lasts so long."""

    @classmethod
    def of(cls, economics: Economics, grid: Grid, cases: Sequence[Case]) -> Self:
        loads, names = grid.loads, tuple(case.name for case in cases)
        for column, setting in (("kva", "eur_per_kva_min"), ("customers", "eur_per_customer_min")):
            if (price := getattr(economics, setting)) is not None:
                if loads[column].has_nulls() or not loads[column].sum():
                    lacking = loads.filter(pl.col(column).fill_null(0) == 0).sort(column)["load"][0]
                    raise InputError(
                        f'gridrel.toml: [economics] {setting} needs the loads\' {column}, and "{lacking}" has none. '
                        "Fill the column in, or set another price."
                    )
                amounts = np.tile(loads[column].cast(pl.Float64).to_numpy(), (len(cases) + 1, 1))
                return cls(amounts, names, np.zeros(1), np.array([60 * price]))
        mw = np.array([case.applied_to(grid)["loads"]["p_mw"].to_numpy() for case in cases])
        mean = sum(case.weight * each for case, each in zip(cases, mw, strict=True))
        hours, eur = np.array(economics.lost_load or [(0, economics.eur_per_mwh)], np.float64).T
        return cls(np.vstack([mean, mw]), names, hours, eur)

    def eur(self, duration_h: Floats) -> Floats:
        return np.asarray(duration_h * np.interp(duration_h, self.hours, self.eur_per_h))

    def row_of(self, outages: pl.DataFrame) -> Ints:
        """For rows of a restored `Outages.table`, their row of `amounts`."""
        rows = {name: row for row, name in enumerate(self.cases, 1)}
        return outages["case"].replace_strict(rows, default=0, return_dtype=pl.Int64).to_numpy()

    def by_load(self, outages: Outages) -> Floats:
        """The yearly cost of the outages that `restore` gave."""
        outages = outages.happening()
        row, total = self.row_of(outages.table), np.zeros(self.amounts.shape[1])
        for at in np.unique(row):
            own = outages.where(row == at)
            total += self.amounts[at] * self.per_amount(own.structure, own.rate_per_a, own.duration_h)
        return total

    def per_amount(self, structure: OutageStructure, rate_per_a: Floats, duration_h: Floats) -> Floats:
        """By load. It is off in an outage's first few stages, so their steps add up to the price of its own time."""
        by_stage = np.zeros(len(structure.parent))
        for outage, stage, since_h, until_h in structure.spells(duration_h):
            np.add.at(by_stage, stage, rate_per_a[outage] * (self.eur(until_h) - self.eur(since_h)))
        return structure.per_load(by_stage)
