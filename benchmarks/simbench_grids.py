"""SimBench's medium-voltage grids through `gridrel import` and `gridrel run`: `python -m benchmarks.simbench_grids`.

pandapower gives the counts, lengths, powers and supplied buses to compare with. The outage parameters are round
figures, so the energy not supplied shows that the run works and says nothing about these grids.
"""

import argparse
import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandapower as pp
import polars as pl
import simbench
from pandapower.topology import unsupplied_buses

import gridrel
from gridrel.ingest.grid import Grid
from gridrel.ingest.tables import GENERATORS, GRID_TABLES
from gridrel.network.grid.wiring import resolve, wire

CODES = [f"1-MV-{area}--{scenario}-sw" for area in ("rural", "semiurb", "urban", "comm") for scenario in (0, 2)]
PARAMETERS = """voltage_kv,component,rate_per_a,duration_h
10,cable,0.02,10
20,cable,0.02,10
10,overhead_line,0.05,5
20,overhead_line,0.05,5
110,transformer,0.01,50
"""


def read_grid(workspace: Path) -> dict[str, pl.DataFrame]:
    folder = workspace / "inputs" / "grid"
    return {t.name: pl.read_csv(folder / f"{t.name}.csv", schema=t.dtypes) for t in (*GRID_TABLES, GENERATORS)}


def supplied_nodes(grid: dict[str, pl.DataFrame]) -> set[str]:
    nodes = grid["nodes"]
    wiring = wire(resolve(Grid(*(grid[table.name] for table in GRID_TABLES))), nodes.height)
    group = wiring.groups(~grid["switches"]["open"].to_numpy())[: nodes.height]
    return set(nodes["node"].filter(np.isin(group, group[nodes["source"].to_numpy()])))


def differences(net: pp.pandapowerNet, grid: dict[str, pl.DataFrame]) -> list[str]:
    """For a network with unique bus names, single circuits and everything in service."""
    lines, branches = net.line, grid["branches"]
    feeding = net.storage[net.storage.p_mw <= 0]
    pairs = {
        "nodes": (grid["nodes"].height, len(net.bus)),
        "branches": (branches.height, len(lines) + len(net.trafo)),
        "switches": (grid["switches"].height, len(net.switch)),
        "open switches": (grid["switches"]["open"].sum(), (~net.switch.closed).sum()),
        "breakers": (grid["switches"].filter(kind="breaker").height, (net.switch.type == "CB").sum()),
        "loads": (grid["loads"].height, len(net.load)),
        "generators": (grid["generators"].height, len(net.sgen) + len(feeding)),
        "km": (branches["length_km"].sum(), lines.length_km.sum()),
        "cable km": (branches.filter(component="cable")["length_km"].sum(), lines.length_km[lines.type == "cs"].sum()),
        "load MW": (grid["loads"]["p_mw"].sum(), (net.load.p_mw * net.load.scaling).sum()),
        "generation MW": (
            grid["generators"]["p_mw"].sum(),
            (net.sgen.p_mw * net.sgen.scaling).sum() - (feeding.p_mw * feeding.scaling).sum(),
        ),
    }
    found = [f"{name}: {ours} for {theirs}" for name, (ours, theirs) in pairs.items() if not math.isclose(ours, theirs)]
    if supplied_nodes(grid) != set(net.bus.name.drop(list(unsupplied_buses(net)))):
        found.append("supplied buses")
    return found


def command(*arguments: object) -> float:
    start = time.perf_counter()
    done = subprocess.run([sys.executable, "-m", "gridrel", *map(str, arguments)], capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    return time.perf_counter() - start


def measure(root: Path, code: str) -> str:
    net, model, workspace = simbench.get_simbench_net(code), root / "net.json", root / "workspace"
    pp.to_json(net, str(model))
    import_s = command("import", model, workspace)
    grid = read_grid(workspace)
    if found := differences(net, grid):
        raise SystemExit(f"{code} differs from pandapower in {'; '.join(found)}.")
    (workspace / "inputs" / "parameters.csv").write_text(PARAMETERS, encoding="utf-8")
    run_s = command("run", workspace)
    points = gridrel.read_results(workspace)["load_points"]
    if points.height != len(net.load):
        raise SystemExit(f"{code}: {points.height} load points for {len(net.load)} loads.")
    counts = " | ".join(str(table.height) for table in grid.values())
    return (
        f"| {code} | {counts} | {len(supplied_nodes(grid))} | {grid['branches']['length_km'].sum():.2f} "
        f"| {grid['loads']['p_mw'].sum():.2f} | {points['ens_mwh_per_a'].sum():.2f} | {import_s:.1f} | {run_s:.1f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--codes", nargs="+", default=CODES)
    options = parser.parse_args()
    print(
        "| Grid | Nodes | Branches | Switches | Loads | Generators | Supplied nodes | km | MW | ENS, MWh/a "
        "| Import, s | Run, s |"
    )
    print("|---|" + "--:|" * 11)
    for code in options.codes:
        with tempfile.TemporaryDirectory(prefix="gridrel-simbench-") as root:
            print(measure(Path(root), code), flush=True)


if __name__ == "__main__":
    main()
