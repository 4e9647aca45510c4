"""The stage from a grid to its best stations for remote control."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from gridrel.core.arrays import Floats
from gridrel.core.errors import InputError
from gridrel.core.findings import gather, note
from gridrel.core.table import Tables
from gridrel.core.terms import FORCED_MODELS
from gridrel.estimate.settings import Switching
from gridrel.ingest.grid import Grid
from gridrel.network.grid.topology import build_topology
from gridrel.network.outages.indices import index_shares
from gridrel.network.outages.outages import Outages
from gridrel.network.outages.structure import locate
from gridrel.network.settings import Reliability
from gridrel.studies.placement.candidates import Candidates, find_candidates
from gridrel.studies.placement.engine import NOISE, Engine, Extremes, Faults
from gridrel.studies.placement.model import Modeller
from gridrel.studies.placement.scenarios import switch_benefits
from gridrel.studies.placement.search import Found, Search
from gridrel.studies.placement.settings import Placement
from gridrel.studies.placement.tables import FIGURES, PLACEMENT_BASIS, PLACEMENTS, SWITCH_BENEFITS
from gridrel.studies.placement.ties import find_meshes
from gridrel.studies.placement.trees import Goal

if TYPE_CHECKING:
    from gridrel.workspace.settings import Settings

_MODELS = (
    *("overlapping", "during_maintenance", "double_earth_faults", "common_mode"),
    *("protection_failure", "stuck_breaker", "unwanted_trip", "spontaneous_trip"),
)
_NEEDS = {"asidi": "kva for every load", "saidi": "customers"}


def place_remote_control(
    grid: Grid,
    element_outages: pl.DataFrame,
    settings: Placement,
    switching: Switching,
    reliability: Reliability,
    switching_times: pl.DataFrame | None = None,
    headline_points: pl.DataFrame | None = None,
    leaves_out: Sequence[str] = (),
    traced: Outages | None = None,
) -> Tables:
    """`placements`, `switch_benefits`, `placement_basis` and `findings`, for the tables that `check_grid` returned.

    `headline_points` gives the loads' powers, weighted over the load cases. `leaves_out` names what the rest of the run
    allows for, and this study does not. `traced`, from `build_outages` for the same grid, saves tracing it again.
    """
    nodes, switches, loads = grid.nodes, grid.switches, grid.loads
    candidates = find_candidates(nodes, switches, switching, switching_times, settings)
    weights = _weights(loads if headline_points is None else loads.with_columns(headline_points["p_mw"]), settings)
    objective: str = settings.objective or next(iter(weights))
    names, column = [FIGURES[index] for index in weights], list(weights).index(objective)

    topology = build_topology(grid)
    happening = np.flatnonzero(element_outages["rate_per_a"].to_numpy() > 0)
    outages = element_outages[happening]
    known = traced.where(happening).compact().structure if traced else None
    faults = Faults(
        topology,
        locate(topology, outages)[1],
        outages["model"].is_in(FORCED_MODELS).to_numpy(),
        outages["rate_per_a"].to_numpy(),
        outages["duration_h"].to_numpy(),
        list(weights.values()),
        reliability.repair_starts == "isolation",
    )
    meshes, extremes = find_meshes(topology), Extremes.of(faults, candidates, known)
    modeller = Modeller(faults, candidates, meshes, extremes)
    model, today = modeller.model(), extremes.today.sum(axis=0)

    benefits = switch_benefits(modeller.model(~model.inexact) if model.inexact.any() else model, candidates)
    if model.inexact.any():
        for_the_rest = Engine(faults, candidates, meshes, extremes.today, np.flatnonzero(model.inexact))
        for switch in candidates.quickened.tolist():
            benefits[switch] += for_the_rest.benefit([switch])
    benefits[benefits <= NOISE * today] = 0

    changing = np.flatnonzero(extremes.sooner_switched | extremes.sooner_repaired)
    goal = Goal(candidates, column, min(settings.stations, len(candidates.names)), settings.keep)
    search = Search(
        model, goal, Engine(faults, candidates, meshes, extremes.today, changing), extremes, settings.max_evaluations
    )
    by_station = np.bincount(candidates.station + 1, benefits[:, column], len(candidates.names) + 1)[1:]
    placements = _placements(search.run(by_station.astype(np.float64)), candidates, names, today, column)

    states = [("today", 0, *today), ("all_equipped", len(candidates.names), *extremes.equipped.sum(axis=0))]
    basis = pl.DataFrame(states, ["state", "count", *names], orient="row")
    basis = basis.with_columns(objective=pl.lit(objective), leaves_out=pl.lit(", ".join(leaves_out) or None))
    return {
        "placements": placements,
        "switch_benefits": _switch_benefits(switches, candidates, benefits, names, column),
        "placement_basis": PLACEMENT_BASIS.conform(basis),
        "findings": _findings(placements, candidates, settings, leaves_out),
    }


def _weights(loads: pl.DataFrame, settings: Placement) -> dict[str, Floats]:
    """For each index that is known, what an hour without supply of each load adds to it."""
    known = {index: 60 * share for index, share in index_shares(loads).items()} | {"ens": loads["p_mw"].to_numpy()}
    if settings.objective and settings.objective not in known:
        raise InputError(
            f'gridrel.toml: [placement] objective = "{settings.objective}" needs {_NEEDS[settings.objective]} in '
            f'inputs/grid/loads. Fill that column, or set objective = "{next(iter(known))}".'
        )
    return {index: known[index] for index in FIGURES if index in known}


def _placements(
    best: dict[int, list[Found]], candidates: Candidates, names: list[str], today: Floats, column: int
) -> pl.DataFrame:
    def share(part: float, whole: float) -> float:
        return min(part / whole, 1.0) if part > NOISE * whole > 0 else 0.0

    rows = [
        {"count": count, "rank": rank, "stations": "+".join(candidates.names[at] for at in found.stations)}
        | dict(zip(names, np.maximum(found.figures, 0).tolist(), strict=True))
        | {"benefit_share": share(today[column] - found.figures[column], today[column])}
        | {"proven": found.gap == 0, "gap_share": share(found.gap, found.figures[column])}
        for count, ranked in best.items()
        for rank, found in enumerate(ranked, 1)
    ]
    return pl.DataFrame(rows, PLACEMENTS.dtypes)


def _switch_benefits(
    switches: pl.DataFrame, candidates: Candidates, benefits: Floats, names: list[str], column: int
) -> pl.DataFrame:
    table = switches.select("switch", "node", "kind", "open").with_columns(
        *(pl.Series(f"benefit_{name}", each) for name, each in zip(names, benefits.T, strict=True)),
        today_min=(candidates.today_h * 60).round(9),
        equipped_min=(candidates.equipped_h * 60).round(9),
    )
    order = np.argsort(-np.round(benefits[:, column] / (benefits[:, column].max(initial=0) or 1), 10), kind="stable")
    return SWITCH_BENEFITS.conform(table[order[candidates.station[order] >= 0]])


def _findings(
    placements: pl.DataFrame, candidates: Candidates, settings: Placement, leaves_out: Sequence[str]
) -> pl.DataFrame:
    found, count = {}, len(candidates.names)
    if count < settings.stations:
        found["placement_few_candidates"] = (
            f"[placement] asks for {settings.stations} stations, and {count} can be equipped: the nodes with a manual "
            "switch, without sources and those excluded."
        )
    if count and not placements["benefit_share"].max():
        found["placement_without_benefit"] = (
            "No placement lowers the objective. Check that [switching] remote_min is below manual_min and the down "
            "times, and that the breakers which trip are remote or can be equipped."
        )
    if not placements["proven"].all():
        found["placement_not_proven"] = (
            f"{placements['proven'].not_().sum()} of {placements.height} placements are the best that were found, and "
            "not proven optimal; gap_share bounds what others could gain. To narrow it, raise [placement] "
            "max_evaluations, or exclude stations."
        )
    if leaves_out:
        found["placement_leaves_out"] = (
            "The placements and their figures are for single outages, with restoration over any path. Unlike the "
            f"other results they leave out: {', '.join(leaves_out)}. Check a choice under [[variants]]."
        )
    return gather([note(code, message) for code, message in found.items()])


def not_allowed_for(settings: "Settings") -> list[str]:
    """What the rest of the run allows for, and this study does not."""
    further = {
        "the further outage models": any(getattr(settings.outage_models, name) for name in _MODELS),
        "mobile generators": settings.mobile_generators is not None,
        "loading and voltage limits": settings.limits is not None,
    }
    return [name for name, is_on in further.items() if is_on]
