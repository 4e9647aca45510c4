"""Inventories, grids and priors that read without fault, but would mean something else."""

import pytest

from gridrel.errors import InputError
from gridrel.schema.alarms import alarms_in
from gridrel.schema.inputs import SERVED
from tests.files.test_workbooks import workbook
from tests.helpers import analyse, found, one, read

LOG = "id,start,duration_min,customers,voltage_kv,component\n1,2021-03-01,60,5,20,cable\n2,2022-03-01,60,5,20,cable\n"
WINDOW = {"estimation": {"from": "2021-01-01", "to": "2022-12-31"}}
GRID = {
    "nodes": "node,voltage_kv,source,zone\nS,20,true,\nA,20,,Nord\nB,20,,NORD\n",
    "branches": "branch,from_node,to_node,component,length_km\nK,S,A,cable,10\nL,A,B,cable,1\n",
    "loads": "load,node,customers,p_mw\nA,A,10,1\nB,B,30,1\n",
    "parameters": "voltage_kv,component,rate_per_a,duration_h\n20,cable,0.01,4\n",
}
STOCK = "voltage_kv,component,length_km\n20,cable,100\n"


def estimated(tmp_path, rows, header, **mapping):
    inventory = f"Spannung;Betriebsmittel;Länge;{header}\n" + "".join(f"20;Kabel;{row}\n" for row in rows.split("|"))
    return analyse(tmp_path, WINDOW | {"inputs": {"inventory": mapping}}, outages=LOG, inventory=inventory)


@pytest.mark.parametrize(
    ("rows", "header", "mapping", "exposure"),
    [
        ("100;2021|104;2022", "Geschäftsjahr", {}, 204),
        ("100;31.12.2021|104;31.12.2022", "Stichtag", {"columns": {"year": "Stichtag"}}, 204),
        ("100;2021-01-01|104;2022-01-01", "Jahr", {}, 204),
        ("100;31.12.2021|104;31.12.2022", "Stand", {"ignore": ["Stand"]}, 408),
        ("100;31.12.2021|104;31.12.2021", "Stand", {}, 408),
        ("100;km|4;km", "Einheit", {}, 208),
        ("100000;m|800;m", "Einheit", {"units": {"length_km": "m"}}, 201.6),
        ("100;km|800 m;m", "Einheit", {"ignore": ["Einheit"]}, 201.6),
        ("60;VPE|40;Masse|100;Kabel gesamt", "Kabeltyp", {}, 200),
        ("100;Alle|60;VPE|40;Masse", "Kabeltyp", {}, 200),
    ],
)
def test_the_stock(tmp_path, rows, header, mapping, exposure):
    assert one(estimated(tmp_path, rows, header, **mapping)["parameters"])["exposure"] == pytest.approx(exposure)


@pytest.mark.parametrize(
    ("rows", "header", "says"),
    [
        ("100;31.12.2021|104;31.12.2022", "Stichtag", 'column "Stichtag": This column holds several years'),
        ("100;30.06.2021|104;31.12.2021", "Jahr", 'row 3, column "Jahr": 31.12.2021 is a second date in 2021'),
        ("100;km|800;m", "Einheit", 'row 3, column "Einheit": this says m, but "Länge" is read in km'),
        ("100000;m", "Maßeinheit", "this says m"),
    ],
)
def test_a_stock_that_would_add_up_wrongly_stops_the_run(tmp_path, rows, header, says):
    with pytest.raises(InputError, match=says):
        estimated(tmp_path, rows, header)


@pytest.mark.parametrize(
    ("rows", "header", "code"),
    [("100;2021|104;2022", "GJ", "years_added_up"), ("60;VPE|40;Masse|100;", "Kabeltyp", "possible_total")],
)
def test_one_that_may_raises_an_alarm(tmp_path, rows, header, code):
    assert code in alarms_in(estimated(tmp_path, rows, header)["findings"])["code"]


@pytest.mark.parametrize("header", ["Ausfallrate [1/(km a)]", "Ausfallrate (1/km/a)", "Ausfallrate 1/akm"])
def test_an_elements_own_rate_is_not_per_km(tmp_path, header):
    branches = f"branch,from_node,to_node,component,length_km,{header}\nK,S,A,cable,10,0.1\nL,A,B,cable,1,\n"
    with pytest.raises(InputError, match="this header says per km"):
        analyse(tmp_path, **GRID | {"branches": branches})


def test_zones_in_any_case_and_a_totals_row_with_a_dash(tmp_path):
    tables = analyse(tmp_path, **GRID | {"loads": GRID["loads"] + "Summe,-,40,2\n"})
    assert dict(tables["system_indices"].select("zone", "customers").rows()) == {"all": 40, "Nord": 40}


def test_a_cover_sheet_beside_a_table_without_required_columns(tmp_path):
    path = workbook(tmp_path / "s.xlsx", Deckblatt=[["Deckblatt"], ["Nord", "2021"]], Daten=[["Kunden"], [120]])
    assert read(path, table=SERVED).rows["customers"].to_list() == [120]


@pytest.mark.parametrize(("row", "warned"), [("20,cable,", False), ("25,cable,", True), ("20,cable,VPE", True)])
@pytest.mark.parametrize(("name", "code"), [("priors", "prior_alone"), ("parameters", "parameters_unused")])
def test_outside_parameters_that_fit_nothing_are_named(tmp_path, name, code, row, warned):
    given = f"voltage_kv,component,subtype,rate_per_a,duration_h,weight_events\n{row},0.02,4,3\n"
    grid = {table: text for table, text in GRID.items() if table != "parameters"}
    tables = analyse(tmp_path, WINDOW, outages=LOG, inventory=STOCK, **grid, **{name: given})
    assert found(tables, code).height == warned


def test_an_event_with_an_open_step_counts_by_its_other_steps(tmp_path):
    log = LOG.replace("1,2021-03-01,60,", "1,2021-03-01,,1,20,cable\n1,2021-03-01,1800,")
    tables = analyse(tmp_path, {"estimation": WINDOW["estimation"] | {"long_after_h": 12}}, outages=log)
    assert tables["parameters"].select("model", "events", "duration_h").rows() == [
        ("forced_long", 1, 30),
        ("forced_short", 1, 1),
    ]
