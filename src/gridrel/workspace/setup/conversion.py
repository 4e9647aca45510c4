"""From a model file to checked tables."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.table import Table, Tables
from gridrel.ingest.grid import Grid
from gridrel.ingest.grid_formats.choices import Choices
from gridrel.ingest.grid_formats.draft import Assumptions, Draft, Row, some
from gridrel.ingest.grid_formats.from_opendss import draft_opendss
from gridrel.ingest.grid_formats.from_pandapower import draft_pandapower
from gridrel.ingest.tables import BRANCHES, GENERATORS, GRID_TABLES, LOADS, NODES, SWITCHES
from gridrel.network.grid.check import check_grid
from gridrel.network.grid.rules import conform_input
from gridrel.network.grid.wiring import resolve, wire

TABLES = (*GRID_TABLES, GENERATORS)

_DRAFTERS = {".json": draft_pandapower, ".dss": draft_opendss}
_ELECTRICAL = ("r_ohm_per_km", "x_ohm_per_km", "max_i_ka", "rating_mva", "vk_percent", "vkr_percent")


@dataclass(frozen=True)
class Imported:
    tables: Tables
    """`nodes`, `branches`, `switches`, `loads` and `generators`."""
    assumptions: Assumptions
    warnings: list[str]
    """From the check of the grid."""


def convert(path: Path, choices: Choices) -> Imported:
    """The model as tables that pass `check_grid`. Nothing is written."""
    if path.suffix.lower() not in _DRAFTERS:
        raise InputError(
            f"{path}: this kind of file is not imported. Give a .json file from pandapower's to_json, or the main "
            ".dss file of an OpenDSS model."
        )
    draft = _DRAFTERS[path.suffix.lower()](path, choices)
    _settle_supply(draft)
    _settle_customers(draft)
    _drop_negative_impedances(draft)
    _name_the_gaps(draft)
    tables = {table.name: _frame(getattr(draft, table.name), table) for table in TABLES}
    try:
        warnings = check_grid(*(tables[table.name] for table in GRID_TABLES))["findings"]
    except InputError as error:
        raise InputError(f"{path}: the model gives no usable grid. Mend it there.\n{error}", error.findings) from None
    for message in conform_input(tables["generators"], GENERATORS)[1]["message"]:
        raise InputError(f"{path}: {message}")
    return Imported(tables, draft.assumptions, warnings.filter(pl.col("code") != "no_customers")["message"].to_list())


def _frame(rows: list[Row], table: Table) -> pl.DataFrame:
    return pl.DataFrame({name: [row.get(name) for row in rows] for name in table.dtypes}, table.dtypes)


def _settle_supply(draft: Draft) -> None:
    """A load that is off in the normal state cannot be interrupted, and the calculation refuses it."""
    sources = np.flatnonzero([node["source"] for node in draft.nodes])
    if not len(sources):
        raise InputError(f"{draft.file}: no source is in service. Add an external grid or a voltage source.")
    if len(sources) > 1:
        names = (draft.nodes[source]["node"] for source in sources)
        draft.assume("There are several sources. Each is taken as independent, and able to carry any load.", *names)
    switches = _frame(draft.switches, SWITCHES)
    references = resolve(
        Grid(_frame(draft.nodes, NODES), _frame(draft.branches, BRANCHES), switches, _frame(draft.loads, LOADS))
    )
    group = wire(references, len(draft.nodes)).groups(~switches["open"].to_numpy())
    supplied = np.isin(group[references.load_node], group[sources])
    for load in (load for load, has_path in zip(draft.loads, supplied, strict=True) if not has_path):
        draft.assume(
            "Loads with no path to a source in the normal state were left out.",
            f'"{load["load"]}": {load["p_mw"]:g} MW',
        )
    draft.loads = [load for load, has_path in zip(draft.loads, supplied, strict=True) if has_path]
    if not draft.loads:
        raise InputError(f"{draft.file}: no load is in service and joined to a source. Add one, or close a switch.")


def _settle_customers(draft: Draft) -> None:
    unknown = [load for load in draft.loads if load["customers"] is None]
    if not unknown:
        return
    names, count = [f'"{load["load"]}"' for load in unknown], draft.choices.customers
    if count is not None:
        draft.assume(f"Loads without a customer count have {count:,} each, as --customers says.", *names)
    elif len(unknown) == len(draft.loads):
        draft.assume(
            "The model has no customer counts. customers is 0, so SAIDI, SAIFI, CAIDI and ASAI stay empty until you "
            "fill it in."
        )
    else:
        raise InputError(
            f"{draft.file}: some loads have a customer count and others have none ({some(names)}), so SAIDI would "
            "miss those. Give the counts in the model, or pass --customers with the count for each of them."
        )
    for load in unknown:
        load["customers"] = count or 0


def _drop_negative_impedances(draft: Draft) -> None:
    """Equivalent circuits have them, and the tables cannot hold them."""
    for name in (name for name in _ELECTRICAL if BRANCHES[name].minimum == 0):
        for branch in draft.branches:
            if (branch.get(name) or 0) < 0:
                draft.assume("Negative impedances and ratings were left empty.", f'{name} of "{branch["branch"]}"')
                branch[name] = None


def _name_the_gaps(draft: Draft) -> None:
    if all(load.get("kva") is None for load in draft.loads):
        draft.assume("The model has no installed kVA per load, so ASIDI and ASIFI stay empty until you fill in kva.")
    if draft.switches:
        draft.assume(
            "The model does not say which switches are remote controlled. All are manual until you set remote."
        )
    lacking = [branch for branch in draft.branches if branch.get("rate_per_a") is None]
    if lacking:
        voltage = {node["node"]: node["voltage_kv"] for node in draft.nodes}
        classes = {(max(voltage[b["from_node"]], voltage[b["to_node"]]), b["component"]) for b in lacking}
        draft.assume(
            "Branches without their own failure rate need parameters for their class.",
            *(f"{kv:g} kV {component}" for kv, component in sorted(classes)),
        )
