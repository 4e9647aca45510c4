"""Settings for exports."""

from typing import Literal

from gridrel.core.block import Block


class Exports(Block):
    """Parameters for planning tools, written under results/latest/exports with every run."""

    parameter_set: tuple[Literal["xlsx", "csv", "json"], ...] = ()
    """The formats of the neutral parameter set. Each can be read back as inputs/parameters."""
    opendss: bool = False
    """Write the grid as an OpenDSS model."""
    opendss_model: str | None = None
    """The main file of your OpenDSS model, within inputs/models. Gives a script that sets its rates."""
    opendss_line_codes: dict[str, Literal["cable", "overhead_line"]] = {}
    """Line code or geometry = component, for lines of that model that are not in the grid."""
    pandapower_network: str | None = None
    """Your pandapower JSON network, within inputs/models. Gives a copy with the rates as extra columns."""
    powerfactory: bool = False
    """Write a DGS file, and a script for PowerFactory's Python API. Neither was opened in PowerFactory."""

    @property
    def has_model(self) -> bool:
        return self.opendss_model is not None or self.pandapower_network is not None

    @property
    def has_any(self) -> bool:
        return bool(self.has_model or self.parameter_set or self.opendss or self.powerfactory)
