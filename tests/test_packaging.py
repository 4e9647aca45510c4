import subprocess
import sys
import tomllib
from pathlib import Path

import polars as pl
import pytest

import gridrel

ROOT = Path(__file__).parents[1]


def test_the_list_of_packages_is_complete():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]["packages"]
    found = {*ROOT.glob("src/gridrel/*/__init__.py"), *ROOT.glob("src/gridrel/*/**/__init__.py")}
    present = [".".join(path.relative_to(ROOT / "src").parent.parts) for path in found]
    assert sorted(listed) == sorted(["gridrel", *present])


def test_the_python_api_takes_frames_and_needs_no_instance_and_no_workspace(tmp_path):
    script = """
import sys, polars as pl, gridrel
tables = gridrel.analyse(
    nodes=pl.DataFrame({"node": ["S", "A"], "voltage_kv": 20, "source": [True, False]}),
    branches=pl.DataFrame({"branch": "K", "from_node": "S", "to_node": "A", "component": "cable", "length_km": 2}),
    loads=pl.DataFrame({"load": "L", "node": "A", "customers": 10, "p_mw": 0.5}),
    parameters=pl.DataFrame({"voltage_kv": 20, "component": "cable", "rate_per_a": 0.25, "duration_h": 3}),
)
print(tables["load_points"]["unavailability_min_per_a"][0], "sqlalchemy" in sys.modules)
"""
    said = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=tmp_path).stdout
    assert (said, list(tmp_path.iterdir())) == ("90.0 False\n", [])


def test_the_python_api_checks_frames_as_it_checks_files():
    with pytest.raises(gridrel.InputError, match='row 2, column "customers": -1 is negative'):
        gridrel.analyse(served=pl.DataFrame({"year": [2020, 2021], "customers": [5, -1]}))
