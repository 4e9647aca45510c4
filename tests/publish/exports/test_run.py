import re

import pytest

from tests.helpers import call, contents, copy_case, run, write
from tests.publish.exports.setups import run_workspace

CHOSEN = """
    [exports]
    parameter_set = ["xlsx", "csv", "json"]
    opendss = true
    opendss_model = "feeder/Master.dss"
    powerfactory = true
    """


@pytest.mark.slow
def test_a_run_publishes_reports_and_reproduces_them(tmp_path):
    folder = copy_case("rbts-bus2", tmp_path / "rbts")
    write(folder / "gridrel.toml", CHOSEN)
    write(folder / "inputs/models/feeder/Master.dss", "new circuit.a basekv=11\nredirect ../lines.dss\n")
    lines = write(folder / "inputs/models/lines.dss", "new line.S1 bus1=a bus2=b length=750 units=m\n")
    listed = run(folder)["exports"]["path"].to_list()
    published = contents(folder / "results/latest")
    assert len(listed) == 11
    assert set(listed) <= set(published)
    section = re.search(r'<section id="exports">.*?</section>', published["report.html"].decode(), re.DOTALL)[0]
    assert re.findall(r'href="([^"]+)"', section) == listed
    assert "Not opened in PowerFactory" in section
    assert "54 more like it" in section  # of 56 branches, one is in the model and one is shown

    write(lines, "new line.S1 bus1=a bus2=b length=0.75 units=km\n")
    assert "faultrate=0.065 " in run_workspace(folder).text("opendss/rates.dss")
    assert b"faultrate=6.5" in published["exports/opendss/rates.dss"]
    (first,) = (folder / "results/runs").iterdir()
    called = call("reproduce", folder, first.name, "--to", tmp_path / "again")
    assert called.status == 0, called.err
    rebuilt = contents(tmp_path / "again/results/latest")
    assert [path for path in listed if rebuilt[path] != published[path]] == []


def test_what_cannot_be_exported_is_said(tmp_path):
    written = run_workspace(tmp_path, "[exports]\nopendss = true\n")
    assert "exports" in written.tables["left_out"]["result"]
    write(tmp_path / "inputs/parameters.csv", "voltage_kv,component,rate_per_a,duration_h\n20,cable,1,1\n")
    assert "OpenDSS model" in run_workspace(tmp_path).tables["left_out"]["result"]
    assert run_workspace(tmp_path, "").files == {}
