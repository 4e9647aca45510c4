import sys
from types import SimpleNamespace
from unittest import mock

import pytest

from tests.helpers import write
from tests.network.grid.small import changed, extended, small_grid, table
from tests.publish.exports.setups import ODD_NAMES, export, odd_grid

SPLIT = table(
    "voltage_kv,component,model,rate_per_a,duration_h "
    "20,cable,forced_short,0.03,1 20,cable,forced_long,0.01,21 20,transformer,forced,0.02,50 20,fuse,forced,0.001,2"
)


class Object:
    """As little of a PowerFactory object as the script needs. It refuses attributes of another class."""

    ATTRIBUTES = {
        "StoTyplne": {"DnFr", "RepMu"},
        "StoTyptrf": {"DnFr", "RepMu"},
        "ElmLne": {"pStoch"},
        "ElmTr2": {"pStoch"},
    }

    def __init__(self, kind, loc_name, line_unit=None, **values):
        self.kind, self.loc_name, self.line_unit, self.values, self.contents = kind, loc_name, line_unit, values, []

    def SetAttribute(self, name, value):
        assert name in self.ATTRIBUTES[self.kind]
        self.values[name] = value

    def GetAttribute(self, name):
        return self.values[name]

    def GetAttributeUnit(self, name):
        return "h" if name == "RepMu" else self.line_unit if self.kind == "StoTyplne" else "1/a"

    def GetContents(self, pattern):
        return [each for each in self.contents if pattern == f"*.{each.kind}"]

    def CreateObject(self, kind, name):
        assert len(name) <= 40
        assert not set(name) & set('*?=",\\~|')
        self.contents.append(Object(kind, name, self.line_unit))
        return self.contents[-1]


class Application:
    def __init__(self, *elements, line_unit="1/(a*km)"):
        self.library, self.project = Object("IntPrjfolder", "equip", line_unit), Object("IntPrj", "project")
        self.project.contents, self.warnings, self.messages = elements, [], []
        self.PrintWarn, self.PrintPlain = self.warnings.append, self.messages.append
        self.GetCalcRelevantObjects = self.project.GetContents
        self.GetActiveProject, self.GetProjectFolder = lambda: self.project, {"equip": self.library}.get

    def run(self, written):
        with mock.patch.dict(sys.modules, powerfactory=SimpleNamespace(GetApplication=lambda: self)):
            exec(written.files["powerfactory/set_failure_models.py"].decode("ascii"), {"__name__": "__main__"})
        return self


def objects(written):
    """The rows of the DGS file by their id, each with its `class`."""
    rows = {}
    for line in written.files["powerfactory/grid.dgs"].decode("ascii").splitlines():
        if line.startswith("$$"):
            kind, *header = (cell.partition("(")[0] for cell in line[2:].split(";"))
        elif line and not line.startswith("*"):
            row = dict(zip(header, line.split(";"), strict=True))
            assert rows.setdefault(row["ID"], row | {"class": kind})["class"] == kind
    return rows


def failure_models(written):
    rows = objects(written)
    linked = {row["loc_name"]: rows[row["pStoch"]] for row in rows.values() if "pStoch" in row}
    return {name: (model["class"], float(model["DnFr"]), float(model["RepMu"])) for name, model in linked.items()}


def own_rate_grid():
    grid = small_grid()
    return grid | {"branches": changed(grid["branches"], 1, rate_per_a=0.6, duration_h=8)}


def test_dgs_links_each_element_to_its_rate_per_km():
    written = export(own_rate_grid(), SPLIT, powerfactory=True)
    assert failure_models(written) == {
        "K1": ("StoTyplne", pytest.approx(0.04), pytest.approx(6)),  # (0.03 × 1 h + 0.01 × 21 h) ÷ 0.04
        "K2": ("StoTyplne", pytest.approx(0.2), 8),  # 0.6 over 3 km
        "T": ("StoTyptrf", 0.02, 50),
    }
    assert written.found("without_rate")["message"].item().endswith('This concerns "F".')
    assert written.tables["exports"]["tried"].str.starts_with("Not opened in PowerFactory").all()
    for name in ("grid.dgs", "set_failure_models.py"):
        assert "Not opened in PowerFactory" in written.text(f"powerfactory/{name}").splitlines()[0]


def test_without_a_grid_the_classes_are_still_written():
    written = export({}, SPLIT, powerfactory=True)
    assert [row["class"] for row in objects(written).values()] == ["General", "StoTyplne", "StoTyptrf"]
    assert len(Application().run(written).library.contents) == 2


def test_script_links_by_name_and_names_the_rest():
    k1, transformer = Object("ElmLne", "K1", dline=2.5), Object("ElmTr2", "T")
    twins, stranger = [Object("ElmLne", "K2", dline=3) for _ in range(2)], Object("ElmLne", "T", dline=1)
    written = export(own_rate_grid(), SPLIT, powerfactory=True)
    app = Application(k1, transformer, stranger, *twins).run(written)
    assert k1.values["pStoch"].values == pytest.approx({"DnFr": 0.04, "RepMu": 6})
    assert transformer.values["pStoch"].values == {"DnFr": 0.02, "RepMu": 50}
    assert not any("pStoch" in each.values for each in (stranger, *twins))
    for said in ("'K1' is 2.5 long here and 2 km", "'K2' was not set: the project has 2", "ElmLne 'T' got no"):
        assert any(said in warning for warning in app.warnings)
    assert len(app.run(written).library.contents) == 3


def test_script_sets_nothing_in_another_unit():
    line = Object("ElmLne", "K1", dline=2)
    app = Application(line, line_unit="1/(a*100km)")
    with pytest.raises(RuntimeError, match="takes DnFr in"):
        app.run(export(powerfactory=True))
    assert "pStoch" not in line.values
    assert not any(model.values for model in app.library.contents)


def test_odd_names_stay_apart_and_are_no_code():
    grid = odd_grid()
    grid["branches"] = grid["branches"].with_columns(rate_per_a=1.0, duration_h=2.0)
    written, per_km = export(grid, powerfactory=True), [1 / km for km in range(1, len(ODD_NAMES) + 1)]
    plain = [row["name"] for row in written.rows("powerfactory/names.csv") if row["element_kind"] == "branch"]
    assert len({name.lower() for name in plain}) == len(ODD_NAMES)
    assert [failure_models(written)[name][1] for name in plain] == pytest.approx(per_km)
    for names in (ODD_NAMES, plain):
        lines = [Object("ElmLne", name, dline=km) for km, name in enumerate(names, 1)]
        assert Application(*lines).run(written).warnings == []
        assert [line.values["pStoch"].values["DnFr"] for line in lines] == pytest.approx(per_km)


@pytest.mark.slow
def test_pypowsybl_reads_the_grid(tmp_path):
    import pypowsybl

    grid = small_grid()
    grid["branches"] = changed(grid["branches"], 0, r_ohm_per_km=0.2, x_ohm_per_km=0.1, max_i_ka=0.3)
    grid["branches"] = changed(grid["branches"], 2, rating_mva=0.4, vk_percent=5.0, vkr_percent=3.0)
    grid["switches"] = extended(grid["switches"], switch="Tie", node="S", to_node="B", kind="disconnector", open=True)

    def load(grid):
        return pypowsybl.network.load(
            write(tmp_path / "g.dgs", export(grid, powerfactory=True).files["powerfactory/grid.dgs"])
        )

    network = load(grid)
    assert network.get_lines().loc["K1", ["r", "x"]].tolist() == pytest.approx([0.4, 0.2])
    base_ohm = 0.4**2 / 0.4
    transformer = network.get_2_windings_transformers().loc["T"]
    assert [transformer.r, transformer.x] == pytest.approx([0.03 * base_ohm, 0.04 * base_ohm], rel=1e-5)
    assert network.get_loads().p0.to_dict() == pytest.approx({"LA": 0.5, "LC": 0.1})
    assert sorted(network.get_switches().open) == [False, False, False, True]
    assert len(load(odd_grid()).get_lines()) == len(ODD_NAMES)
