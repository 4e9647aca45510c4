import re
import tomllib
from datetime import date

import pytest

from gridrel.workspace.settings import Settings
from gridrel.workspace.setup.new_workspace import TEMPLATE
from tests.helpers import call, contents, run, write

LOG = """
    Störungsliste
    Vorgang;Tag aus;Uhr aus;Tag ein;Uhr ein;Zahl der Abnehmer;Netzspannung;Grund;"Notiz ""a""\\"
    V1;13.02.2021;08:00;13.02.2021;08:45;800;20000;Sturm;x
    V2;14.02.2021;09:00;14.02.2021;10:00;20;400;Witterungs;y
"""


def test_a_new_workspace_runs_and_says_what_is_missing(tmp_path):
    assert call("init", tmp_path / "w").status == 0
    assert "There is no grid in inputs/grid." in run(tmp_path / "w")["left_out"]["reason"]


def test_the_template_is_short_and_switches_nothing_on():
    assert TEMPLATE.count("\n") < 50
    assert Settings.model_validate(tomllib.loads(TEMPLATE)).model_dump() == Settings().model_dump()


def test_every_commented_setting_is_valid_once_switched_on():
    settings = Settings.model_validate(tomllib.loads(re.sub(r"^# ", "", TEMPLATE, flags=re.MULTILINE)))
    assert (settings.voltages.MV, settings.outages[0].files) == (20, "*.csv")


def test_set_gives_a_setting(tmp_path):
    given = ["timezone=Europe/Berlin", "voltages.MV=10", "estimation.from=2020-01-01", 'reporting.rules=["at"]']
    assert call("init", tmp_path, *(f"--set={each}" for each in given)).status == 0
    assert tomllib.loads((tmp_path / "gridrel.toml").read_text(encoding="utf-8")) == {
        "timezone": "Europe/Berlin",
        "voltages": {"MV": 10},
        "estimation": {"from": date(2020, 1, 1)},
        "reporting": {"rules": ["at"]},
    }
    assert "overwrites nothing" in call("init", tmp_path, "--set", "name=other").err


@pytest.mark.parametrize(
    ("given", "says"),
    [
        ("timzone=UTC", "Did you mean `timezone`"),
        ("voltages.MV=high", "`voltages.MV`"),
        ("voltages", "KEY=VALUE"),
        ("reporting.rules=[at]", "no TOML value"),
        ("outages.date_order=DYM", "date_order"),
    ],
)
def test_a_wrong_setting_writes_nothing(tmp_path, given, says):
    called = call("init", tmp_path / "w", "--from", write(tmp_path / "log.csv", LOG), "--set", given)
    assert (called.status, says in called.err, (tmp_path / "w").exists()) == (1, True, False)


def test_a_mapping_is_proposed_and_works(tmp_path):
    called = call("init", tmp_path / "w", "--from", write(tmp_path / "log_2021.csv", LOG))
    text = (tmp_path / "w/gridrel.toml").read_text(encoding="utf-8")
    (block,) = tomllib.loads(text)["outages"]
    assert (block["files"], block["units"]) == ("*", {"voltage_kv": "V"})
    assert block["columns"] == {
        "event_id": "Vorgang",
        "start": ["Tag aus", "Uhr aus"],
        "end": ["Tag ein", "Uhr ein"],
        "customers": "Zahl der Abnehmer",
        "voltage_kv": "Netzspannung",
        "cause": "Grund",
    }
    assert '# Witterungs = "weather"' in text
    assert "2 words have a proposal" in called.out
    assert run(tmp_path / "w")["records"].select("duration_min", "customers", "level").rows() == [
        (45, 800, "MV"),
        (60, 20, "LV"),
    ]


def test_an_ambiguous_log_leaves_the_choice_to_the_user(tmp_path):
    call("init", tmp_path / "w", "--from", write(tmp_path / "log.csv", "Outage began\n01/02/2021 08:00\n"))
    assert '# date_order = "DMY"  # or "MDY"' in (tmp_path / "w/gridrel.toml").read_text(encoding="utf-8")
    assert "date_order" in call("check", tmp_path / "w").err


def test_nothing_is_overwritten(tmp_path):
    write(tmp_path / "w/gridrel.toml", "name = 'mine'")
    write(tmp_path / "w/inputs/served.xlsx", "mine")
    before = contents(tmp_path / "w")
    called = call("init", tmp_path / "w", "--from", write(tmp_path / "log.csv", LOG))
    assert "[[outages]]" in called.out
    assert before.items() < contents(tmp_path / "w").items()
    assert not (tmp_path / "w/inputs/served.csv").exists()
    assert call("init", tmp_path / "w", "--from", write(tmp_path / "log.csv", LOG.replace("V1", "V3"))).status == 1
