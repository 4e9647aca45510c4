import json

import pytest

from tests.helpers import one
from tests.ingest.grid_formats.models import FEEDER, converted, imported, network, refusal

LINE, LOAD, SWITCH = FEEDER["line"][0], FEEDER["load"][0], FEEDER["switch"][0]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "net.json"


def test_awkward_names_and_numbers_read_back(path):
    names = ["007", "7", "Total", 'a, "b"; c', "=1+1", "Süd", "1.234", "node"]
    ends = range(1, len(names))
    grid, notes = imported(
        network(
            path,
            bus=[{"name": name, "zone": "007"} for name in names],
            line=[{"name": names[at], "from_bus": 0, "to_bus": at, "length_km": 1.234} for at in ends],
            load=[{"name": name, "bus": 1, "p_mw": 1.234, "customers": 1234} for name in [*names, "NA"]],
            sgen=[{"name": "NA", "bus": 1, "p_mw": 1e-7, "q_mvar": 0.1 + 0.2}],
        )
    )
    assert grid["nodes"].select("node", "zone").rows() == [(name, "007") for name in names]
    assert grid["branches"].select("branch", "to_node", "length_km").rows() == [(n, n, 1.234) for n in names[1:]]
    assert grid["loads"].select("load", "p_mw", "customers").rows() == [(n, 1.234, 1234) for n in [*names, "NA"]]
    assert grid["generators"].row(0) == ("NA", "7", 1e-7, 0.1 + 0.2, None, None)
    assert "were changed" not in notes


def test_names_that_cannot_be_ids_are_changed_and_listed(path):
    names = ["X", "X", None, "bus 2", "NA", " two\nlines "]
    grid, notes = imported(
        network(
            path,
            bus=[{"name": name, "zone": "all"} for name in names],
            line=[LINE | {"name": "-"}],
            switch=[SWITCH, {"name": "T", "bus": 1, "element": 4, "et": "b"}],
        )
    )
    assert list(grid["nodes"]["node"]) == ["X (bus 0)", "X (bus 1)", "bus 2 (2)", "bus 2", "NA (bus 4)", "two lines"]
    assert grid["switches"].select("branch", "to_node").rows() == [(None, "NA (bus 4)"), ("- (line 0)", None)]
    assert set(grid["nodes"]["zone"]) == {"zone all"}
    assert 'bus 4 is "NA (bus 4)"' in notes


def test_switch_types(path):
    kinds = {"CB": "breaker", "CB_DTOC": "breaker", "fuse": "fuse"} | dict.fromkeys(("LS", "DS", None), "disconnector")
    grid, notes = converted(network(path, switch=[SWITCH | {"name": str(t), "type": t} for t in kinds]))
    assert list(grid["switches"]["kind"]) == list(kinds.values())
    assert 'clear no fault.\n    switch 5 "None"\n-' in notes


@pytest.mark.slow
def test_lines_without_a_type(path):
    given = [{"type": "ol", "c_nf_per_km": 300}, {"type": None, "c_nf_per_km": 9}, {"type": None, "c_nf_per_km": 300}]
    network(path, line=[LINE | line for line in given])
    grid, notes = converted(path)
    assert list(grid["branches"]["component"]) == ["overhead_line", "overhead_line", "cable"]
    assert "by their capacitance" in notes
    grid, _ = imported(path, "--line-type", "cable")
    assert list(grid["branches"]["component"]) == ["overhead_line", "cable", "cable"]


def test_parallel_circuits_share_their_switch(path):
    grid, _ = converted(network(path, line=[LINE | {"parallel": 2, "max_i_ka": 0.4, "df": 0.5}]))
    rows = grid["branches"].select("branch", "from_node", "to_node", "length_km", "max_i_ka").rows()
    assert rows == [("L #1", "behind S", "B", 1, 0.2), ("L #2", "behind S", "B", 1, 0.2)]
    assert grid["switches"].select("node", "branch", "to_node").rows() == [("A", None, "behind S")]


@pytest.mark.slow
def test_out_of_service(path):
    network(
        path,
        bus=[*FEEDER["bus"], {"name": "C"}, {"name": "D", "in_service": False}],
        line=[LINE, {"name": "tie", "from_bus": 0, "to_bus": 2, "in_service": False}, {"from_bus": 1, "to_bus": 3}],
        switch=[SWITCH, SWITCH | {"name": "T", "element": 1}],
        load=[LOAD, {"name": "cut off", "bus": 2, "p_mw": 0.5}, {"bus": 3}, {"bus": 1, "in_service": False}],
    )
    grid, notes = converted(path)
    assert [list(grid[name][:, 0]) for name in grid] == [["A", "B", "C"], ["L"], ["S"], ["P"], []]
    assert all(
        f"    {label}\n" in notes for label in ('"cut off": 0.5 MW', 'line 1 "tie"', "line 2", "load 2", "load 3")
    )
    grid, _ = imported(path, "--out-of-service", "open")
    assert grid["switches"].filter(branch="tie").select("node", "open").rows() == [("A", True), ("C", True)]


def test_signs_and_scaling(path):
    loads = [LOAD | {"p_mw": 2, "q_mvar": 1, "scaling": 0.25}, {"name": "N", "bus": 1, "p_mw": -3, "q_mvar": 1}]
    storage = [{"name": name, "bus": 1, "p_mw": p, "q_mvar": 0, "scaling": 1} for name, p in (("out", -4), ("in", 5))]
    grid, notes = converted(network(path, load=loads, storage=storage))
    assert grid["loads"].select("p_mw", "q_mvar").rows() == [(0.5, 0.25)]
    assert grid["generators"].select("generator", "p_mw", "q_mvar").rows() == [("out", 4, 0), ("N", 3, -1)]
    assert 'storage 1 "in": 5 MW' in notes


def test_no_customer_count_is_made_up(path):
    grid, notes = converted(network(path, load=[LOAD | {"sn_mva": 0.63}]))
    assert grid["loads"].select("customers", "kva").rows() == [(0, None)]
    assert "no customer counts" in notes
    network(path, load=[LOAD | {"customers": 40}, LOAD | {"name": "Q"}])
    assert "--customers" in refusal(path)
    assert list(imported(path, "--customers", 3)[0]["loads"]["customers"]) == [40, 3]


def test_coordinates_in_both_forms(path):
    buses = [{"name": "A"}, {"name": "B", "geo": json.dumps({"type": "Point", "coordinates": [11.5, 47.25]})}]
    grid, _ = converted(network(path, bus=buses, bus_geodata=[{"x": 1, "y": 2}]))
    assert grid["nodes"].select("x", "y").rows() == [(1, 2), (11.5, 47.25)]


def test_no_class_that_the_file_names_is_loaded(path, tmp_path):
    model = json.loads(network(path).read_text())
    model["_object"]["name"] = {"_module": "os", "_class": "mkdir", "_object": str(tmp_path / "made")}
    path.write_text(json.dumps(model), encoding="utf-16")
    assert one(converted(path)[0]["loads"])["load"] == "P"
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({"line": [LINE | {"to_bus": 9}]}, 'line 0 "L": to_bus is 9, and there is no such bus'),
        ({"line": [LINE | {"length_km": "1,5"}]}, 'length_km is "1,5", and must be a number'),
        ({"line": [LINE | {"length_km": float("nan")}]}, "length_km is empty"),
        ({"line": [LINE | {"length_km": -1}]}, 'Branch "L" has a negative length'),
        ({"line": [LINE | {"parallel": 0}]}, "parallel is 0"),
        ({"load": [LOAD | {"in_service": "False"}]}, "must be true or false"),
        ({"load": [LOAD | {"p_mw": float("inf")}]}, "p_mw is Infinity"),
        ({"load": [LOAD | {"customers": 1.5}]}, "must be a whole number"),
        ({"switch": [SWITCH | {"element": 4}]}, "there is no line 4"),
        ({"switch": [SWITCH | {"et": "x"}]}, "Set it to b, l, t or t3"),
        ({"switch": [SWITCH | {"closed": False}]}, "no load is in service and joined to a source"),
        ({"ext_grid": [{"bus": 0, "in_service": False}]}, "no source is in service"),
        ({"ext_grid": [{}]}, "the table ext_grid has no column bus"),
    ],
)
def test_faulty_networks(path, tables, said):
    assert said in refusal(network(path, **tables))


@pytest.mark.parametrize(
    "text", ["", "[]", '{"bus": 1}', '{"bus": {"_object": "{"}}', pytest.param("[" * 10**5, id="deep"), '{"a": 1}']
)
def test_files_that_are_no_network(path, text):
    path.write_text(text)
    assert "to_json" in refusal(path)
