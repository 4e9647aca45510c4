import sys
from pathlib import Path

import pytest

import gridrel
from tests.helpers import one, write
from tests.ingest.grid_formats.models import converted, imported, refusal

dss = pytest.importorskip("opendssdirect")

HEAD = "clear\nnew circuit.c bus1=s basekv=20\n"
LINE = "new line.l bus1=s bus2=a length=1 units=km\n"
LOAD = "new load.p bus1=a kv=20 kw=100\n"
FEEDER = """
new linecode.xlpe r1=0.2 x1=0.1 r0=0.6 x0=0.3 c1=250 c0=250 units=km normamps=300
new line.head bus1=s bus2=a linecode=xlpe length=1500 units=m faultrate=0.00004 pctperm=100 repair=6
new relay.head monitoredobj=line.head phasetrip=1e6
new line.main bus1=a bus2=b linecode=xlpe length=2 units=mi faultrate=0.3 pctperm=25 repair=4
new recloser.main monitoredobj=line.main phasetrip=1e6
new line.lateral bus1=a bus2=c linecode=xlpe length=3 units=kft faultrate=0.05 pctperm=50 repair=2
new fuse.lateral monitoredobj=line.lateral ratedcurrent=1e6
new line.cutout bus1=b bus2=d switch=yes faultrate=0
new fuse.cutout monitoredobj=line.cutout ratedcurrent=1e6
new transformer.t buses=[d e] kvs=[20 0.4] kvas=[630 630] xhl=4 %rs=[1 2] faultrate=0.015 pctperm=100 repair=10
new line.tie bus1=c bus2=b switch=yes enabled=no
new load.a bus1=a kv=20 kw=100 numcust=10
new load.b bus1=b kv=20 kw=200 numcust=25
new load.c bus1=c kv=20 kw=300 numcust=70
new load.e bus1=e kv=0.4 kw=400 numcust=120
new energymeter.m element=line.head
set voltagebases=[20 0.4]
calcvoltagebases
setbusxy bus=a x=3 y=4
"""


def model(folder, text):
    return write(folder / "main model.dss", HEAD + text)


def test_frequencies_agree_with_relcalc(tmp_path):
    write(tmp_path / "parts" / "feeder.dss", FEEDER)
    grid, _ = imported(model(tmp_path, "redirect parts/feeder.dss"), "--length-unit", "in")  # no line lacks a unit
    ours = gridrel.analyse(**{name: grid[name] for name in ("nodes", "branches", "switches", "loads")})

    peer = dss.NewContext()
    peer.Text.Commands(f"{HEAD}{FEEDER}solve\nrelcalc restore=no")
    peer.Meters.First()
    assert one(ours["system_indices"], zone="all")["saifi"] == pytest.approx(peer.Meters.SAIFI(), rel=1e-9)
    for load in "abce":
        peer.Circuit.SetActiveBus(load)
        assert one(ours["load_points"], load=load)["frequency_per_a"] == pytest.approx(peer.Bus.N_interrupts())

    lines = grid["branches"].filter(component="cable")
    assert list(lines["length_km"]) == pytest.approx([1.5, 3.218688, 0.9144])
    assert set(lines.select("r_ohm_per_km", "x_ohm_per_km", "max_i_ka").rows()) == {(0.2, 0.1, 0.3)}
    transformer = one(grid["branches"], branch="t")
    assert [transformer[name] for name in ("rating_mva", "vk_percent", "vkr_percent")] == [0.63, 5, 3]
    assert dict(grid["switches"].select("switch", "kind").rows()) == {
        **dict.fromkeys(("head", "main"), "breaker"),
        **dict.fromkeys(("lateral", "cutout"), "fuse"),
        "tie": "disconnector",
    }
    assert list(grid["switches"].filter("open")["switch"]) == ["tie"]
    assert one(grid["nodes"], node="e")["voltage_kv"] == 0.4
    assert grid["nodes"].drop_nulls("x").select("node", "x", "y").rows() == [("a", 3, 4)]


def test_defaults_are_no_data(tmp_path):
    partly = "new line.m bus1=a bus2=b length=1 units=km faultrate=0.3\n"
    coded = "new linecode.k faultrate=1 pctperm=100 units=km\nnew line.n bus1=a bus2=c linecode=k length=2\n"
    grid, notes = converted(model(tmp_path, LINE + partly + coded + LOAD))
    unknown = grid["branches"].select("rate_per_a", "duration_h", "r_ohm_per_km", "x_ohm_per_km", "max_i_ka")
    assert set(unknown.rows()) == {(None,) * 5}
    assert list(grid["branches"]["length_km"]) == [1, 1, 2]
    assert grid["loads"].select("customers", "kva").rows() == [(0, None)]
    assert all(said in notes for said in ("without pctperm", "line code's faultrate", "no customer counts"))


@pytest.mark.parametrize(
    "line",
    [
        "new line.m bus1=a bus2=b length=500",
        "new line.m bus1=a bus2=b length=500 units=m r1=0.001",
        "new linecode.k units=km\nnew line.k bus1=a bus2=c linecode=k length=500 units=m\nnew line.m like=k bus1=a"
        " bus2=b",
    ],
)
def test_a_length_without_a_unit_is_not_guessed(tmp_path, line):
    path = model(tmp_path, LINE + LOAD + line)
    assert "line.m has no unit" in refusal(path)
    branches = converted(path, length_unit="m")[0]["branches"]
    assert [one(branches, branch=name)["length_km"] for name in "lm"] == [1, 0.5]


def test_open_points(tmp_path):
    text = """
    new line.opened bus1=s bus2=a length=1 units=km
    open line.opened 2
    new line.one_phase bus1=s bus2=a length=1 units=km
    open line.one_phase 1 1
    new line.controlled bus1=s bus2=a switch=yes
    new swtcontrol.c switchedobj=line.controlled normal=open
    new line.guarded bus1=s bus2=a length=1 units=km
    new relay.r monitoredobj=line.l switchedobj=line.guarded switchedterm=2 state=open
    new line.idle bus1=s bus2=a length=1 units=km enabled=no
    """
    grid, _ = converted(model(tmp_path, LINE + LOAD + text), out_of_service="open")
    assert set(grid["switches"].select("node", "branch", "kind", "open").rows()) == {
        ("a", "opened", "disconnector", True),
        ("s", None, "disconnector", True),
        ("a", "guarded", "breaker", True),
        ("s", "idle", "disconnector", True),
        ("a", "idle", "disconnector", True),
    }


def test_voltages_follow_the_windings_and_not_a_wrong_base(tmp_path):
    text = """
    new transformer.three windings=3 buses=[m a low] kvs=[10 20 0.69] kvas=[500 900 400] faultrate=0.02 pctperm=50
    new transformer.pole phases=1 windings=3 buses=[a.1 house.1.0 house.0.2] kvs=[11.547 0.12 0.12]
    new transformer.regulator phases=1 buses=[a.2 r.2] kvs=[11.5 11.5]
    new line.island bus1=x bus2=y
    calcvoltagebases
    """
    grid, notes = converted(model(tmp_path, LINE + LOAD + text))
    voltages = {"s": 20, "a": 20, "m": 10, "low": 0.69, "house": 0.208, "r": 20, "three star": 20}
    assert dict(grid["nodes"].select("node", "voltage_kv").rows()) == voltages
    legs = grid["branches"].filter(to_node="three star").select("from_node", "rating_mva", "rate_per_a")
    assert legs.rows() == [("a", 0.9, 0.01), ("m", 0.5, 0), ("low", 0.4, 0)]
    assert "line.island" in notes


def test_conductors_give_the_line_type_and_the_engine_the_impedance(tmp_path):
    text = """
    new wiredata.w rac=0.3 runits=km gmrac=0.5 gmrunits=cm diam=1.5 radunits=cm normamps=222
    new cndata.n rac=0.3 runits=km gmrac=0.5 gmrunits=cm diam=1.5 radunits=cm
    ~ k=13 diastrand=0.16 gmrstrand=0.06 rstrand=9 epsr=2.3 inslayer=0.55 diains=2.7 diacable=3.3
    new linegeometry.air nconds=3 nphases=3 wires=[w w w] cond=1 x=-1 h=9 units=m cond=2 x=0 h=9 cond=3 x=1 h=9
    new linegeometry.soil nconds=1 nphases=1 cond=1 cncable=n x=0 h=-1 units=m
    new line.air bus1=s bus2=a geometry=air length=2000 units=ft
    new line.soil bus1=a.1 bus2=b.1 geometry=soil length=1 units=km
    """
    grid, notes = converted(model(tmp_path, text + LOAD))
    assert list(grid["branches"]["component"]) == ["overhead_line", "cable"]
    assert "without a type" not in notes
    peer = dss.NewContext()
    peer.Text.Commands(f"{HEAD}{text}new load.p bus1=a kv=20 kw=3000\nsolve")
    peer.Circuit.SetActiveElement("line.air")
    loss_w, current_a = peer.CktElement.Losses()[0], peer.CktElement.SeqCurrents()[1]
    air = one(grid["branches"], branch="air")
    assert air["r_ohm_per_km"] * air["length_km"] == pytest.approx(loss_w / 3 / current_a**2, rel=0.01)


def test_powers_are_those_of_the_load_flow(tmp_path):
    text = """
    new line.l bus1=s bus2=a length=0.01 units=km
    new load.p bus1=a kv=20 kva=500 pf=0.8
    new load.fixed bus1=a kv=20 kw=100 kvar=20 status=fixed
    new load.allocated bus1=a kv=20 xfkva=400 allocationfactor=0.5 pf=0.9
    new generator.g bus1=a kv=20 kw=50 pf=0.95
    new pvsystem.pv bus1=a kv=20 pmpp=80 kva=100 irradiance=0.5 pf=0.9
    new storage.b bus1=a kv=20 kwrated=30 kva=30 kwhrated=100 state=discharging
    set loadmult=0.5 genmult=2
    """
    grid, _ = converted(model(tmp_path, text))
    peer = dss.NewContext()
    peer.Text.Commands(f"{HEAD}{text}solve")
    for table, sign, elements in (
        ("loads", 1, ("load.p", "load.fixed", "load.allocated")),
        ("generators", -1, ("generator.g", "pvsystem.pv", "storage.b")),
    ):
        for element, ours in zip(elements, grid[table].select("p_mw", "q_mvar").rows(), strict=True):
            peer.Circuit.SetActiveElement(element)
            theirs = [sign * kw / 1000 for kw in peer.CktElement.TotalPowers()[:2]]
            assert ours == pytest.approx(theirs, abs=1e-4), element
    assert list(grid["loads"]["kva"]) == [None, None, 400]


def test_a_script_leaves_its_surroundings_alone(tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    converted(model(tmp_path, f"{LINE}{LOAD}solve\nshow voltages\nexport currents\ncd {tmp_path}"))
    assert Path.cwd() == tmp_path / "here"
    assert {path.name for path in tmp_path.iterdir()} == {"here", "main model.dss"}
    assert not any(Path.cwd().iterdir())
    assert "DOScmd" in refusal(model(tmp_path, f"{LINE}{LOAD}doscmd touch {tmp_path / 'made'}"))
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("new line.l bus1=s bus2=a lenght=1", "line: 3"),
        ("redirect absent.dss", "absent.dss"),
        ("clear", "defines no circuit"),
        (LINE, "no load"),
        (f"{LINE}{LOAD}set cktmodel=positive", "positive-sequence"),
        (f"{LINE}{LOAD}new load.q bus1=a numcust=5", "--customers"),
    ],
)
def test_faulty_models(tmp_path, text, said):
    assert said in refusal(model(tmp_path, text))


def test_the_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "opendssdirect", None)
    assert "extra `opendss`" in refusal(model(tmp_path, LINE + LOAD))
