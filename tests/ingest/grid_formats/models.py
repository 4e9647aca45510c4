"""Small models in both tools' formats, and the tables as a run reads them."""

import json

import pytest

from gridrel.core.errors import GridrelError
from gridrel.ingest.files.reader import read_table
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.grid_formats.choices import Choices
from gridrel.ingest.settings import TableMapping
from gridrel.ingest.tables import GENERATORS, GRID_TABLES
from gridrel.workspace.setup.conversion import convert
from tests.helpers import call

DEFAULTS = {
    "bus": {"vn_kv": 20.0},
    "line": {"length_km": 1.0, "type": "cs", "parallel": 1, "df": 1.0},
    "load": {"p_mw": 1.0, "q_mvar": 0.0, "scaling": 1.0},
    "sgen": {"p_mw": 1.0, "q_mvar": 0.0, "scaling": 1.0},
    "switch": {"closed": True, "type": "CB"},
}
FEEDER = {
    "bus": [{"name": "A"}, {"name": "B"}],
    "ext_grid": [{"bus": 0}],
    "line": [{"name": "L", "from_bus": 0, "to_bus": 1}],
    "switch": [{"name": "S", "bus": 0, "element": 0, "et": "l"}],
    "load": [{"name": "P", "bus": 1}],
}


def network(path, **changed):
    """`FEEDER` with some tables replaced, laid out as pandapower does. It spares the quick tests a slow import."""
    entries = {}
    for table, rows in (FEEDER | changed).items():
        rows = [{"name": None, "in_service": True} | DEFAULTS.get(table, {}) | row for row in rows]
        columns = list(dict.fromkeys(column for row in rows for column in row))
        data = [[row.get(column) for column in columns] for row in rows]
        frame = json.dumps({"columns": columns, "index": list(range(len(rows))), "data": data})
        entries[table] = {"_module": "pandas.core.frame", "_class": "DataFrame", "_object": frame, "orient": "split"}
    path.write_text(json.dumps({"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": entries}))
    return path


def read_grid(workspace):
    grid = {}
    for table in (*GRID_TABLES, GENERATORS):
        path = workspace / "inputs" / "grid" / f"{table.name}.csv"
        read = read_table(InputFile(path, path.name), table, TableMapping())
        assert read.findings.is_empty()
        grid[table.name] = read.rows.select(*table.dtypes)
    return grid


def imported(model, *options):
    """The tables and the notes, from a workspace beside the model."""
    workspace = model.parent / "workspace"
    called = call("import", model, workspace, "--overwrite", *options)
    assert called.status == 0, called.err
    return read_grid(workspace), (workspace / "import-notes.txt").read_text(encoding="utf-8")


def converted(model, **choices):
    """The same without a workspace, which is quicker."""
    result = convert(model, Choices(**choices))
    return result.tables, "\n".join([*result.assumptions.lines(in_full=True), ""])


def refusal(model):
    with pytest.raises(GridrelError) as stop:
        convert(model, Choices())
    assert model.name in str(stop.value)
    return str(stop.value)
