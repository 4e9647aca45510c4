"""Transformer currents (UK Power Networks) and air temperature (Deutscher Wetterdienst), as they were published."""

import csv
import tomllib
from fnmatch import fnmatch

import polars as pl
import pytest

from gridrel.estimate.curves.measured import analyse_series
from gridrel.ingest.files.source import InputFile
from gridrel.workspace.settings import Settings


def test_the_figures_of_a_separate_calculation_are_met(shared_cases):
    case = shared_cases / "monitoring-series"
    settings = Settings.model_validate(tomllib.loads((case / "gridrel.toml").read_text()))
    files = [
        (InputFile(path, path.name), next(block for block in settings.monitoring if fnmatch(path.name, block.files)))
        for path in sorted((case / "inputs" / "monitoring").iterdir())
    ]
    tables = analyse_series(files, settings.timezone, settings.curves, settings.max_rejected_share)

    expected = list(csv.DictReader((case / "expected.csv").read_text().splitlines()))
    assert len(expected) == 66
    for row in expected:
        conditions = (condition.split("=") for condition in row["where"].split(";"))
        found = tables[row["table"]].filter(pl.col(name).cast(pl.String) == value for name, value in conditions)
        allowed = row["tolerance"] or "0"
        tolerance = {"rel": float(allowed[:-1]) / 100} if allowed.endswith("%") else {"abs": float(allowed)}
        assert found[row["column"]].item() == pytest.approx(float(row["value"]), **tolerance), row
