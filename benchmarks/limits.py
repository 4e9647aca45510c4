"""The limits check against pandapower, in results and speed, and its growth. Run as `python -m benchmarks.limits`."""

import copy
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from time import process_time
from typing import NamedTuple

import numpy as np
import pandapower as pp
import polars as pl
import simbench

from benchmarks.feeders import feeder_grid, feeder_parameters
from gridrel.core.table import Tables
from gridrel.estimate.settings import Switching
from gridrel.ingest.grid import Grid
from gridrel.ingest.grid_formats.choices import Choices
from gridrel.network.grid.assign import assign_parameters
from gridrel.network.grid.check import check_grid
from gridrel.network.grid.topology import build_topology
from gridrel.network.limits.calculation import limit_restoration
from gridrel.network.limits.flows import State, load_flows
from gridrel.network.limits.judge import Judge
from gridrel.network.limits.network import build_network
from gridrel.network.limits.ratings import ratings_of
from gridrel.network.limits.settings import Limits
from gridrel.network.outages.building import build_outages
from gridrel.network.settings import Reliability
from gridrel.workspace.setup.conversion import convert

CODE = "1-MV-rural--0-sw"
LIMITS = Limits(min_voltage_pu=0.95, max_voltage_pu=1.055, source_voltage_pu=1.025)
CASES = {"load": (1.0, 0.0), "generation": (0.1, 0.7)}
"""Factors on SimBench's loads and generators."""
LEAST_SPEED_UP, MOST_GROWTH = 50, 12
FRAMES = ("nodes", "branches", "switches", "loads")


class Agreement(NamedTuple):
    states: int
    passing: int
    other_verdicts: int
    voltage_pu: float
    loading: float
    """The largest differences."""


def simbench_grid(code: str = CODE) -> tuple[pp.pandapowerNet, Tables]:
    net = simbench.get_simbench_net(code)
    net.profiles = {}
    with tempfile.TemporaryDirectory() as folder:
        pp.to_json(net, f"{folder}/net.json")
        tables = convert(Path(folder) / "net.json", Choices()).tables
    return net, check_grid(*(tables[name] for name in FRAMES)) | {"generators": tables["generators"]}


def in_case(
    net: pp.pandapowerNet, grid: Tables, case: str, capacitance: bool = True
) -> tuple[pp.pandapowerNet, Tables]:
    """pandapower too leaves out the transformers' no-load current. Without `capacitance`, only it keeps the lines'."""
    net, (load, generation) = copy.deepcopy(net), CASES[case]
    net.load["scaling"], net.sgen["scaling"], net.ext_grid["vm_pu"] = load, generation, LIMITS.source_voltage_pu
    net.trafo["pfe_kw"] = net.trafo["i0_percent"] = 0.0
    given = dict(zip(net.line["name"], net.line["c_nf_per_km"] * capacitance, strict=True))
    grid = grid | {
        "branches": grid["branches"].with_columns(c_nf_per_km=pl.col("branch").replace_strict(given, default=None))
    }
    factors = {"loads": load, "generators": generation}
    return net, grid | {name: grid[name].with_columns(pl.col("p_mw", "q_mvar") * by) for name, by in factors.items()}


def sampled_states(grid: Tables, count: int) -> list[State]:
    """One or two switches opened and up to three ties closed: radial and meshed, some with dark parts."""
    random, is_open = np.random.default_rng(1), grid["switches"]["open"].to_numpy()
    on_lines = grid["switches"]["branch"].is_in(grid["branches"].drop_nulls("max_i_ka")["branch"].implode())
    closed, ties = np.flatnonzero(~is_open & on_lines.fill_null(False).to_numpy()), np.flatnonzero(is_open)
    draws = (
        (random.choice(closed, random.integers(1, 3)), random.choice(ties, random.integers(4))) for _ in range(count)
    )
    return [State(frozenset(np.concatenate(each).tolist())) for each in draws]


def solve_in_pandapower(net: pp.pandapowerNet, grid: Tables, state: State) -> None:
    closed = dict(grid["switches"].select("switch", ~pl.col("open")).rows())
    closed |= {name: not closed[name] for name in grid["switches"]["switch"].gather(list(state.flipped))}
    net.switch["closed"] = net.switch["name"].map(closed).astype(bool)
    pp.runpp(net, calculate_voltage_angles=False)


def agreement(net: pp.pandapowerNet, grid: Tables, count: int) -> Agreement:
    network = build_network(Grid.from_tables(grid), build_topology(Grid.from_tables(grid)), LIMITS)
    states = sampled_states(grid, count)
    verdicts = Judge(network, ratings_of(grid["branches"], LIMITS, None, None), LIMITS)(states)
    flows = load_flows(network, states, [network.cells.touched_by(state.flipped) for state in states])
    passing = other = 0
    most_pu = most_loading = 0.0
    for at, (state, verdict) in enumerate(zip(states, verdicts, strict=True)):
        solve_in_pandapower(net, grid, state)
        voltage = net.res_bus["vm_pu"].set_axis(net.bus["name"]).dropna()
        loading = {
            name: np.nan_to_num(percent) / 100
            for table in ("line", "trafo")
            for name, percent in zip(net[table]["name"], net[f"res_{table}"]["loading_percent"], strict=True)
        }
        nodes = grid["nodes"]["node"].gather(flows.node[flows.node_state == at]).to_list()
        if set(nodes) != set(voltage.index):
            raise AssertionError(f"State {at} supplies other nodes in pandapower.")
        theirs = [loading[name] for name in grid["branches"]["branch"].gather(flows.branch[flows.branch_state == at])]
        most_pu = max(most_pu, np.abs(voltage[nodes].to_numpy() - flows.voltage_pu[flows.node_state == at]).max())
        most_loading = max(most_loading, np.abs(theirs - flows.loading[flows.branch_state == at]).max())
        passes = voltage.between(LIMITS.min_voltage_pu, LIMITS.max_voltage_pu).all() and max(loading.values()) <= 1
        passing, other = passing + passes, other + (passes != (verdict.holds_h > 0))
    return Agreement(count, int(passing), int(other), float(most_pu), float(most_loading))


def cpu_s(work: Callable[[], object], repeats: int = 5) -> float:
    """The best of several. CPU time suffers less from other work on the machine."""
    times = []
    for _ in range(repeats):
        start = process_time()
        work()
        times.append(process_time() - start)
    return min(times)


def full_run(grid: Tables, parameters: pl.DataFrame, limits: Limits, repeats: int) -> tuple[float, dict[str, float]]:
    """CPU seconds from the traced outages to the result tables, and the summary."""
    frames = [grid[name] for name in FRAMES]
    element_outages = assign_parameters(*frames[:3], parameters)["element_outages"]
    outages, _ = build_outages(Grid(*frames), element_outages, Switching(), Reliability())
    summary = limit_restoration(Grid.from_tables(grid), outages, Switching(), limits)[1]["limit_summary"].row(
        0, named=True
    )
    return cpu_s(lambda: limit_restoration(Grid.from_tables(grid), outages, Switching(), limits), repeats), summary


def speed_up(net: pp.pandapowerNet, grid: Tables, case: str) -> float:
    classes = [(20.0, "cable"), (20.0, "overhead_line"), (110.0, "transformer")]
    parameters = pl.DataFrame(classes, schema=["voltage_kv", "component"], orient="row")
    seconds, summary = full_run(grid, parameters.with_columns(rate_per_a=0.02, duration_h=10.0), LIMITS, 5)
    states, theirs_s = sampled_states(grid, 20), 0.0
    for state in states:
        solve_in_pandapower(net, grid, state)
        theirs_s += cpu_s(lambda: pp.runpp(net, calculate_voltage_angles=False), 3) / len(states)
    ours_s = seconds / summary["checked_states"]
    print(
        f"| {case} | {summary['limited_outages']} of {summary['outages']} | {summary['checked_states']} "
        f"| {ours_s * 1e3:.2f} | {theirs_s * 1e3:.1f} | {theirs_s / ours_s:.0f} |"
    )
    return theirs_s / ours_s


def feeders_s(count: int) -> float:
    """Feeders of 100 branches on one source. Two can back-feed each other, but not in full."""
    tables = feeder_grid(100 * count)
    one_source = pl.col("^(node|from_node)$").str.replace(r"^S\d+$", "S0")
    tables = {name: table.with_columns(one_source) for name, table in tables.items()}
    tables["nodes"] = tables["nodes"].unique("node", maintain_order=True)
    tables["branches"] = tables["branches"].with_columns(r_ohm_per_km=0.2, x_ohm_per_km=0.1, max_i_ka=0.027)
    grid = check_grid(*(tables[name] for name in FRAMES))
    seconds, summary = full_run(grid, feeder_parameters(), Limits(), 2)
    print(f"| {count} | {summary['limited_outages']} | {summary['checked_states']} | {seconds:.2f} |", flush=True)
    return seconds


def main() -> None:
    net, grid = simbench_grid()
    print(
        "| Case | Capacitance given | States | Pass | Other verdicts | Voltage, pu | Loading |\n|---|---|" + "--:|" * 5
    )
    for capacitance in (True, False):
        for case in CASES:
            found = agreement(*in_case(net, grid, case, capacitance), 200)
            counts = " | ".join(map(str, found[:3]))
            print(f"| {case} | {capacitance} | {counts} | {found.voltage_pu:.1e} | {found.loading:.1e} |", flush=True)
    print("\n| Case | Limited outages | States | ms per state | runpp, ms | Ratio |\n|---|" + "--:|" * 5)
    ratio = min(speed_up(*in_case(net, grid, case), case) for case in CASES)
    print("\n| Feeders | Limited outages | States | CPU s |\n|" + "--:|" * 4)
    growth = 1 / feeders_s(14) * feeders_s(140)
    print(f"\n{ratio:.0f} times as fast as runpp (at least {LEAST_SPEED_UP}).")
    print(f"Ten times the feeders cost {growth:.1f} times as much (at most {MOST_GROWTH}).")
    sys.exit(ratio < LEAST_SPEED_UP or growth > MOST_GROWTH)


if __name__ == "__main__":
    main()
