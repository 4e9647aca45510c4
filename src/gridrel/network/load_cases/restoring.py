"""The outages under every load case, as one structure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import polars as pl

from gridrel.core.block import Block
from gridrel.core.columns import FINDINGS
from gridrel.core.table import Tables
from gridrel.estimate.outage_models.settings import MobileGenerators
from gridrel.estimate.settings import Switching
from gridrel.ingest.grid import Grid
from gridrel.network.limits.settings import Limits
from gridrel.network.limits.tables import NORMAL_VIOLATIONS
from gridrel.network.load_cases.cases import ADDED, Case
from gridrel.network.outages.outages import Outages
from gridrel.network.outages.structure import with_generators
from gridrel.network.transformers.settings import Thermal, TransformerGroup

if TYPE_CHECKING:
    from gridrel.workspace.settings import Settings


class Restoration(Block):
    """The settings that say how far the grid can be restored in a load case."""

    switching: Switching = Switching()
    limits: Limits | None = None
    mobile_generators: MobileGenerators | None = None
    transformer_groups: tuple[TransformerGroup, ...] = ()
    thermal: dict[str, Thermal] = {}

    @classmethod
    def of(cls, settings: "Settings") -> "Restoration":
        return cls(**{name: getattr(settings, name) for name in cls.model_fields})


@dataclass(frozen=True)
class Restored:
    """The outages of a mean year, and what the check of the limits found."""

    outages: Outages
    by_switching: Outages
    """The same rows, without mobile generators."""
    normal_violations: pl.DataFrame
    findings: pl.DataFrame

    @classmethod
    def from_tables(cls, tables: Mapping[str, pl.DataFrame]) -> Self:
        outages = Outages.from_tables(tables)
        switched = Outages.from_tables(tables, "switched") if "switched_outages" in tables else outages
        return cls(outages, switched, *(tables.get(each.name, each.empty()) for each in (NORMAL_VIOLATIONS, FINDINGS)))


def restore_outages(grid: Grid, outages: Outages, cases: Sequence[Case], how: Restoration) -> Tables:
    """`restore`, as the tables that `Restored.from_tables` opens."""
    switched, tables = restore(grid, outages, cases, how.model_copy(update={"mobile_generators": None}))
    if how.mobile_generators is None:
        return switched.to_tables() | tables
    return supplied(switched, grid.loads, how.mobile_generators).to_tables() | switched.to_tables("switched") | tables


def restore(grid: Grid, outages: Outages, cases: Sequence[Case], how: Restoration) -> tuple[Outages, Tables]:
    """The outages of a mean year, and the tables of the limits check.

    With limits, a single outage has a row per load case, with the case's share of its rate. The added columns `case`,
    which is empty for a row that holds in all, and `case_rate_per_a` let `in_case` take one case out again.
    """
    parts: list[tuple[Outages, str | None, float]] = [(outages, None, 1.0)]
    found: list[Tables] = []
    if how.limits:
        from gridrel.network.limits.calculation import limit_restoration  # slow to import
        from gridrel.network.transformers.strategies import branch_ratings

        singles = outages.where(outages.is_single).compact()
        parts = [(outages.where(~outages.is_single).compact(), None, 1.0)]
        for case in cases:
            ratings = branch_ratings(how.transformer_groups, how.thermal, case.ambient_c)
            limited, tables = limit_restoration(
                case.applied_to(grid), singles, how.switching, how.limits, case.name, case.season, ratings
            )
            parts.insert(-1, (limited.compact(), case.name, case.weight))
            found.append(tables)
    mixed = Outages.joined([_weighed(*part) for part in parts])
    return supplied(mixed, grid.loads, how.mobile_generators) if how.mobile_generators else mixed, stacked(found)


def supplied(outages: Outages, loads: pl.DataFrame, generators: MobileGenerators) -> Outages:
    """With mobile generators, which must carry a load's peak whatever the case."""
    peak = pl.sum_horizontal(name for name in ("p_mw", *ADDED[:2]) if name in loads.columns)
    return Outages(outages.table, with_generators(outages.structure, loads.with_columns(p_mw=peak), generators))


def in_case(mixed: Outages, case: str) -> Outages:
    """The outages as they would be if this case held all year."""
    outages = mixed.where((mixed.table["case"].fill_null(case) == case).to_numpy())
    return Outages(outages.table.with_columns(rate_per_a="case_rate_per_a"), outages.structure)


def stacked(parts: Sequence[Mapping[str, pl.DataFrame]]) -> Tables:
    """The tables of several cases or years, one below the other. A finding that they repeat stands once."""
    names = dict.fromkeys(name for part in parts for name in part)
    tables = {name: pl.concat(part[name] for part in parts if name in part) for name in names}
    return tables | ({"findings": tables["findings"].unique(maintain_order=True)} if "findings" in tables else {})


def _weighed(outages: Outages, case: str | None, weight: float) -> Outages:
    table = outages.table.with_columns(
        pl.col("rate_per_a", "share") * weight, case=pl.lit(case, pl.String), case_rate_per_a="rate_per_a"
    )
    return Outages(table, outages.structure)
