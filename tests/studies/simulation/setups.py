"""A spur whose figures can be worked out on paper, and the stage on it."""

import polars as pl

from gridrel.assets.invariants import simulation_fits_the_calculation
from gridrel.estimate.settings import Estimation, Switching
from gridrel.ingest.grid import Grid
from gridrel.network.grid.assign import assign_parameters
from gridrel.network.grid.check import check_grid
from gridrel.network.outages.building import build_outages
from gridrel.network.outages.compute import sum_up
from gridrel.network.settings import Reliability
from gridrel.studies.simulation.calculation import simulate_years
from gridrel.studies.simulation.settings import Simulation


def spur(rate=0.5, down_h=4.0, switching_min=60, kv=20.0, subtype=None):
    """Only the second line fails. `near` (3/4 of the customers) is back once it is isolated, `far` with the repair."""
    return {
        "nodes": pl.DataFrame({"node": ["S", "A", "B"], "voltage_kv": kv, "source": [True, False, False]}),
        "branches": pl.DataFrame(
            {"branch": ["L1", "L2"], "from_node": ["S", "A"], "to_node": ["A", "B"], "component": "cable"}
            | {"length_km": 1.0, "subtype": [None, subtype], "rate_per_a": [0.0, None]}
        ),
        "switches": pl.DataFrame(
            {"switch": ["CB", "D"], "node": ["S", "A"], "branch": ["L1", "L2"], "kind": ["breaker", "disconnector"]}
            | {"open": False, "remote": False, "switching_min": float(switching_min)}
        ),
        "loads": pl.DataFrame(
            {"load": ["near", "far"], "node": ["A", "B"], "customers": [30, 10], "kva": 100.0, "p_mw": [0.6, 0.2]}
        ),
        "parameters": pl.DataFrame(
            {"voltage_kv": kv, "component": "cable", "model": "forced", "rate_per_a": rate, "duration_h": down_h}
        ),
    }


_PREPARED = {}


def simulated(tables, fits=None, rules=None, excluded=None, repair_starts="fault", models=(), **settings):
    """The stage's tables, held to the asset's check. `models` are the outage models with their parameters."""
    key = (*(table.write_csv() for table in tables.values()), repair_starts, repr(models))
    if key not in _PREPARED:
        checked = check_grid(*(tables[name] for name in ("nodes", "branches", "switches", "loads")))
        grid = [checked[name] for name in ("nodes", "branches", "switches", "loads")]
        singles = assign_parameters(*grid[:3], tables["parameters"])["element_outages"]
        outages, _ = build_outages(Grid(*grid), singles, Switching(), Reliability(repair_starts=repair_starts), *models)
        _PREPARED[key] = outages, sum_up(outages, grid[3], Reliability())["load_points"], singles, grid[1]
    excluded = Estimation().exclude_causes if excluded is None else excluded
    found = simulate_years(*_PREPARED[key], fits, Simulation(**settings), rules or {}, excluded)
    assert simulation_fits_the_calculation(found) == []
    return found
