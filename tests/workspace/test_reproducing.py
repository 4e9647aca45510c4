"""A stored run is compared by the tables and columns that it has."""

import hashlib
from types import SimpleNamespace

from gridrel.workspace.reproducing import compare_runs
from tests.helpers import write


def stored(folder, **tables):
    files = {f"tables/{name}.csv": write(folder / f"tables/{name}.csv", text) for name, text in tables.items()}
    outputs = {name: hashlib.sha256(path.read_bytes()).hexdigest() for name, path in files.items()}
    return SimpleNamespace(folder=folder, manifest=SimpleNamespace(outputs=outputs, version="1", libraries={}))


def test_what_a_later_release_adds_or_rewords_is_no_difference(tmp_path):
    then = stored(tmp_path / "a", parameters="rate\n0.1\n", findings="code,message\nx,Old\n")
    now = stored(tmp_path / "b", parameters="rate,more\n0.1,2\n", findings="code,message\nx,New\n", extra="a\n1\n")
    found = compare_runs(then, now)
    assert (found.tables, found.differences) == (2, [])
    assert (found.added, found.reworded) == (["parameters.more", "extra"], ["findings.message"])


def test_a_digit_a_row_a_column_or_a_table_less_is_one(tmp_path):
    then = stored(tmp_path / "a", a="x,y\n0.1,1\n", b="x\n1\n2\n", c="x,y\n1,2\n", d="x\n1\n", e="x\n1\n")
    now = stored(tmp_path / "b", a="x,y,z\n0.10000000000000002,1,3\n", b="x\n1\n", c="x\n1\n", e="x\n2\n")
    write(then.folder / "tables/e.csv", "x\n2\n")
    assert compare_runs(then, now).differences == [
        "tables/a.csv differs in x.",
        "tables/b.csv differs: it had 2 rows, and has 1.",
        "tables/c.csv differs in y.",
        "tables/d.csv is no longer made.",
        "tables/e.csv differs, and its stored file is missing or changed.",
    ]
