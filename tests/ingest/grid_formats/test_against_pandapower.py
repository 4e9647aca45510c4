"""Networks that pandapower itself builds, saves and solves."""

import math

import pytest

from tests.helpers import one, run, write
from tests.ingest.grid_formats.models import imported

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]


@pytest.fixture(scope="module")
def pp():
    return pytest.importorskip("pandapower")


def saved(pp, net, folder):
    pp.to_json(net, str(folder / "net.json"))
    return folder / "net.json"


def test_counts_lengths_powers_and_supplied_buses(pp, tmp_path):
    from benchmarks.simbench_grids import differences

    net = pp.networks.mv_oberrhein()
    net.bus["name"] = [f"bus {index}" for index in net.bus.index]
    dead_end = pp.create_bus(net, 20, name="dead end")
    pp.create_switch(net, net.bus.index[0], dead_end, "b", closed=False)
    grid, notes = imported(saved(pp, net, tmp_path))
    assert differences(net, grid) == []
    assert grid["nodes"]["source"].sum() == len(net.ext_grid) == 2
    assert "several sources" in notes


def test_powers_are_those_of_the_load_flow(pp, tmp_path):
    net = pp.networks.example_multivoltage()
    bus = net.load.bus[0]
    pp.create_motor(net, bus, 0.4, 0.8, efficiency_percent=90, loading_percent=70, scaling=0.5, name="motor")
    pp.create_asymmetric_load(net, bus, 0.1, 0.2, 0.3, 0.01, 0.02, 0.03, scaling=2, name="uneven")
    net.load["scaling"] = 0.9
    pp.runpp(net, numba=False)
    grid, notes = imported(saved(pp, net, tmp_path))
    for column in ("p_mw", "q_mvar"):
        theirs = sum(net[f"res_{table}"][column].sum() for table in ("load", "motor", "asymmetric_load"))
        assert grid["loads"][column].sum() == pytest.approx(theirs)
    assert grid["generators"]["p_mw"].sum() == pytest.approx(net.res_sgen.p_mw.sum() + net.res_gen.p_mw.sum())
    assert grid["branches"]["length_km"].sum() == pytest.approx((net.line.length_km * net.line.parallel).sum())
    assert 'xward 0 "XWard 1"' in notes


@pytest.mark.long
def test_three_windings_fail_once_and_give_the_same_voltages(pp, tmp_path):
    def station():
        net = pp.create_empty_network()
        for name, kv in (("high", 110), ("medium", 20), ("low", 10)):
            pp.create_bus(net, kv, name=name)
        pp.create_ext_grid(net, 0)
        pp.create_loads(net, [1, 2], [12, 7], q_mvar=[5, 2], name=["M", "L"])
        return net

    net = station()
    pp.create_transformer3w_from_parameters(
        net, 0, 1, 2, 110, 20, 10, 40, 25, 15, 10, 8, 9, 0.3, 0.25, 0.28, 0, 0, name="T"
    )
    pp.create_switch(net, 2, 0, "t3", type="CB", name="Q")
    grid, _ = imported(saved(pp, net, tmp_path))
    assert one(grid["switches"])["branch"] == one(grid["branches"], from_node="low")["branch"]

    rebuilt = station()
    star = pp.create_bus(rebuilt, 110)
    for bus, leg in enumerate(grid["branches"].iter_rows(named=True)):
        ratio = (110, rebuilt.bus.vn_kv[bus])
        pp.create_transformer_from_parameters(
            rebuilt, star, bus, leg["rating_mva"], *ratio, leg["vkr_percent"], leg["vk_percent"], 0, 0
        )
    for solved in (net, rebuilt):
        pp.runpp(solved, numba=False)
    assert list(rebuilt.res_bus.vm_pu[:3]) == pytest.approx(list(net.res_bus.vm_pu), abs=1e-8)

    workspace = tmp_path / "workspace"
    write(workspace / "inputs/parameters.csv", "voltage_kv,component,rate_per_a,duration_h\n110,transformer,0.02,50\n")
    results = run(workspace)
    assert all(math.isclose(rate, 0.02) for rate in results["load_points"]["frequency_per_a"])
    assert one(results["system_indices"], zone="all")["saidi_min"] is None
