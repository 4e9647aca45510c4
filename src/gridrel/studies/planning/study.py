"""Today's grid with its results: what every variant is compared with."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import polars as pl

from gridrel.core import findings
from gridrel.core.arrays import Floats
from gridrel.core.block import Block
from gridrel.core.table import Tables
from gridrel.estimate.outage_models.settings import OutageModels
from gridrel.estimate.parameters.selection import select_parameters
from gridrel.estimate.settings import Estimation
from gridrel.network.grid.assign import needed_classes
from gridrel.network.load_cases import cases
from gridrel.network.load_cases.restoring import Restoration
from gridrel.network.outages.outages import Outages
from gridrel.network.settings import Reliability
from gridrel.studies.criteria.settings import Zollenkopf
from gridrel.studies.planning.prices import Prices
from gridrel.studies.planning.settings import Economics
from gridrel.studies.uncertainty.settings import Uncertainty

if TYPE_CHECKING:
    from gridrel.workspace.settings import Settings


class Rules(Block):
    """The settings that a variant's results depend on."""

    restoration: Restoration
    reliability: Reliability
    outage_models: OutageModels
    estimation: Estimation
    zollenkopf: Zollenkopf
    uncertainty: Uncertainty
    economics: Economics | None

    @classmethod
    def of(cls, settings: "Settings") -> "Rules":
        own = {
            "restoration": Restoration.of(settings),
            "reliability": Reliability(repair_starts=settings.reliability.repair_starts),
        }
        return cls(**{name: own.get(name) or getattr(settings, name) for name in cls.model_fields})


@dataclass(frozen=True)
class Study:
    grid: Tables
    """As it was checked, without the log's switching times, and with the generators."""
    run: Tables
    """The run's `element_outages`, `load_points` and outages, and as far as it has them its load cases, `parameters`
    with their three sources, `model_parameters`, `switching_times`, `normal_violations` and the limits' `findings`."""
    rules: Rules

    @cached_property
    def cases(self) -> list[cases.Case]:
        return cases.from_tables(self.grid, {name: self.run[name] for name in cases.STORED if name in self.run})

    @cached_property
    def outages(self) -> Outages:
        return Outages.from_tables(self.run)

    @property
    def points(self) -> pl.DataFrame:
        """`load_points`: all loads for the weighted or only case, and then for each further one."""
        return self.run["load_points"]

    @cached_property
    def prices(self) -> Prices | None:
        economics = self.rules.economics
        return Prices.of(economics, self.grid, self.cases) if economics and economics.has_price else None

    @cached_property
    def outage_cost_eur_per_a(self) -> Floats | None:
        """By load."""
        return self.prices.by_load(self.outages) if self.prices else None

    def parameters_for(self, changed: Tables) -> tuple[pl.DataFrame | None, pl.DataFrame]:
        """The run's parameters, with the fallback's for classes that only the changed grid has, and its warnings."""
        if self.rules.estimation.fallback:
            needed = pl.concat([self._classes, _classes_of(changed)]).unique(maintain_order=True)
            if needed.height > self._classes.height:
                sources = map(self.run.get, ("estimates", "input_parameters", "input_priors"))
                estimates, given, priors = sources
                found = select_parameters(estimates, given, priors, self.rules.estimation, needed)
                before = self.run.get("parameters")
                if before is None or not found["parameters"].equals(before):
                    return found["parameters"], found["findings"].filter(pl.col("code").str.starts_with("reference_"))
        return self.run.get("parameters"), findings.gather([])

    @cached_property
    def _classes(self) -> pl.DataFrame:
        return _classes_of(self.grid)


def _classes_of(grid: Tables) -> pl.DataFrame:
    return needed_classes(grid["nodes"], grid["branches"], grid["switches"])["needed_classes"]
