import re
import tomllib

import pytest
from pydantic import ValidationError

from gridrel.workspace.settings import Settings
from gridrel.workspace.setup.new_workspace import settings_template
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


def test_the_template_as_written_switches_nothing_on():
    assert Settings.model_validate(tomllib.loads(settings_template())).model_dump() == Settings().model_dump()


def test_every_commented_setting_is_valid_once_switched_on():
    text = re.sub(r"^# (?=[\w\[]+\S* = |\[)", "", settings_template(), flags=re.MULTILINE)
    blocks = tomllib.loads(text)
    with pytest.raises(ValidationError) as refused:
        Settings.model_validate(blocks)
    # Some settings exclude each other, or need a list filled. Each alone has a known name and a value of its type.
    assert {error["type"] for error in refused.value.errors()} == {"value_error"}
    together = {error["loc"][0] for error in refused.value.errors()}
    settings = Settings.model_validate({name: blocks[name] for name in ("estimation", "monitoring")})
    assert not together & {"outages", "switching", "reporting", "schedule", "exports", "limits", "simulation"}
    assert (settings.estimation.long_after_h, settings.monitoring[0].valid) == (12, (-50, 60))


def test_a_mapping_is_proposed_and_works(tmp_path):
    called = call("init", tmp_path / "w", "--from", write(tmp_path / "log_2021.csv", LOG))
    text = (tmp_path / "w/gridrel.toml").read_text(encoding="utf-8")
    (block,) = tomllib.loads(text)["outages"]
    assert (block["files"], block["units"]) == ("log_*.csv", {"voltage_kv": "V"})
    assert block["columns"] == {
        "event_id": "Vorgang",
        "start": ["Tag aus", "Uhr aus"],
        "end": ["Tag ein", "Uhr ein"],
        "customers": "Zahl der Abnehmer",
        "voltage_kv": "Netzspannung",
        "cause": "Grund",
    }
    assert '# "Witterungs" = "weather"' in text
    assert "Still to decide: 2 of the words for cause" in called.out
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
