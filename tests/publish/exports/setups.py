"""Workspaces for the exports, run without Dagster."""

import csv
import io
from dataclasses import dataclass
from datetime import date

import polars as pl

from gridrel.assets.direct import compute
from gridrel.assets.publish import collect
from gridrel.estimate.parameters.tables import PARAMETERS
from gridrel.network.grid.assign import assign_parameters
from gridrel.network.grid.check import check_grid
from gridrel.publish.exports.settings import Exports
from gridrel.publish.exports.writing import write_exports
from tests.helpers import basis_and_store, write
from tests.network.grid.small import small_grid, small_parameters

ODD_NAMES = [
    "=1+1",
    "'=1+1",
    "x;=2+2",
    'say "a", b',
    "K 1",
    "k 1",
    "K_1",
    "K.1",
    "two\nclear",
    "'); raise SystemExit #",
    "! // $$General $models",
    "<r>x</r>",
    "Süd",
    "Sued",
    "東",
    "西",
    "L" * 90 + "1",
    "L" * 90 + "2",
]


@dataclass
class Exported:
    tables: dict
    files: dict
    """By their path within exports/."""

    def text(self, path):
        return self.files[path].decode()

    def rows(self, path):
        return list(csv.DictReader(io.StringIO(self.text(path), newline="")))

    def found(self, code):
        return self.tables["findings"].filter(code=f"export_{code}")


def run_workspace(folder, toml=None):
    if toml is not None:
        write(folder / "gridrel.toml", toml)
    run, store = basis_and_store(folder, date(2030, 1, 1))
    entries = compute(["load_points", "export_files"], run, store)
    outputs = entries.pop("export_files").outputs
    files = {name.removeprefix("exports/"): parts[0].path.read_bytes() for name, parts in outputs.items()}
    return Exported(dict(collect(run, store, entries)), files)


def export(grid=None, parameters=None, models=(), **settings):
    """The stage alone, on frames. `grid` is the small one unless given; {} for none."""
    parameters = small_parameters() if parameters is None else parameters
    model = "model" if "model" in parameters else pl.lit("forced")
    tables = {"parameters": PARAMETERS.conform(parameters.with_columns(model=model, source=pl.lit("given")))}
    if grid != {}:
        tables |= check_grid(**(grid or small_grid()))
        tables |= assign_parameters(tables["nodes"], tables["branches"], tables["switches"], parameters)
    given = write_exports(tables, models, Exports(**settings))
    files = {name.removeprefix("exports/"): data for name, data in given.items() if isinstance(data, bytes)}
    return Exported(tables | {name: given[name] for name in ("exports", "findings")}, files)


def odd_grid():
    """A chain whose nodes, cables and loads have the odd names. The n-th cable is n km long."""
    count = len(ODD_NAMES)
    return {
        "nodes": pl.DataFrame({"node": ["S", *ODD_NAMES], "voltage_kv": 20.0, "source": [True] + [False] * count}),
        "branches": pl.DataFrame(
            {"branch": ODD_NAMES, "from_node": ["S", *ODD_NAMES[:-1]], "to_node": ODD_NAMES, "component": "cable"}
        ).with_columns(length_km=pl.int_range(1, count + 1).cast(float)),
        "switches": pl.DataFrame({"switch": ODD_NAMES[:1], "node": "S", "branch": ODD_NAMES[:1], "kind": "breaker"}),
        "loads": pl.DataFrame({"load": ODD_NAMES, "node": ODD_NAMES, "customers": 1, "p_mw": 0.01}),
    }
