"""Load cases as factors on each load and generator."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from gridrel.core.arrays import Floats
from gridrel.core.errors import InputError
from gridrel.core.table import Frames
from gridrel.core.words import nearest
from gridrel.ingest.grid import Grid
from gridrel.ingest.tables import GENERATORS
from gridrel.network.grid.wiring import at_nodes
from gridrel.network.load_cases.settings import LoadCase
from gridrel.network.outages.compute import with_zones
from gridrel.network.tables import LOAD_CASES

ADDED = ("heat_pump_mw", "charging_mw", "pv_mw")
"""Columns that a forecast adds to the loads."""


@dataclass(frozen=True)
class Case:
    name: str
    weight: float
    """Its share of the year, once `to_tables` has scaled the weights to sum to 1."""
    season: str | None
    ambient_c: float | None
    load_factors: pl.DataFrame
    """By load: the factors on `p_mw` and on each of `ADDED`, under those names."""
    generator_factors: Floats

    def applied_to(self, grid: Grid) -> Grid:
        """The grid with this case's powers. Reactive power keeps its ratio, and forecast PV becomes generators."""
        loads, factors = grid.loads, self.load_factors
        scaled = {name: loads[name] * factors[name] for name in ("p_mw", *ADDED) if name in loads.columns}
        added = scaled.get("heat_pump_mw", 0.0) + scaled.get("charging_mw", 0.0)
        ratio = (loads["q_mvar"] / loads["p_mw"]).zip_with(loads["p_mw"] > 0, pl.Series([0.0]))
        generators = generators_of(grid).with_columns(pl.col("p_mw", "q_mvar") * pl.Series(self.generator_factors))
        if "pv_mw" in scaled:
            pv = loads.select("node", generator="PV at " + pl.col("load"), p_mw=scaled["pv_mw"])
            generators = pl.concat([generators, pv.filter(pl.col("p_mw") > 0)], how="diagonal")
        loads = loads.drop(ADDED, strict=False).with_columns(
            p_mw=scaled["p_mw"] + added, q_mvar=loads["q_mvar"] * factors["p_mw"] + ratio * added
        )
        return grid.changed(loads=loads, generators=generators if generators.height else grid.generators)


@dataclass(frozen=True)
class LoadCases(Frames):
    """All cases: the result table, and the factors of one case after the other."""

    load_cases: pl.DataFrame
    load_factors: pl.DataFrame
    generator_factors: pl.DataFrame


def generators_of(grid: Grid) -> pl.DataFrame:
    return GENERATORS.empty() if grid.generators is None else grid.generators


def base_case(grid: Grid) -> Case:
    ones = pl.DataFrame(dict.fromkeys(("p_mw", *ADDED), np.ones(grid.loads.height)))
    return Case("base", 1, None, None, ones, np.ones(generators_of(grid).height))


def named_cases(grid: Grid, blocks: Sequence[LoadCase]) -> list[Case]:
    """The cases of `[[load_cases]]`, with their weights as given."""
    load_zone = with_zones(grid.loads, grid.nodes)["zone"]
    generator_zone = at_nodes(grid.nodes, "zone", generators_of(grid)["node"])
    known = pl.concat([load_zone, generator_zone]).drop_nulls().unique().sort()

    def factors(block: LoadCase, setting: str, zone: pl.Series) -> Floats:
        own = {name: value for name, each in block.zones.items() if (value := getattr(each, setting)) is not None}
        return np.array([own.get(name, getattr(block, setting)) for name in zone], np.float64)

    cases = []
    for block in blocks:
        for zone in (zone for zone in block.zones if zone not in known):
            hint = f'The nearest is "{nearest(zone, known)}".' if len(known) else "Give the nodes or loads a zone."
            raise InputError(
                f'gridrel.toml: [[load_cases]] "{block.name}": no load or generator is in zone "{zone}". {hint}'
            )
        load = factors(block, "load_factor", load_zone)
        own = {"heat_pump_mw": block.heat_pump_factor, "charging_mw": block.charging_factor}
        by_load = {name: load if factor is None else np.full(len(load), factor) for name, factor in own.items()}
        table = pl.DataFrame({"p_mw": load, **by_load, "pv_mw": factors(block, "generation_factor", load_zone)})
        generation = factors(block, "generation_factor", generator_zone)
        cases.append(Case(block.name, block.weight, block.season, block.ambient_c, table, generation))
    return cases


def to_tables(grid: Grid, given: Sequence[Case], derived: Sequence[Case] = ()) -> LoadCases:
    """The cases as tables, with weights that sum to 1."""
    cases = [*given, *derived]
    rows = [
        {
            "case": case.name,
            "weight": case.weight / sum(each.weight for each in cases),
            "season": case.season,
            "ambient_c": case.ambient_c,
            "load_mw": float(grid.loads["p_mw"].to_numpy() @ case.load_factors["p_mw"].to_numpy()),
            "generation_mw": float(generators_of(grid)["p_mw"].to_numpy() @ case.generator_factors),
            "source": "given" if at < len(given) else "derived",
        }
        for at, case in enumerate(cases)
    ]
    return LoadCases(
        pl.DataFrame(rows, schema=LOAD_CASES.dtypes),
        pl.concat(case.load_factors for case in cases),
        pl.DataFrame({"factor": np.concatenate([case.generator_factors for case in cases])}),
    )


def cases_of(grid: Grid, tables: LoadCases | None) -> list[Case]:
    """The stored cases; without any, the one base case."""
    if tables is None:
        return [base_case(grid)]
    rows, by_load, by_generator = tables.load_cases, tables.load_factors, tables.generator_factors
    loads, generation = grid.loads.height, np.split(by_generator["factor"].to_numpy(), rows.height)
    return [
        Case(name, weight, season, ambient_c, by_load.slice(at * loads, loads), generation[at])
        for at, (name, weight, season, ambient_c) in enumerate(
            rows.select("case", "weight", "season", "ambient_c").rows()
        )
    ]


def chosen_cases(cases: Sequence[Case], names: Sequence[str], block: str) -> list[Case]:
    """Those that `cases` in a block of the settings names; all if it names none."""
    known = [case.name for case in cases]
    for name in (name for name in names if name not in known):
        raise InputError(f'gridrel.toml: [{block}] cases has "{name}", but the load cases are {", ".join(known)}.')
    return [case for case in cases if case.name in (names or known)]
