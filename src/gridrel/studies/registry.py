"""The list of studies. Each is a folder beside this file, with its settings, tables, calculation and sections."""

from importlib import import_module
from typing import NamedTuple

from gridrel.core.block import Block
from gridrel.core.report.run import Section
from gridrel.core.table import Table
from gridrel.studies.crews.settings import Crews
from gridrel.studies.criteria.settings import Criteria, Zollenkopf
from gridrel.studies.forecast.settings import Forecast
from gridrel.studies.placement.settings import Placement
from gridrel.studies.planning.settings import Economics, Plan, Variant
from gridrel.studies.simulation.settings import Simulation
from gridrel.studies.supply.settings import Supply
from gridrel.studies.uncertainty.settings import Uncertainty


class StudySettings(Block):
    """The studies' blocks of gridrel.toml. A block that is None by default switches its study on by being there."""

    forecast: Forecast = Forecast()
    zollenkopf: Zollenkopf = Zollenkopf()
    criteria: Criteria = Criteria()
    placement: Placement | None = None
    variants: tuple[Variant, ...] = ()
    economics: Economics | None = None
    plan: Plan | None = None
    crews: Crews | None = None
    uncertainty: Uncertainty = Uncertainty()
    simulation: Simulation | None = None
    supply: Supply | None = None


class Study(NamedTuple):
    folder: str
    titles: dict[str, str]
    """The titles of its sections. Section NAME is `NAME.html`, with the variables from `sections.py`."""

    @property
    def package(self) -> str:
        return f"{__package__}.{self.folder}"

    @property
    def tables(self) -> tuple[Table, ...]:
        return tuple(import_module(f"{self.package}.tables").TABLES)

    @property
    def sections(self) -> list[Section]:
        return [Section(name, title, f"{self.package}.sections") for name, title in self.titles.items()]


CRITERIA = Study("criteria", {"zollenkopf": "Zollenkopf criterion", "criteria": "Criteria side by side"})
"""Its verdicts stand before the grid's own figures, and the other studies after them."""

STUDIES = (
    CRITERIA,
    Study("forecast", {"forecast": "Forecast"}),
    Study("supply", {"supply": "One customer's supply"}),
    Study("uncertainty", {"uncertainty": "Uncertainty"}),
    Study("simulation", {"simulation": "Spread of single years"}),
    Study("placement", {"placement": "Remote control"}),
    Study("planning", {"planning": "Variants", "plan": "Investment plan"}),
    Study("crews", {"crews": "Crews"}),
)
