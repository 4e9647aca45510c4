"""Causes that stand in columns of their own."""

import pytest

from gridrel import InputError
from tests.helpers import analyse, found, one

SERVED = "customers\n1000\n"


def test_marks_win_over_the_cause(tmp_path):
    log = """
        Beginn;Ursache;geplant (ja/nein);Höhere Gewalt;Rückwirkung
        01.01.2021;Wetter;nein;;
        02.01.2021;Revision;ja;;
        03.01.2021;Zählerwechsel;x;;
        04.01.2021;Wetter;ungeplant;ja;ja
        05.01.2021;;;;Rückwirkung
        06.01.2021;geplant;nein;;
    """
    tables = analyse(tmp_path, outages=log)
    causes = ["weather", "planned", "meter_change", "exceptional", "upstream", "planned"]
    assert tables["records"]["cause"].to_list() == causes
    assert found(tables, "cause_contradicted").select("line", "column").rows() == [(7, "geplant (ja/nein)")]
    assert found(tables, "unknown_term").is_empty()


def test_marked_work_stays_out_of_the_regulators_saidi(tmp_path):
    log = """
        start,duration_min,customers,voltage_kv,cause,planned
        2021-01-01,60,100,20,internal,no
        2021-12-31,240,800,20,internal,yes
    """
    indices = analyse(tmp_path, {"reporting": {"rules": ["at"]}}, outages=log, served=SERVED)["observed_indices"]
    assert [one(indices, rules=rules, level="all")["saidi_min"] for rules in ("at", "all")] == [6, 6 + 192]


@pytest.mark.parametrize(("header", "cell"), [("Art", "Geplante Abschaltung"), ("ungeplant", "nein"), ("Art", "RAE")])
def test_an_unread_column_that_speaks_of_such_causes_is_named_even_beside_a_mapping(header, cell, tmp_path):
    log, block = f"Tag,{header}\n2021-01-01,{cell}\n", {"columns": {"start": "Tag"}}
    assert found(analyse(tmp_path, {"outages": [block]}, outages=log), "cause_not_read")["column"].to_list() == [header]
    silenced = analyse(tmp_path, {"outages": [block | {"ignore": [header]}]}, outages=log)
    assert found(silenced, "cause_not_read").is_empty()


def test_a_written_no_is_not_overruled_by_another_row_of_the_event(tmp_path):
    log = "id,start,exceptional\nA,2021-01-01 10:00,no\nA,2021-01-01 11:00,HG\nB,2021-01-02,x\nB,2021-01-02,\n"
    tables = analyse(tmp_path, outages=log)
    assert tables["records"]["cause"].to_list() == ["unknown", "exceptional", "exceptional", "exceptional"]
    assert found(tables, "steps_disagree")["line"].to_list() == [3]


def test_a_column_for_unplanned_must_be_turned_round(tmp_path):
    log, block = "start,ungeplant\n2021-01-01,ja\n2021-01-02,nein\n", {"columns": {"planned": "ungeplant"}}
    with pytest.raises(InputError, match="the opposite of `planned`"):
        analyse(tmp_path, {"outages": [block]}, outages=log)
    turned = block | {"values": {"planned": {"ja": "no", "nein": "yes"}}}
    assert analyse(tmp_path, {"outages": [turned]}, outages=log)["records"]["cause"].to_list() == ["unknown", "planned"]


@pytest.mark.parametrize(
    ("header", "word", "mend"),
    [
        ("Status", "gelöscht", {"drop": {"Status": ["gelöscht"]}}),
        ("Work", "Pre-arranged", {"ignore": ["Work"]}),
        ("Ursache", "Wartung", {"values": {"cause": {"Wartung": "planned"}}}),
    ],
)
def test_void_rows_and_planned_work_in_other_words_are_doubted(tmp_path, header, word, mend):
    log = f"start,customers,{header}\n2024-01-13 10:00,5,\n2024-02-13 10:00,5,{word}\n"
    assert found(analyse(tmp_path, outages=log), "cause_not_read").height == 1
    assert found(analyse(tmp_path, {"outages": [{"files": "*", **mend}]}, outages=log), "cause_not_read").is_empty()
