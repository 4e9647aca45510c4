"""A variant's changes to the grid's tables."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache

import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.table import Tables
from gridrel.core.terms import LINES
from gridrel.core.words import nearest
from gridrel.estimate.parameters.switching import with_switching_times
from gridrel.estimate.settings import Switching
from gridrel.ingest.tables import BRANCHES, SWITCHES
from gridrel.network.grid.check import VOLTAGE_DIGITS, check_grid
from gridrel.network.grid.wiring import at_nodes
from gridrel.studies.planning.settings import LineType, Variant

ELECTRICAL = ("r_ohm_per_km", "x_ohm_per_km", "max_i_ka")
PLAN = "[plan]"
"""The name of a variant that is made of the plan's candidates."""

_NO_OWN_PARAMETERS = {"rate_per_a": None, "duration_h": None}


def apply_variant(
    grid: Mapping[str, pl.DataFrame],
    variant: Variant,
    switching: Switching | None = None,
    switching_times: pl.DataFrame | None = None,
) -> Tables:
    """The grid with the variant's changes, checked. Nodes, loads and further tables stay as they are.

    `grid` holds the tables of `check_grid`, without the log's switching times. With `switching.from_log`, those are
    filled in from `switching_times`. A switch that gets remote control loses its own time.
    A changed maintenance interval is not in the tables: see `with_maintenance`.
    """
    with blaming(variant):
        branches, switches = _changed_branches(grid, variant), _changed_switches(grid, variant)
        checked = check_grid(grid["nodes"], branches, switches, grid["loads"])
    changed = {name: checked[name] for name in ("branches", "switches")}
    if switching and switching.from_log and switching_times is not None:
        changed["switches"] = with_switching_times(changed["switches"], switching_times, switching)
    return {**grid, **changed}


@contextmanager
def blaming(variant: Variant) -> Iterator[None]:
    """Put the variant's name before an error."""
    try:
        yield
    except InputError as error:
        if variant.name == PLAN:
            remedy = "Set what new cables need under [plan.cable], or take them out of candidates."
            raise InputError(f"gridrel.toml: [plan] with its candidates built: {error}\n{remedy}") from None
        raise InputError(f'gridrel.toml: variant "{variant.name}": {error}') from None


def require(ids: Sequence[str], known: pl.Series, setting: str, noun: str) -> None:
    """Stop at the first of a setting's ids that is not among the known ones."""
    wanted = pl.Series(ids, dtype=pl.String)
    for name in wanted.filter(~wanted.is_in(known.implode())):
        hint = f'Correct it; the nearest is "{nearest(name, known.unique().sort())}".' if len(known) else "Remove it."
        raise InputError(f'{setting} has "{name}", which is no {noun}. {hint}')


def _changed_branches(grid: Mapping[str, pl.DataFrame], variant: Variant) -> pl.DataFrame:
    branches, nodes = grid["branches"], grid["nodes"]
    require(variant.remove_branches, branches["branch"], "remove_branches", "branch")
    for cabling in variant.cabling:
        require(cabling.branches, branches.filter(pl.col("component").is_in(LINES))["branch"], "cabling", "line")
        chosen, voltage = pl.col("branch").is_in(cabling.branches), _voltages(nodes, branches["from_node"])
        for kv in voltage.filter(branches["branch"].is_in(cabling.branches)).unique().sort():
            values = _built(grid, cabling, "cable", kv) | _NO_OWN_PARAMETERS
            longer = pl.col("length_km") * cabling.length_factor
            branches = _set(branches, chosen & (voltage == kv), **values, length_km=longer)

    ends = [node for line in variant.new_lines for node in (line.from_node, line.to_node)]
    require(ends, nodes["node"], "new_lines", "node")
    voltages, rows = _voltages(nodes, pl.Series(ends, dtype=pl.String)).to_list(), []
    built = cache(lambda kind, component, kv: _built(grid, kind, component, kv))
    for line, kv, to_kv in zip(variant.new_lines, voltages[::2], voltages[1::2], strict=True):
        if kv != to_kv:
            raise InputError(f'the new line "{line.id}" joins {kv:g} kV to {to_kv:g} kV. Correct its nodes.')
        if line.id in branches["branch"]:
            raise InputError(f'the grid has a branch "{line.id}" already. Give the new line another id in `branch`.')
        own = line.model_dump(include={"from_node", "to_node", "length_km", *_NO_OWN_PARAMETERS})
        kind = LineType(**line.model_dump(include=set(LineType.model_fields)))
        rows.append(own | {"branch": line.id} | built(kind, line.component, kv))
    kept = branches.filter(~pl.col("branch").is_in(variant.remove_branches))
    return pl.concat([kept, pl.DataFrame(rows, BRANCHES.dtypes)], how="diagonal")


def _built(grid: Mapping[str, pl.DataFrame], kind: LineType, component: str, voltage_kv: float) -> dict[str, object]:
    """A new line's type. What is not given is as for most km of that component, voltage and subtype."""
    values = kind.model_dump(include=set(ELECTRICAL))
    alike = grid["branches"].filter(component=component).drop_nulls(ELECTRICAL)
    alike = alike.filter(_voltages(grid["nodes"], alike["from_node"]) == voltage_kv)
    if kind.subtype:
        alike = alike.filter(pl.col("subtype").str.to_lowercase() == kind.subtype.lower())
    if alike.height:
        km = alike.group_by(ELECTRICAL, maintain_order=True).agg((pl.col("length_km") * 1000).round().sum())
        usual = km.sort("length_km", descending=True, maintain_order=True).row(0, named=True)
        values = {name: usual[name] if value is None else value for name, value in values.items()}
    return values | {"component": component, "subtype": kind.subtype}


def _changed_switches(grid: Mapping[str, pl.DataFrame], variant: Variant) -> pl.DataFrame:
    switches = grid["switches"].filter(~pl.col("branch").is_in(variant.remove_branches).fill_null(False))
    require(variant.remove_switches, switches.drop_nulls("branch")["switch"], "remove_switches", "switch at a branch")
    switches = switches.filter(~pl.col("switch").is_in(variant.remove_switches))
    manual = ~pl.col("remote")
    edits: tuple[tuple[str, str, pl.Expr, dict[str, object]], ...] = (
        ("open_switches", "closed switch", ~pl.col("open"), {"open": True}),
        ("close_switches", "open switch", pl.col("open"), {"open": False}),
        ("to_breakers", "disconnector or fuse", pl.col("kind") != "breaker", {"kind": "breaker", **_NO_OWN_PARAMETERS}),
        ("remote_switches", "manual switch", manual, {"remote": True, "switching_min": None}),
    )
    for setting, noun, fits, values in edits:
        if ids := getattr(variant, setting):
            require(ids, switches.filter(fits)["switch"], setting, noun)
            switches = _set(switches, pl.col("switch").is_in(ids), **values)

    rows = [
        {"switch": f"{line.id}/{end}", "node": getattr(line, f"{end}_node"), "branch": line.id}
        | {"kind": kind, "open": is_open, "remote": line.remote}
        for line in variant.new_lines
        for end, kind, is_open in line.ends()
        if kind != "none"
    ]
    rows += [switch.model_dump() for switch in variant.new_switches]
    switches = pl.concat([switches, pl.DataFrame(rows, SWITCHES.dtypes)], how="diagonal")
    require(variant.remote_stations, switches.filter(manual)["node"], "remote_stations", "node with a manual switch")
    return _set(switches, pl.col("node").is_in(variant.remote_stations) & manual, remote=True, switching_min=None)


def _set(table: pl.DataFrame, rows: pl.Expr, **values: object) -> pl.DataFrame:
    new = {n: v if isinstance(v, pl.Expr) else pl.lit(v, table.schema[n]) for n, v in values.items()}
    return table.with_columns(pl.when(rows).then(value).otherwise(name).alias(name) for name, value in new.items())


def _voltages(nodes: pl.DataFrame, ids: pl.Series) -> pl.Series:
    return at_nodes(nodes, "voltage_kv", ids).round(VOLTAGE_DIGITS)
