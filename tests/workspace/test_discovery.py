import pytest

from gridrel import InputError
from gridrel.workspace.discovery import list_inputs, sort_inputs
from gridrel.workspace.layout import Workspace
from gridrel.workspace.settings import Settings
from tests.helpers import write


def inputs_of(tmp_path, names, **settings):
    for name in names:
        write(tmp_path / "inputs" / name, "")
    settings = Settings.model_validate(settings)
    return sort_inputs(list_inputs(Workspace(tmp_path), settings), settings)


def test_logs_come_in_natural_order_without_lock_files(tmp_path):
    names = ["e_2.csv", "e_2-corrected.XLSX", "E_10.txt", "x_31.01.2024.csv", "x_29.02.2024.csv"]
    inputs = inputs_of(tmp_path, [f"outages/{n}" for n in (*names, "~$e_2.xlsx", ".~lock.e_2.csv#", "Thumbs.db")])
    assert [file.name for file, _ in inputs.outages] == [f"inputs/outages/{name}" for name in names]
    assert inputs.findings.is_empty()


def test_nothing_is_passed_over_without_a_word(tmp_path):
    names = ["inventroy.csv", "outages/notes.pdf", "outages/a.csv", "outages/old/b.xls"]
    inputs = inputs_of(tmp_path, names, outages=[{"files": "z*"}], ignore_files=["outages/old/*"])
    assert inputs.findings.select("file", "code").rows() == [
        ("inputs/inventroy.csv", "file_not_read"),
        ("inputs/outages/notes.pdf", "file_not_read"),
        ("inputs/outages/a.csv", "file_without_block"),
        ("gridrel.toml", "block_without_file"),
    ]
    assert "the nearest is inputs/inventory" in inputs.findings["message"][0]


def test_templates_give_way_to_the_users_files(tmp_path):
    write(tmp_path / "inputs/served.csv", "year,customers,kva\n")
    write(tmp_path / "inputs/monitoring/series.csv", "time,series,value\n")
    inputs = inputs_of(tmp_path, ["served.xlsx", "monitoring/own.csv"])
    assert inputs.singles["served"].name == "inputs/served.xlsx"
    assert [file.name for file, _ in inputs.monitoring] == ["inputs/monitoring/own.csv"]


def test_a_block_takes_what_it_does_not_set_from_files(tmp_path):
    inputs = inputs_of(
        tmp_path, ["outages/a.csv"], files={"decimal": ",", "date_order": "DMY"}, outages=[{"decimal": "."}]
    )
    assert (inputs.outages[0][1].decimal, inputs.outages[0][1].date_order) == (".", "DMY")


@pytest.mark.parametrize(
    ("names", "settings", "words"),
    [
        (["served.csv", "Served.xlsx"], {}, "are both the served"),
        (["outages/2019.mdb"], {}, "the results would lack it"),
        (["outages/a.csv"], {"outages": [{"files": "a*"}, {"files": "*.csv"}]}, "would count twice"),
    ],
)
def test_doubt_about_a_file_stops_the_run(names, settings, words, tmp_path):
    with pytest.raises(InputError, match=words):
        inputs_of(tmp_path, names, **settings)
