import random
import sys
from pathlib import Path

import opendssdirect
import polars as pl
import pytest

from gridrel.core.errors import InputError
from gridrel.ingest.files.source import InputFile
from tests.helpers import copy_case, write
from tests.network.grid.small import analyse, changed, extended, small_grid, small_parameters, table
from tests.publish.exports.setups import ODD_NAMES, export, odd_grid, run_workspace

MODEL = """
    clear
    new circuit.mine bus1=S basekv=20
    redirect parts/codes.dss
    new line.k1 bus1=S bus2=A linecode=NA2XS length=1 units=km
    edit line.k1 length=2000 units=m
    new line.K2 bus1=A bus2=B linecode=NA2XS
    ~ length=9.842519685 units=kft
    new transformer.T buses=[B C] kvs=[20 0.4] kvas=[400 400]
    new relay.q1 monitoredobj=line.k1
    new energymeter.m element=line.k1
    new load.lc bus1=C kv=0.4 kw=100 numcust=10
    """
BASES = "\n    set voltagebases=[20 0.4]\n    calcvoltagebases\n"


def run_script(*texts):
    engine = opendssdirect.NewContext()
    for text in texts:
        engine.Text.Commands(text)
    assert engine.Solution.Converged()
    engine.Text.Command("relcalc restore=no")
    return engine


def own_model(folder, text, **given):
    files = {"Master.dss": text, "parts/codes.dss": "new linecode.NA2XS units=km r1=0.1 x1=0.1 c1=0 c0=0\n"}
    models = [InputFile(write(folder / name, content), f"inputs/models/{name}") for name, content in files.items()]
    return export(models=models, opendss_model="Master.dss", **given)


def edited(folder, written):
    return run_script(f'redirect "{folder / "Master.dss"}"', written.text("opendss/rates.dss"), "solve")


def yearly_faults(engine):
    """By element, as OpenDSS works them out."""
    return {element.Name().lower(): element.Lambda() for element in _each(engine.PDElements)}


def _each(elements):
    more = elements.First()
    while more:
        yield elements
        more = elements.Next()


def test_rbts_bus_2_in_relcalc(tmp_path):
    """RelCalc does not switch, and neither do we if switching takes longer than any repair."""
    folder = copy_case("rbts-bus2", tmp_path / "rbts")
    ours = run_workspace(folder, "[switching]\nremote_min = 1e6\nmanual_min = 1e6\n[exports]\nopendss = true\n")
    model = ours.text("opendss/grid.dss")
    meters = run_script(model).Meters
    meters.First()
    assert (meters.SAIFI(), meters.SAIDI()) == (pytest.approx(0.2482, abs=5e-5), pytest.approx(4.163, abs=5e-4))
    indices = ours.tables["system_indices"].row(0, named=True)
    assert (meters.SAIFI(), 60 * meters.SAIDI()) == pytest.approx((indices["saifi"], indices["saidi_min"]), rel=1e-12)
    assert "S1" in ours.found("assumed_impedance")["message"].item()

    # The same grid as a user's model: in metres, and with other rates.
    lengths = pl.read_csv(folder / "inputs/grid/branches.csv").select("branch", "length_km").rows()
    spoiled = model + "".join(
        f"edit line.{name} length={1000 * km} units=m faultrate=9 pctperm=20\n"
        if km
        else f"edit transformer.{name} pctperm=0 repair=1\n"
        for name, km in lengths
    )
    write(folder / "inputs/models/rbts.dss", spoiled)
    script = run_workspace(folder, '[exports]\nopendss_model = "rbts.dss"\n').text("opendss/rates.dss")
    meters = run_script(spoiled, script, "solve").Meters
    meters.First()
    assert (meters.SAIFI(), meters.SAIDI()) == (pytest.approx(0.2482, abs=5e-5), pytest.approx(4.163, abs=5e-4))


def radial_grid(seed):
    """Two sources with trees of failing nodes, lines and switches, and open ties anywhere."""
    rng = random.Random(seed)

    def own():
        return {"rate_per_a": rng.uniform(0.01, 0.1), "duration_h": rng.uniform(1, 9)} if rng.random() < 0.6 else {}

    nodes = [{"node": f"n{at}", "voltage_kv": 20.0, "source": at < 2} | own() for at in range(16)]
    branches, switches = [], []
    for at in range(2, 20):
        tie = at >= len(nodes)
        ends = rng.sample(range(len(nodes)), 2) if tie else rng.sample([at, rng.randrange(at)], 2)
        one, other = (f"n{end}" for end in ends)
        branches.append({"branch": f"b{at}", "from_node": one, "to_node": other, "component": "cable"} | own())
        branches[-1]["length_km"] = rng.choice([0, 0.3, 2.5])
        for number in range(rng.randint(tie, 3)):
            kind, is_open = rng.choice(["breaker", "fuse", "disconnector"]), tie and number == 0
            place = {"node": rng.choice([one, other]), "branch": f"b{at}"}
            switches.append({"switch": f"s{at}_{number}", "kind": kind, "open": is_open} | place | own())
    loads = [{"load": n["node"], "node": n["node"], "customers": rng.randint(1, 9), "p_mw": 0.01} for n in nodes]
    rows = {"nodes": nodes, "branches": branches, "switches": switches, "loads": loads}
    return {name: pl.DataFrame(each, infer_schema_length=None) for name, each in rows.items()}


@pytest.mark.parametrize("seed", range(5))
def test_relcalc_agrees_on_random_radial_grids(seed):
    grid = radial_grid(seed)
    parameters = table(
        "voltage_kv,component,model,rate_per_a,duration_h 20,cable,forced_short,0.1,1 20,cable,forced_long,0.03,40"
    )
    written = export(grid, parameters, opendss=True)
    ours = analyse(grid, parameters, remote_min=1e6, manual_min=1e6)
    engine = run_script(written.text("opendss/grid.dss"))
    frequencies = []
    for node in grid["loads"]["node"]:
        engine.Circuit.SetActiveBus(node)
        frequencies.append(engine.Bus.N_interrupts())
    assert frequencies == pytest.approx(ours["load_points"]["frequency_per_a"].to_list(), rel=1e-9)
    hours = sum(meter.SAIDI() * meter.TotalCustomers() for meter in engine.Meters)
    assert 60 * hours / grid["loads"]["customers"].sum() == pytest.approx(ours["system_indices"]["saidi_min"][0])
    assert written.found("not_radial").is_empty()


def test_impedances_reach_the_model():
    grid = small_grid()
    grid["branches"] = changed(grid["branches"], 0, r_ohm_per_km=0.2, x_ohm_per_km=0.1, max_i_ka=0.3)
    grid["branches"] = changed(grid["branches"], 2, rating_mva=0.4, vk_percent=5.0, vkr_percent=3.0)
    written = export(grid, opendss=True)
    engine = run_script(written.text("opendss/grid.dss"))
    engine.Lines.Name("K1")
    assert (engine.Lines.R1(), engine.Lines.X1(), engine.Lines.NormAmps()) == pytest.approx((0.2, 0.1, 300))
    engine.Transformers.Name("T")
    engine.Transformers.Wdg(1)
    assert (engine.Transformers.kV(), engine.Transformers.kVA(), engine.Transformers.Xhl()) == pytest.approx(
        (20, 400, 4)
    )
    assert written.found("assumed_impedance")["message"].item().endswith('This concerns "K2".')


def test_loops_and_deferred_outages_are_warned_of():
    grid = small_grid()
    grid["branches"] = extended(
        grid["branches"], branch="K3", from_node="A", to_node="B", component="cable", length_km=1
    )
    parameters = small_parameters().with_columns(model=pl.lit("forced"))
    parameters = extended(parameters, voltage_kv=20, component="cable", model="deferred", rate_per_a=1, duration_h=1)
    written = export(grid, parameters, opendss=True)
    assert written.found("not_radial").height == 1
    assert "deferred outages are left out" in written.found("models_left_out")["message"].item()


def test_odd_names_stay_apart_in_the_model():
    written = export(odd_grid(), opendss=True)
    engine = run_script(written.text("opendss/grid.dss"))
    faults, names = yearly_faults(engine), written.rows("opendss/names.csv")
    lines = [row["name"].lower() for row in names if row["element_kind"] == "branch"]
    assert [faults[line] for line in lines] == pytest.approx([0.1 * km for km in range(1, len(ODD_NAMES) + 1)])
    assert engine.Loads.Count() == len(ODD_NAMES)
    assert {row["name"] for row in names if row["element"] == "K_1"} == {"bus.K_1", "line.K_1", "load.K_1"}
    assert len({row["name"].lower() for row in names}) == len(names)


def test_the_script_uses_each_lines_own_unit(tmp_path):
    before = Path.cwd()
    written = own_model(tmp_path, MODEL)
    assert Path.cwd() == before
    assert written.tables["findings"].is_empty()
    engine = edited(tmp_path, written)
    assert yearly_faults(engine) == pytest.approx({"line.k1": 0.2, "line.k2": 0.3, "transformer.t": 0.02})
    engine.Meters.First()
    assert engine.Meters.SAIDI() == pytest.approx(0.5 * 10 + 0.02 * 50)


def test_a_switch_that_never_fails_leaves_saidi_a_number(tmp_path):
    head = "new line.Q1 bus1=S bus2=S2 switch=yes\n    new relay.head line.Q1\n    new energymeter.m element=line.Q1"
    text = MODEL.replace("k1 bus1=S", "k1 bus1=S2").replace("new energymeter.m element=line.k1", head)
    meters = edited(tmp_path, own_model(tmp_path, text)).Meters
    meters.First()
    assert meters.SAIDI() == pytest.approx(0.5 * 10 + 0.02 * 50)


def test_the_script_stops_at_an_element_that_is_gone(tmp_path):
    written = own_model(tmp_path, MODEL)
    write(tmp_path / "Master.dss", MODEL.replace("line.K2", "line.renamed"))
    with pytest.raises(opendssdirect.DSSException, match='"k2" not found'):
        edited(tmp_path, written)


def test_what_does_not_match_is_named(tmp_path):
    text = MODEL.replace("line.K2", "line.other").replace("length=2000", "length=2500")
    written = own_model(tmp_path, text)
    for code, name in (("without_rate", "line.other"), ("not_in_model", "K2"), ("length_differs", "K1")):
        assert written.found(code).select("file", "value").rows() == [("inputs/models/Master.dss", name)]
    assert yearly_faults(edited(tmp_path, written))["line.k1"] == pytest.approx(0.2)


def test_without_a_grid_elements_take_their_class(tmp_path):
    more = """
    new 'line.a "b" !c=d' bus1=B bus2=D linecode=NA2XS length=2 units=mi
    new line.no_unit bus1=B bus2=E linecode=NA2XS length=2
    new line.low bus1=C bus2=F linecode=NA2XS length=2 units=m
    new line.off bus1=A bus2=B linecode=NA2XS length=4 units=km enabled=no
    """
    written = own_model(tmp_path, MODEL + more + BASES, grid={}, opendss_line_codes={"NA2XS": "cable"})
    engine = edited(tmp_path, written)
    faults = yearly_faults(engine)
    assert [faults[name] for name in ("line.k1", 'line.a "b" !c=d', "transformer.t")] == pytest.approx(
        [0.2, 0.3218688, 0.02]
    )
    assert written.found("without_rate")["value"].to_list() == ["line.no_unit", "line.low"]
    assert 'edit "line.off" faultrate=0.1 ' in written.text("opendss/rates.dss")


def test_names_that_differ_only_in_case_are_not_guessed(tmp_path):
    grid = small_grid()
    grid["branches"] = extended(
        grid["branches"], branch="k2", from_node="A", to_node="B", component="cable", length_km=1
    )
    written = own_model(tmp_path, MODEL, grid=grid)
    assert '"K2" and "k2" of the grid could each be it' in written.found("without_rate")["message"].item()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("redirect absent.dss", "Master.dss: OpenDSS cannot load this model.*absent.dss"),
        ("redirect ../other.dss", "Master.dss, row 1: this path leads out"),
        ('Redirect "C:\\models\\other.dss"', "Master.dss, row 1: this path leads out"),
    ],
)
def test_a_model_must_be_whole(tmp_path, line, message):
    with pytest.raises(InputError, match=message):
        own_model(tmp_path, line)


def test_a_missing_model_or_library_is_named(tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r'opendss_model: there is no file "a\.dss" in inputs/models/'):
        export(opendss_model="a.dss")
    monkeypatch.setitem(sys.modules, "opendssdirect", None)
    with pytest.raises(InputError, match=r"Install gridrel\[opendss\]"):
        own_model(tmp_path, MODEL)
