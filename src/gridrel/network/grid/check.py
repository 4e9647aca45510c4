"""Named diagnostics for a faulty grid."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from gridrel.core.arrays import Flags, Floats, Ints
from gridrel.core.columns import ORIGIN
from gridrel.core.findings import gather, note, refuse_rejected
from gridrel.core.table import Table, Tables
from gridrel.core.terms import LINES
from gridrel.core.words import with_merged_zones
from gridrel.ingest.grid import Grid
from gridrel.ingest.tables import BRANCHES, GRID_TABLES, LOADS, NODES, SWITCHES
from gridrel.network.grid.ids import IdIndex
from gridrel.network.grid.rules import Rule, apply_rules, check_ids, conform_input, file_of
from gridrel.network.grid.topology import PROTECTIVE_KINDS
from gridrel.network.grid.wiring import References, Wiring, resolve, wire

VOLTAGE_DIGITS = 4
"""Voltages that agree to this many decimals of a kV are the same."""

_LARGEST_MW = ((1, 5), (36, 100))
_LONGEST_KM = ((1, 5), (36, 100), (np.inf, 1000))
"""Up to each voltage in kV, the length above which one line is more likely a slip."""


def check_grid(
    nodes: pl.DataFrame, branches: pl.DataFrame, switches: pl.DataFrame | None, loads: pl.DataFrame
) -> Tables:
    """The four tables in the form that the calculation takes, and `findings` with the warnings.

    Rows keep their order, absent optional columns are added, empty flags become false, and a load without a zone takes
    its node's. Raises an `InputError` that lists every fault.
    """
    given = (nodes, branches, SWITCHES.empty() if switches is None else switches, loads)
    found, typed = [], []
    for frame, table in zip(given, GRID_TABLES, strict=True):
        conformed, findings = conform_input(frame, table)
        typed.append(conformed.with_columns(pl.col(pl.Boolean).fill_null(False)))
        found += [findings, *_unknown_columns(frame, table)]
    if (gather(found)["code"] == "missing_column").any():
        refuse_rejected(gather(found))
    nodes, branches, switches, loads = typed
    nodes, loads = with_merged_zones(nodes, loads)

    references = resolve(Grid(nodes, branches, switches, loads))
    voltage = np.append(nodes["voltage_kv"].to_numpy().round(VOLTAGE_DIGITS), np.nan)  # NaN for row -1
    found += [
        apply_rules(nodes, NODES, _node_rules(references)),
        apply_rules(branches, BRANCHES, _branch_rules(references, voltage)),
        apply_rules(switches, SWITCHES, _switch_rules(switches, references, voltage)),
        apply_rules(loads, LOADS, _load_rules(loads, references, voltage)),
        *_supply_findings(nodes, switches, loads, references),
    ]
    refuse_rejected(gather(found))

    loads = loads.with_columns(pl.col("zone").fill_null(nodes["zone"].gather(references.load_node)))
    findings = gather([*found, *_weight_findings(loads)])
    return {"nodes": nodes, "branches": branches, "switches": switches, "loads": loads, "findings": findings}


def _unknown_columns(frame: pl.DataFrame, table: Table) -> Iterator[pl.DataFrame]:
    for name in frame.columns:
        if name not in table.dtypes and name not in ORIGIN:
            message = f'The column "{name}" of {table.name} is not used. The known ones are: {", ".join(table.dtypes)}.'
            yield note("unknown_column", message, file=file_of(frame), column=name)


def _duplicate_id(index: IdIndex, column: str) -> Rule:
    return Rule(
        "duplicate_id", pl.Series(index.repeats()), column, "has the id of an earlier row. Rename or remove one."
    )


def _unknown_node(rows: Ints, column: str) -> Rule:
    says = pl.format('names the node "{}", which is not among the nodes. Add it there, or correct the id.', column)
    return Rule("unknown_node", pl.col(column).is_not_null() & pl.Series(rows < 0), column, says)


def _reserved_zone() -> Rule:
    says = 'is in the zone "all", which in the results stands for the whole grid. Rename the zone.'
    return Rule("reserved_zone", pl.col("zone") == "all", "zone", says)


def _node_rules(references: References) -> Iterator[Rule]:
    yield _duplicate_id(references.nodes, "node")
    yield _reserved_zone()
    says = "is a line, but a node has no length. Enter the line as a branch."
    yield Rule("node_is_line", pl.col("component").is_in(LINES), "component", says)


def _branch_rules(references: References, voltage: Floats) -> Iterator[Rule]:
    length, is_line = pl.col("length_km"), pl.col("component").is_in(LINES)
    yield _duplicate_id(references.branches, "branch")
    yield _unknown_node(references.branch_from, "from_node")
    yield _unknown_node(references.branch_to, "to_node")
    says = "starts and ends at the same node. Correct one end."
    yield Rule("same_node", pl.col("from_node") == pl.col("to_node"), "to_node", says)
    yield Rule("negative_length", length < 0, "length_km", "has a negative length. Give its length in km.")
    yield Rule("missing_length", is_line & length.is_null(), "length_km", "is a line without a length. Give it in km.")

    says = "is a line of length 0, so it never fails. Give its length, or its own rate_per_a."
    yield Rule("zero_length", is_line & (length == 0) & pl.col("rate_per_a").is_null(), "length_km", says, "warning")
    from_kv, to_kv = voltage[references.branch_from], voltage[references.branch_to]
    higher_kv = np.maximum(from_kv, to_kv)
    longest = _by_voltage(higher_kv, _LONGEST_KM)
    too_long = pl.format("is {} km long, which is unlikely at its voltage. If that is metres, divide by 1,000.", length)
    yield Rule(
        "implausible_length", is_line & length.is_finite() & (length > longest), "length_km", too_long, "warning"
    )
    says = "is a line between two voltages, and takes the parameters of the higher. Check its nodes and component."
    yield Rule("mixed_voltages", is_line & pl.Series(np.abs(from_kv - to_kv) > 0), "to_node", says, "warning")


def _switch_rules(switches: pl.DataFrame, references: References, voltage: Floats) -> Iterator[Rule]:
    has_branch, has_node = pl.col("branch").is_not_null(), pl.col("to_node").is_not_null()
    yield _duplicate_id(IdIndex(switches["switch"]), "switch")
    yield _unknown_node(references.switch_node, "node")
    yield _unknown_node(references.switch_to, "to_node")
    says = pl.format(
        'names the branch "{}", which is not among the branches. Add it there, or correct the id.', "branch"
    )
    yield Rule("unknown_branch", has_branch & pl.Series(references.switch_branch < 0), "branch", says)
    yield Rule("switch_placement", has_branch & has_node, "to_node", "has both a branch and a to_node. Keep one.")
    yield Rule("switch_placement", ~has_branch & ~has_node, "branch", "has neither a branch nor a to_node. Give one.")
    yield Rule("same_node", pl.col("node") == pl.col("to_node"), "to_node", "joins a node to itself. Correct one end.")

    whole_branch = np.append((references.branch_from >= 0) & (references.branch_to >= 0), False)
    astray = whole_branch[references.switch_branch] & (references.switch_node >= 0) & (references.switch_end < 0)
    says = pl.format(
        'is at node "{}", where branch "{}" does not end. Correct the node or the branch.', "node", "branch"
    )
    yield Rule("switch_not_at_branch_end", pl.Series(astray), "node", says)
    mixed = np.abs(voltage[references.switch_node] - voltage[references.switch_to]) > 0
    yield Rule("mixed_voltages", pl.Series(mixed), "to_node", "joins two voltages. Check its nodes.", "warning")


def _load_rules(loads: pl.DataFrame, references: References, voltage: Floats) -> Iterator[Rule]:
    yield _duplicate_id(IdIndex(loads["load"]), "load")
    yield _unknown_node(references.load_node, "node")
    yield _reserved_zone()
    power, kva = pl.col("p_mw"), pl.col("kva")
    too_large = (power > _by_voltage(voltage[references.load_node], _LARGEST_MW)) | ((power * 50 > kva) & (kva > 0))
    says = pl.format("takes {} MW, which is unlikely at its voltage or kva. If that is kW, divide by 1,000.", power)
    yield Rule("implausible_power", too_large & power.is_finite(), "p_mw", says, "warning")


def _by_voltage(voltage_kv: Floats, limits: Sequence[tuple[float, float]]) -> pl.Series:
    return pl.Series(np.select([voltage_kv <= kv for kv, _ in limits], [limit for _, limit in limits], np.inf))


def _supply_findings(
    nodes: pl.DataFrame, switches: pl.DataFrame, loads: pl.DataFrame, references: References
) -> Iterator[pl.DataFrame]:
    """What takes a walk through the grid to see."""
    if loads.is_empty():
        yield note("no_loads", "The grid has no loads. Add at least one.", severity="rejected")
    source = nodes["source"].to_numpy()
    if not source.any():
        message = "No node is a source. Set source to true where the grid is fed."
        yield note("no_source", message, severity="rejected", file=file_of(nodes), column="source")
        return

    wiring, closed = wire(references, nodes.height), ~switches["open"].to_numpy()
    supplied = np.append(_joined_to(wiring, closed, np.flatnonzero(source)), True)  # an unknown node is named already
    says = pl.format(
        'at node "{}" has no path to a source in the normal state. Close a switch, or add or mend a branch.', "node"
    )
    never_supplied = Rule("load_not_supplied", pl.Series(~supplied[references.load_node]), "node", says)
    yield apply_rules(loads, LOADS, [never_supplied])

    unprotected = closed & ~switches["kind"].is_in(PROTECTIVE_KINDS).fill_null(True).to_numpy()
    exposed = _joined_to(wiring, unprotected, slice(wiring.nodes, wiring.nodes + wiring.branches))[: nodes.height]
    warns = "is a source with no breaker or fuse before a branch, so a fault there cuts off all that it feeds. Add one."
    yield apply_rules(
        nodes, NODES, [Rule("unprotected_source", pl.Series(source & exposed), "source", warns, "warning")]
    )


def _joined_to(wiring: Wiring, conducting: Flags, points: Ints | slice) -> Flags:
    group = wiring.groups(conducting)
    joined = np.zeros(wiring.points, np.bool_)
    joined[group[points]] = True
    return joined[group]


def _weight_findings(loads: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """What leaves an index empty, or a load out of the zones."""
    file, total = file_of(loads), loads.height
    if 0 < (count := loads["kva"].null_count()) < total:
        first = loads.filter(pl.col("kva").is_null())["load"][0]
        message = (
            f'There is no kva for {count:,} of {total:,} loads, first "{first}", so ASIDI and ASIFI are empty for the '
            "grid and for their zones. Fill it in."
        )
        yield note("loads_without_kva", message, file=file, column="kva")
    if 0 < (count := loads["zone"].null_count()) < total:
        first = loads.filter(pl.col("zone").is_null())["load"][0]
        message = (
            f'There is no zone for {count:,} of {total:,} loads, first "{first}", so they count only under "all". '
            "Give them or their nodes a zone."
        )
        yield note("loads_without_zone", message, file=file, column="zone")
    if not loads["customers"].sum():
        message = "No load has customers, so SAIDI, SAIFI, CAIDI and ASAI are empty. Fill them in."
        yield note("no_customers", message, file=file, column="customers")


def check_generators(generators: pl.DataFrame, nodes: pl.DataFrame | None) -> Tables:
    known = pl.Series(dtype=pl.String) if nodes is None else nodes["node"]
    return check_ids(
        generators,
        Rule("unknown_node", ~pl.col("node").is_in(known.implode()), "node", "is not in nodes. Add it, or correct it."),
        Rule("duplicate_id", ~pl.col("generator").is_first_distinct(), "generator", "stands twice. Rename one."),
    )
