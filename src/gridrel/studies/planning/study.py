"""Today's grid with its results: what every variant is compared with."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import polars as pl

from gridrel.core import findings
from gridrel.core.arrays import Floats
from gridrel.core.block import Block
from gridrel.estimate.outage_models.settings import OutageModels
from gridrel.estimate.parameters.selection import select_parameters
from gridrel.estimate.parameters.switching import with_logged_times
from gridrel.estimate.parameters.tables import OutsideParameters
from gridrel.estimate.settings import Estimation
from gridrel.ingest.grid import Grid
from gridrel.network.grid.assign import needed_classes
from gridrel.network.load_cases.cases import Case, LoadCases, cases_of
from gridrel.network.load_cases.restoring import Restoration, Restored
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
class Today:
    """Today's grid, and where its parameters come from."""

    grid: Grid
    """Without the log's switching times."""
    rules: Rules
    switching_times: pl.DataFrame | None
    estimates: pl.DataFrame | None
    outside_parameters: OutsideParameters | None
    parameters: pl.DataFrame | None
    element_outages: pl.DataFrame
    model_parameters: pl.DataFrame | None

    def with_logged_times(self, grid: Grid) -> Grid:
        return with_logged_times(grid, self.switching_times, self.rules.restoration.switching)

    def parameters_for(self, changed: Grid) -> tuple[pl.DataFrame | None, pl.DataFrame]:
        """The run's parameters, with the fallback's for classes that only the changed grid has, and its warnings."""
        if self.rules.estimation.fallback:
            needed = pl.concat([self._classes, needed_classes(changed)]).unique(maintain_order=True)
            if needed.height > self._classes.height:
                outside = self.outside_parameters or OutsideParameters()
                sources = self.estimates, outside.given_parameters, outside.priors
                found = select_parameters(*sources, self.rules.estimation, needed)
                if self.parameters is None or not found["parameters"].equals(self.parameters):
                    return found["parameters"], found["findings"].filter(pl.col("code").str.starts_with("reference_"))
        return self.parameters, findings.gather([])

    @cached_property
    def _classes(self) -> pl.DataFrame:
        return needed_classes(self.grid)


@dataclass(frozen=True)
class Study(Today):
    """With today's results."""

    load_cases: LoadCases | None
    restored: Restored
    points: pl.DataFrame
    """`load_points`: all loads for the weighted or only case, and then for each further one."""

    @cached_property
    def cases(self) -> list[Case]:
        return cases_of(self.grid, self.load_cases)

    @property
    def outages(self) -> Outages:
        return self.restored.outages

    @cached_property
    def prices(self) -> Prices | None:
        economics = self.rules.economics
        return Prices.of(economics, self.grid, self.cases) if economics and economics.has_price else None

    @cached_property
    def outage_cost_eur_per_a(self) -> Floats | None:
        """By load."""
        return self.prices.by_load(self.outages) if self.prices else None
