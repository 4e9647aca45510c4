"""Small grids whose results can be worked out by hand."""

from collections import defaultdict

import polars as pl

from gridrel.estimate.outage_models.selection import select_model_parameters
from gridrel.ingest.grid import Grid
from gridrel.network.grid.assign import assign_parameters
from gridrel.network.grid.check import check_grid
from gridrel.network.load_cases.cases import LoadCases, cases_of
from gridrel.network.load_cases.deriving import list_cases
from gridrel.network.load_cases.restoring import Restored, restore_outages
from gridrel.network.load_cases.weighing import sum_up_cases
from gridrel.network.outages.building import build_outages
from gridrel.studies.planning.study import Rules, Study
from gridrel.workspace.settings import Settings
from tests.network.outages.obvious import ObviousGrid

PARAMETERS = pl.DataFrame(
    {"voltage_kv": 20.0, "component": ["overhead_line", "cable"], "rate_per_a": [0.1, 0.02], "duration_h": [5.0, 10.0]}
)
NAMES = ("nodes", "branches", "switches", "loads")


def frames(lines, opened=(), sources=("S",), places=None, mw=None):
    """From (branch, from, to, component, km). A line has a switch at each end: "N>" leaves node N, and "<N" enters it.

    Those at a source are remote breakers. Where a name would repeat, the branch is added to it.
    """
    names = list(dict.fromkeys(node for line in lines for node in line[1:3]))
    nodes = [{"node": name, "voltage_kv": 20.0, "source": name in sources} for name in names]
    if places:
        nodes = [row | dict(zip("xy", map(float, places[row["node"]]), strict=True)) for row in nodes]
    switches = {}
    for branch, start, end, _, _ in lines:
        for node, name in ((start, f"{start}>"), (end, f"<{end}")):
            name += branch if name in switches else ""
            kind = "breaker" if node in sources else "disconnector"
            switches[name] = {"switch": name, "node": node, "branch": branch, "kind": kind}
            switches[name] |= {"open": name in opened, "remote": node in sources}
    loads = [
        {"load": name, "node": name, "customers": 10 * at, "p_mw": (mw or {}).get(name, 0.1), "kva": 100.0 * at}
        for at, name in enumerate((name for name in names if name not in sources), 1)
    ]
    branches = pl.DataFrame(lines, ["branch", "from_node", "to_node", "component", "length_km"], orient="row")
    tables = pl.DataFrame(nodes), branches, pl.DataFrame(list(switches.values())), pl.DataFrame(loads)
    return dict(zip(NAMES, tables, strict=True))


RING = [
    ("a1", "S", "A1", "overhead_line", 1.0),
    ("a2", "A1", "A2", "overhead_line", 2.0),
    ("b1", "S", "B1", "cable", 3.0),
    ("tie", "A2", "B1", "cable", 1.0),
]


def ring():
    """S feeds A1 and A2, and B1. The tie from A2 is open at B1."""
    checked = check_grid(*frames(RING, ["<B1tie"]).values())
    return {name: checked[name] for name in NAMES}


def study_of(grid, parameters=PARAMETERS, **settings):
    """Today's grid with its results, without files and the store."""
    settings, grid = Settings(**settings), Grid.from_tables(check_grid(*(grid[name] for name in NAMES)))
    rules, singles = (
        Rules.of(settings),
        assign_parameters(grid.nodes, grid.branches, grid.switches, parameters)["element_outages"],
    )
    values = select_model_parameters(rules.outage_models)["model_parameters"]
    stored = (
        LoadCases.from_tables(list_cases(grid, settings.load_cases, None, None, "UTC")) if settings.load_cases else None
    )
    how, cases = (settings.switching, rules.reliability, rules.outage_models, values), cases_of(grid, stored)
    traced, _ = build_outages(grid, singles, *how)
    restored = Restored.from_tables(restore_outages(grid, traced, cases, rules.restoration))
    points = sum_up_cases(grid, restored.outages, cases, rules.reliability)["load_points"]
    return Study(grid, rules, None, None, None, parameters, singles, values, stored, restored, points)


def interruptions(grid, parameters=PARAMETERS, remote_min=5, manual_min=60):
    """By the separate, slow definition: a rate, a load and its hours off, for each outage and load."""
    rows = {name: [defaultdict(lambda: None, row) for row in grid[name]] for name in NAMES}
    obvious = ObviousGrid(*rows.values(), remote_min, manual_min)
    classes = {row["component"]: row for row in parameters.to_dicts()}
    elements = [("branch", row, row["component"], row["length_km"] or 1) for row in rows["branches"]]
    elements += [("switch", row, row["kind"], 1) for row in rows["switches"]]
    elements += [("node", row, row["component"], 1) for row in rows["nodes"]]
    return [
        (amount * of_class["rate_per_a"], load, hours)
        for kind, row, component, amount in elements
        if (of_class := classes.get(component))
        for load, hours in obvious.hours_off(kind, row[kind], "forced", of_class["duration_h"]).items()
    ]


def as_rows(grid):
    return {name: grid[name].to_dicts() for name in NAMES}
