"""Settings for the forecast years."""

from typing import Annotated

from pydantic import Field

from gridrel.core.block import Block


class Forecast(Block):
    """The years of inputs/forecast."""

    standard_sizes_kva: tuple[Annotated[float, Field(gt=0)], ...] = Field(
        default=(100, 250, 400, 630, 800, 1000, 1250, 1600), min_length=1
    )
    """Station transformers move up through these; the default is TINETZ's list (Thöni 2025, table A.1)."""
    cases: tuple[str, ...] = ()
    """The load cases to calculate for each year. Without any, all of them, and weighted."""
