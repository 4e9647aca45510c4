import json

import pytest

from gridrel.core.errors import InputError
from gridrel.ingest.files.source import InputFile
from tests.helpers import write
from tests.network.grid.small import extended, small_grid, small_parameters
from tests.publish.exports.setups import ODD_NAMES, export, odd_grid


def exported(path, **given):
    return export(models=[InputFile(path, "inputs/models/net.json")], pandapower_network="net.json", **given)


def through(pp, net, folder, **given):
    pp.to_json(net, str(folder / "net.json"))
    written = exported(folder / "net.json", **given)
    return written, pp.from_json_string(written.text("pandapower/network.json"))


@pytest.fixture(scope="module")
def pp():
    import pandapower

    return pandapower


@pytest.mark.slow
def test_rates_are_added_and_nothing_else_changes(pp, tmp_path):
    from pandas.testing import assert_frame_equal

    net = pp.create_empty_network()
    s, a, b, c = (pp.create_bus(net, kv, name=name) for name, kv in zip("SABC", (20, 20, 20, 0.4), strict=True))
    pp.create_ext_grid(net, s)
    pp.create_load(net, c, 0.1)
    cable, overhead = "NA2XS2Y 1x240 RM/25 12/20 kV", "48-AL1/8-ST1A 20.0"
    pp.create_line(net, s, a, 2, cable, name="K1", index=7)
    pp.create_line(net, a, b, 1 / 3, cable, name="T", parallel=2, index=3)
    pp.create_line(net, a, b, 1, overhead, index=9)
    pp.create_transformer(net, b, c, "0.4 MVA 20/0.4 kV", name="T")
    pp.create_switch(net, s, 7, "l", type="CB")
    parameters = extended(small_parameters(), voltage_kv=20, component="breaker", rate_per_a=0.004, duration_h=6)
    written, rated = through(pp, net, tmp_path, parameters=parameters)

    assert rated.line.gridrel_forced_rate_per_a[[7, 3]].tolist() == pytest.approx([0.2, 0.1 * 2 / 3])
    assert rated.line.gridrel_forced_rate_per_a.isna()[9]
    assert rated.line.gridrel_element[7] == "K1"
    assert (rated.trafo.gridrel_forced_rate_per_a[0], rated.trafo.gridrel_forced_duration_h[0]) == (0.02, 50)
    assert rated.switch.gridrel_forced_rate_per_a[0] == 0.004
    assert rated.gridrel["digest"] in written.tables["exports"]["version"][0]
    assert written.found("without_rate")["value"].to_list() == ["line 9"]
    assert written.found("not_in_model")["value"].drop_nulls().to_list() == ["K2"]
    assert '"T (line 3)"' in written.found("by_class")["message"].item()

    original = pp.from_json(str(tmp_path / "net.json"))
    assert set(rated) - set(original) == {"gridrel"}
    for name, frame in original.items():
        if hasattr(frame, "columns"):
            added = [column for column in rated[name] if column.startswith("gridrel_")]
            assert_frame_equal(rated[name].drop(columns=added), frame, check_exact=True)
    assert rated.std_types == original.std_types
    for each in (original, rated):
        pp.runpp(each, numba=False)
    assert_frame_equal(rated.res_bus, original.res_bus, check_exact=True)


def stored(**columns):
    rows = list(zip(*columns.values(), strict=True))
    split = {"columns": list(columns), "index": list(range(len(rows))), "data": rows}
    return {"_class": "DataFrame", "_object": json.dumps(split), "orient": "split", "dtype": {}}


def network(path, names, km, parallel=1):
    same = {"from_bus": 0, "to_bus": 0, "type": None, "parallel": parallel}
    line = stored(name=names, length_km=km, **{column: [value] * len(names) for column, value in same.items()})
    return write(path, json.dumps({"_object": {"bus": stored(vn_kv=[20.0]), "line": line}}))


def line_column(written, name):
    split = json.loads(json.loads(written.files["pandapower/network.json"])["_object"]["line"]["_object"])
    return [row[split["columns"].index(name)] for row in split["data"]]


def test_odd_names_match_and_a_second_export_replaces_the_first(tmp_path):
    grid, km = odd_grid(), list(range(1, len(ODD_NAMES) + 1))
    written = exported(network(tmp_path / "net.json", ODD_NAMES, km), grid=grid)
    assert line_column(written, "name") == line_column(written, "gridrel_element") == ODD_NAMES
    assert line_column(written, "gridrel_forced_rate_per_a") == pytest.approx([0.1 * each for each in km])
    again = exported(write(tmp_path / "again.json", written.files["pandapower/network.json"]), grid=grid)
    assert again.files == written.files


def test_a_name_that_stands_twice_matches_nothing(tmp_path):
    written = exported(network(tmp_path / "net.json", ["K1", "K1", "K2"], [2, 2, 4]))
    assert line_column(written, "gridrel_forced_rate_per_a") == pytest.approx([None, None, 0.3])
    assert written.found("without_rate")["value"].to_list() == ["K1 (line 0)", "K1 (line 1)"]
    assert written.found("length_differs")["value"].to_list() == ["K2"]


def test_parallel_circuits_as_the_import_names_them(tmp_path):
    grid = small_grid()
    for name in ("line 0 #1", "line 0 #2"):
        grid["branches"] = extended(
            grid["branches"], branch=name, from_node="A", to_node="B", component="cable", length_km=4
        )
    written = exported(network(tmp_path / "net.json", [None], [4], parallel=2), grid=grid)
    assert line_column(written, "gridrel_forced_rate_per_a") == pytest.approx([0.8])
    assert line_column(written, "gridrel_forced_duration_h") == pytest.approx([10])


@pytest.mark.parametrize(
    "text", ["[]", '{"_object": {}}', '{"_object": "text"}', '{"_object": {"bus": {"orient": 1}}}']
)
def test_another_kind_of_json_is_refused(tmp_path, text):
    with pytest.raises(InputError, match=r"inputs/models/net\.json: not a pandapower network"):
        exported(write(tmp_path / "net.json", text))
