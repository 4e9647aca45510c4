"""The whole of gridrel.toml."""

from typing import Annotated, Self
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator, model_validator

from gridrel.core.block import Block
from gridrel.core.doubts import Accepted
from gridrel.estimate.indices.settings import QualityElement, Reporting, RuleSet, select_rules
from gridrel.estimate.outage_models.settings import MobileGenerators, OutageModels
from gridrel.estimate.settings import Estimation, Switching
from gridrel.ingest.series.settings import Curves, MonitoringMapping
from gridrel.ingest.settings import Events, FileFormat, OutageMapping, TableMapping
from gridrel.ingest.voltages import Voltages
from gridrel.network.limits.settings import Limits
from gridrel.network.load_cases.settings import DerivedCases, LoadCase
from gridrel.network.settings import Reliability
from gridrel.network.transformers.settings import Thermal, TransformerGroup
from gridrel.publish.exports.settings import Exports
from gridrel.publish.history.settings import Checks
from gridrel.studies.registry import StudySettings
from gridrel.workspace.nightly_settings import History, OnFailure, Schedule


class Inputs(Block):
    """Mappings for the inputs that are one file each."""

    statistics: TableMapping = TableMapping()
    inventory: TableMapping = TableMapping()
    served: TableMapping = TableMapping()
    parameters: TableMapping = TableMapping()
    priors: TableMapping = TableMapping()
    curves: TableMapping = TableMapping()
    nodes: TableMapping = TableMapping()
    branches: TableMapping = TableMapping()
    switches: TableMapping = TableMapping()
    loads: TableMapping = TableMapping()
    generators: TableMapping = TableMapping()
    load_results: TableMapping = TableMapping()
    forecast: TableMapping = TableMapping()
    roads: TableMapping = TableMapping()
    staff: TableMapping = TableMapping()


class _MainSettings(Block):
    """From reading the files to evaluating the grid."""

    name: str | None = None
    """The operator or grid, for the report's title."""
    generated: bool = False
    """The inputs are generated, not measured. The report and the workbook say so."""
    timezone: str = "Europe/Vienna"
    """The zone of times that carry no offset, and of the schedule."""
    max_rejected_share: float = Field(default=0.02, ge=0, le=1)
    """The run fails if a larger share of the outage records, or of a monitoring file's rows, is unusable."""
    ignore_files: tuple[str, ...] = ()
    """Globs, within inputs/, of files that are not to be read, such as "outages/old/*"."""
    files: FileFormat = FileFormat()
    outages: tuple[OutageMapping, ...] = ()
    monitoring: tuple[MonitoringMapping, ...] = ()
    inputs: Inputs = Inputs()
    voltages: Voltages = Voltages()
    events: Events = Events()
    estimation: Estimation = Estimation()
    reporting: Reporting = Reporting()
    rule_sets: dict[Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]{0,39}$")], RuleSet] = {}
    quality_element: QualityElement = QualityElement()
    curves: Curves = Curves()
    switching: Switching = Switching()
    reliability: Reliability = Reliability()
    outage_models: OutageModels = OutageModels()
    mobile_generators: MobileGenerators | None = None
    load_cases: tuple[LoadCase, ...] = ()
    derived_cases: DerivedCases | None = None
    limits: Limits | None = None
    transformer_groups: tuple[TransformerGroup, ...] = ()
    thermal: dict[str, Thermal] = {}


class Settings(StudySettings, _MainSettings):
    """A workspace's settings."""

    accepted: tuple[Accepted, ...] = ()
    exports: Exports = Exports()
    schedule: Schedule = Schedule()
    history: History = History()
    checks: Checks = Checks()
    on_failure: OnFailure = OnFailure()

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError('is not a known time zone. Use a name such as "Europe/Vienna" or "UTC"') from None
        return name

    @model_validator(mode="after")
    def _known_rules(self) -> Self:
        self.selected_rules()
        return self

    @model_validator(mode="after")
    def _usable_cases(self) -> Self:
        if len({case.name for case in self.load_cases}) < len(self.load_cases):
            raise ValueError("has two [[load_cases]] of one name. Rename one")
        weighs = any(case.weight for case in self.load_cases)
        if self.derived_cases and weighs:
            raise ValueError("has [derived_cases], which fill the year. Give each of its [[load_cases]] weight = 0")
        if self.load_cases and not weighs and not self.derived_cases:
            raise ValueError("has only [[load_cases]] with weight = 0. Give one a weight")
        return self

    def selected_rules(self) -> dict[str, RuleSet]:
        return select_rules(self.reporting, self.rule_sets, self.quality_element)
