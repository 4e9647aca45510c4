"""Inventories, grids and priors that read without fault, but would mean something else."""

import json

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from gridrel.core.errors import InputError
from gridrel.ingest.tables import SERVED
from tests.helpers import analyse, found, one, read
from tests.ingest.files.test_workbooks import workbook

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
        ("100;km|800;m", "Einheit", {}, 201.6),
        ("100000;[m]", "ME", {}, 200),
        ("100000;lfm", "Längeneinheit", {}, 200),
        ("100000;m|800;m", "Einheit", {"units": {"length_km": "m"}}, 201.6),
        ("100;km|800 m;m", "Einheit", {"ignore": ["Einheit"]}, 201.6),
        ("60;VPE|40;Masse|100;Kabel gesamt", "Kabeltyp", {}, 200),
        ("100;Gesamtnetz|60;Nord|40;Süd", "Region", {}, 200),
        ("60;Nord|60;Nord Ergebnis|40;Süd|40;Süd Ergebnis", "Region", {}, 200),
        ("60;gesamt;VPE|40;gesamt;Papier|100;gesamt;gesamt", "Region;Kabeltyp", {}, 200),
        ("30;N;VPE|30;N;Papier|60;N;Summe|25;S;VPE|15;S;Papier|40;S;Summe", "Region;Kabeltyp", {}, 200),
        ("30;Nord;VPE|20;Nord;Papier|50;Süd;alle", "Region;Kabeltyp", {}, 200),
        ("100;31.12.2021 23:59|104;31.12.2022 23:59", "Jahr", {}, 204),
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
        ("100;km|800;Ellen", "Einheit", 'row 3, column "Einheit": Ellen is not understood'),
        ("100;Dez 21|104;Dez 22", "Stichtag", "several years or dates for one class"),
        ("100;2021;Q1|104;2021;Q2", "Jahr;Quartal", "choose one a year with `keep`"),
        ("60;VPE|40;Masse|90;Summe", "Kabeltyp", 'row 4, column "subtype": This says total'),
    ],
)
def test_a_stock_that_would_add_up_wrongly_stops_the_run(tmp_path, rows, header, says):
    with pytest.raises(InputError, match=says):
        estimated(tmp_path, rows, header)


@pytest.mark.parametrize(
    ("rows", "header", "code"),
    [
        ("100;2021|104;2022", "GJ", "years_added_up"),
        ("60;VPE|40;Masse|100;", "Kabeltyp", "possible_total"),
        ("100;|60;VPE|40;Masse", "Kabeltyp", "possible_total"),
        ("100;|60;davon VPE", "Kabeltyp", "possible_total"),
        ("60;1.5.1998|40;3.7.2011", "Inbetriebnahme", None),
    ],
)
def test_one_that_may_raises_a_doubt(tmp_path, rows, header, code):
    assert estimated(tmp_path, rows, header)["doubts"]["doubt"].to_list() == ([code] if code else [])


@pytest.mark.parametrize("header", ["Ausfallrate [1/(km a)]", "Ausfallrate (1/km/a)", "Ausfallrate 1/akm"])
def test_an_elements_own_rate_is_not_per_km(tmp_path, header):
    branches = f"branch,from_node,to_node,component,length_km,{header}\nK,S,A,cable,10,0.1\nL,A,B,cable,1,\n"
    with pytest.raises(InputError, match="this says per km"):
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


def test_an_event_with_an_open_step_can_be_long_but_gives_no_duration(tmp_path):
    log = LOG.replace("1,2021-03-01,60,", "1,2021-03-01,,1,20,cable\n1,2021-03-01,1800,")
    tables = analyse(tmp_path, {"estimation": WINDOW["estimation"] | {"long_after_h": 12}}, outages=log)
    assert tables["parameters"].select("model", "events", "duration_h").rows() == [
        ("forced_long", 1, None),
        ("forced_short", 1, 1),
    ]


def test_a_mapping_does_not_hide_the_grids_unread_columns(tmp_path):
    switches = "Name,node,branch,kind,Schaltzustand\nQ,S,K,breaker,EIN\n"
    tables = analyse(tmp_path, {"inputs": {"switches": {"columns": {"switch": "Name"}}}}, switches=switches, **GRID)
    assert '"Schaltzustand"' in one(tables["doubts"], doubt="unread_columns")["message"]


@pytest.mark.parametrize(
    ("inputs", "says"),
    [
        ({"parameters": "kV;Betriebsmittel;rate;Dauer;Einheit\n20;Trafo;1;4;1/(100 km*a)\n"}, "this is no line"),
        ({"served": "Kunden;Einheit\n1200;Tsd.\n"}, "counted one by one"),
        ({"outages": "Beginn;Dauer [min];Einheit\n01.03.2021 08:00;2;Std.\n"}, "this says Std."),
    ],
)
def test_a_unit_column_that_scales_stops_the_run(tmp_path, inputs, says):
    with pytest.raises(InputError, match=says):
        analyse(tmp_path, **inputs)


def test_a_unit_column_is_about_its_left_neighbour(tmp_path):
    rows = read(tmp_path / "a.csv", "Beginn;Dauer [min];Einheit;Aus-Dauer [h]\n01.03.2021 08:00;20;min;4\n").rows
    assert rows.select("duration_min", "down_h").row(0) == (20, 4)


def test_zones_of_log_and_inventory_meet_in_any_case(tmp_path):
    log = LOG.replace("component", "component,zone").replace("cable", "cable,NORD")
    tables = analyse(tmp_path, WINDOW, outages=log, inventory="kV,component,length_km,zone\n20,cable,100,Nord\n")
    assert one(tables["parameter_groups"], grouping="zone")["rate_per_a"] == 2 / 200


def test_an_id_whose_steps_are_days_apart_is_doubted(tmp_path):
    tables = analyse(tmp_path, outages="id,start,duration_min\n0,2021-03-01,5\n0,2021-03-02,5\n0,2021-03-20,5\n")
    assert one(found(tables, "steps_days_apart"))["line"] == 4


@pytest.mark.parametrize(
    ("cells", "rejected"),
    [
        (["31.12.2021 08:00-09:00"], 1),
        (["2021-12-31 14:00-15:00"], 1),
        (["2021-12-31 00:00-00:15", "2021-12-31 00:15-00:30", "2021-12-31 00:30-00:45"], 3),
        (["2021-12-31 03:00-05:00", "2021-07-01 03:00-04:00"], 0),
    ],
)
def test_a_span_of_times_is_no_offset(tmp_path, cells, rejected):
    assert read(tmp_path / "a.csv", "\n".join(["start", *cells, ""])).input_files["rows_rejected"].item() == rejected


def test_parquet_as_pandas_and_databases_write_it(tmp_path):
    path, pandas = tmp_path / "a.parquet", {"index_columns": [{"name": "year", "start": 2019, "stop": 2021, "step": 1}]}
    table = pa.table({"customers": [5, 6], "__index_level_0__": [0, 1]})
    pq.write_table(table.replace_schema_metadata({"pandas": json.dumps(pandas)}), path)
    served = read(path, table=SERVED)
    assert (served.rows["year"].to_list(), served.findings.height) == ([2019, 2020], 0)

    period = {"ARROW:extension:name": "pandas.period", "ARROW:extension:metadata": '{"freq": "Y-DEC"}'}
    pq.write_table(pa.table([[51]], pa.schema([pa.field("year", pa.int64(), metadata=period)])), path)
    assert read(path, table=SERVED).rows["year"].to_list() == [2021]

    columns = "17::DECIMAL(38, 10) AS id, TIMESTAMP '2021-03-01' AS start"
    duckdb.sql(f"SELECT {columns}").write_parquet(str(path))
    assert read(path).rows["event_id"].to_list() == ["17"]
    duckdb.sql(f"SELECT {columns}, INTERVAL 1 HOUR AS Dauer").write_parquet(str(path))
    with pytest.raises(InputError, match='column "Dauer": the type INTERVAL'):
        read(path)
