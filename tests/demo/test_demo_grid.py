import numpy as np
import polars as pl
import pytest

from gridrel.demo import write_demo
from gridrel.demo.grid import draw_grid
from gridrel.demo.grid_tables import grid_tables
from gridrel.demo.restoration import waits
from gridrel.estimate.settings import Switching
from gridrel.network.grid.assign import assign_parameters
from gridrel.network.grid.check import check_grid
from gridrel.network.outages.compute import compute_reliability
from gridrel.network.settings import Reliability

# Thies (2015), table 5.1: stations, MW, overhead km, cable km.
THIES = {
    "A": (121, 33.0, 9.9, 80.9),
    "B": (58, 15.5, 0, 51.2),
    "C": (146, 38.3, 18.3, 107.5),
    "D": (79, 18.7, 19.4, 68.4),
}


@pytest.fixture(params=[1, 2, 77])
def grid(request):
    return draw_grid(np.random.default_rng(request.param))


def test_the_shape_is_that_of_the_published_grid(grid):
    tables = grid_tables(grid)
    branches = tables["branches"].join(tables["nodes"], left_on="to_node", right_on="node")
    for zone, expected in THIES.items():
        loads, own = tables["loads"].filter(zone=zone), branches.filter(zone=zone)
        km = [own.filter(component=kind)["length_km"].sum() for kind in ("overhead_line", "cable")]
        assert (loads.height, loads["p_mw"].sum(), *km) == pytest.approx(expected)
        assert own.filter(component="transformer").height == 2
    assert tables["loads"]["customers"].sum() == pytest.approx(76_000, abs=5)


def test_lengths_fit_the_coordinates(grid):
    tables = grid_tables(grid)
    place = {node: complex(x, y) for node, x, y in tables["nodes"]["node", "x", "y"].rows()}
    lines = tables["branches"].drop_nulls("length_km")["from_node", "to_node", "length_km"].rows()
    detours = [km / abs(place[start] - place[end]) for start, end, km in lines]
    assert min(detours) >= 1
    assert max(detours) < 1.5


def test_the_restoration_in_the_log_is_that_of_the_grid_calculation(grid):
    """Two separate implementations agree on every fault of a line or station."""
    checked = check_grid(**grid_tables(grid))
    parts = [checked[name] for name in ("nodes", "branches", "switches")]
    classes = [(20.0, "cable"), (20.0, "overhead_line"), (20.0, "station"), (110.0, "transformer")]
    parameters = pl.DataFrame(classes, ["voltage_kv", "component"], orient="row").with_columns(
        subtype=pl.lit(None, pl.String), model=pl.lit("forced"), rate_per_a=1.0, duration_h=9.0, source=pl.lit("given")
    )
    outages = assign_parameters(*parts, parameters)["element_outages"].filter(voltage_kv=20)
    switching, reliability = Switching(remote_min=15, manual_min=60), Reliability(outage_effects=True)
    effects = compute_reliability(*parts, checked["loads"], outages, switching, reliability)["outage_effects"]

    hours, expected = {"remote": 0.25, "manual": 1.0, "repair": 9.0}, {}
    for substation in grid:
        for line, feeder, ring in substation.placed_lines():
            for fault in [line] if line is ring.tie else [line, line.end]:
                expected |= {(fault.name, off.name): hours[wait] for off, wait in waits(fault, feeder, ring).items()}
    assert {(element, load): h for element, load, h in effects["element", "load", "duration_h"].rows()} == expected


def test_the_same_seed_and_year_give_the_same_bytes(tmp_path):
    def written(name, seed):
        write_demo(tmp_path / name, seed, 2024)
        return {path.relative_to(tmp_path / name): path.read_bytes() for path in (tmp_path / name).rglob("*.*")}

    first = written("first", 3)
    assert first == written("again", 3)
    assert first != written("other", 4)
