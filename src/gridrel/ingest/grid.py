"""A grid's tables as one object."""

from dataclasses import dataclass

import polars as pl

from gridrel.core.table import Frames


@dataclass(frozen=True)
class Grid(Frames):
    """The tables as `check_grid` returns them."""

    nodes: pl.DataFrame
    branches: pl.DataFrame
    switches: pl.DataFrame
    loads: pl.DataFrame
    generators: pl.DataFrame | None = None
