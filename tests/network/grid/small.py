"""A small grid to break and vary, and the stages in a row."""

import polars as pl

from gridrel.estimate.settings import Switching
from gridrel.network.grid.assign import assign_parameters
from gridrel.network.grid.check import check_grid
from gridrel.network.outages.compute import compute_reliability
from gridrel.network.settings import Reliability


def table(text):
    """A frame from CSV lines that are set apart by white space."""
    return pl.read_csv("\n".join(text.split()).encode())


def small_grid():
    """S -breaker- K1 - A -disconnector- K2 - B -fuse- T - C, with loads at A and C."""
    return {
        "nodes": table("node,voltage_kv,source S,20,true A,20, B,20, C,0.4,"),
        "branches": table(
            "branch,from_node,to_node,component,length_km K1,S,A,cable,2 K2,A,B,cable,3 T,C,B,transformer,"
        ),
        "switches": table("switch,node,branch,kind,remote Q1,S,K1,breaker,true Q2,A,K2,disconnector, F,B,T,fuse,"),
        "loads": table("load,node,customers,p_mw,kva LA,A,30,0.5,600 LC,C,10,0.1,200"),
    }


def small_parameters():
    return table("voltage_kv,component,rate_per_a,duration_h 20,cable,0.1,10 20,transformer,0.02,50")


def changed(frame, row, **cells):
    """The frame with new values in one row; columns are added as needed."""
    rows = [dict.fromkeys(cells) | each for each in frame.to_dicts()]
    rows[row] |= cells
    return pl.DataFrame(rows)


def extended(frame, **cells):
    return pl.concat([frame, pl.DataFrame([cells])], how="diagonal_relaxed")


def analyse(grid, parameters=None, outage_effects=False, **switching):
    checked = check_grid(**grid)
    nodes, branches, switches, loads = (checked[name] for name in ("nodes", "branches", "switches", "loads"))
    outages = assign_parameters(nodes, branches, switches, parameters)["element_outages"]
    settings = Switching(**switching), Reliability(outage_effects=outage_effects)
    return compute_reliability(nodes, branches, switches, loads, outages, *settings)
