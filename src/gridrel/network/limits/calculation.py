"""The stage that checks each restoration by load flow."""

import numpy as np
import polars as pl

from gridrel.core.findings import gather
from gridrel.core.table import Tables
from gridrel.estimate.settings import Switching
from gridrel.ingest.grid import Grid
from gridrel.network.grid.topology import build_topology
from gridrel.network.limits.areas import Segments
from gridrel.network.limits.batching import courses_of
from gridrel.network.limits.courses import Planner
from gridrel.network.limits.faults import distinct_faults
from gridrel.network.limits.judge import Judge
from gridrel.network.limits.network import build_network
from gridrel.network.limits.ratings import ratings_of
from gridrel.network.limits.restaging import with_courses
from gridrel.network.limits.results import Tabulator
from gridrel.network.limits.settings import Limits
from gridrel.network.limits.warnings import warnings
from gridrel.network.outages.outages import Outages
from gridrel.network.outages.structure import switching_hours


def limit_restoration(
    grid: Grid,
    outages: Outages,
    switching: Switching,
    limits: Limits,
    case: str = "base",
    season: str | None = None,
    ratings: pl.DataFrame | None = None,
) -> tuple[Outages, Tables]:
    """The same outages with the stages that keep the limits in one load case, and the result tables for that case.

    `grid` holds the checked `nodes`, `branches`, `switches` and `loads`, and `generators` if there are any, with the
    case's powers. `ratings` has `branch`, `max_loading` and `for_h`, which is empty for a lasting rating. Only the
    single outages change.
    """
    season = season or limits.season
    topology = build_topology(grid)
    network, switching_h = build_network(grid, topology, limits), switching_hours(grid.switches, switching)
    judge = Judge(network, ratings_of(grid.branches, limits, season, ratings), limits)
    segments, rated_hours = Segments(network, grid.loads, switching_h), list(judge.ratings.limited)

    rows = np.flatnonzero(outages.is_single)
    singles, idle = outages.where(rows), limits.reconnected_generators != "on"
    faults, fault = distinct_faults(segments, singles, switching_h, max(rated_hours, default=0), idle)
    courses = courses_of(faults, Planner(segments, limits, rated_hours), judge)

    happening = singles.happening()
    followed = [courses[at] for at in fault[singles.rate_per_a > 0].tolist()]
    (mwh,) = happening.structure.weighted_hours(happening.duration_h, [grid.loads["p_mw"].to_numpy()])
    tables = Tabulator(grid, segments, judge, case).tables(
        happening.table, followed, float(np.sum(mwh * happening.rate_per_a))
    )
    unsolved = [name for name, course in zip(happening.table["element"], followed, strict=True) if course.unsolved]
    tables["findings"] = gather(warnings(tables, unsolved, limits, case, season))
    return with_courses(outages, topology, rows, fault, courses), tables
