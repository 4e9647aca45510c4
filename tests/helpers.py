"""Small ways to set up inputs and to call gridrel."""

import io
import shutil
import subprocess
import sys
import textwrap
import time
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from unittest import mock

import polars as pl
import pytest

import gridrel
from gridrel.assets import invariants
from gridrel.assets.publish import result_tables
from gridrel.cli import main
from gridrel.ingest.files.reader import read_table
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.settings import TableMapping
from gridrel.ingest.tables import OUTAGES
from gridrel.workspace.basis import basis_of
from gridrel.workspace.layout import Workspace
from gridrel.workspace.snapshot import take_snapshot
from gridrel.workspace.store import Store

CASES = Path(__file__).parent / "cases"
GRIDREL = [sys.executable, "-m", "gridrel"]


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else textwrap.dedent(content).lstrip("\n").encode())
    return path


def read(path, content=None, table=OUTAGES, **mapping):
    if content is not None:
        write(path, content)
    return read_table(InputFile(path, path.name), table, TableMapping(**mapping))


def analyse(folder, settings=None, as_of=date(2030, 1, 1), **texts):
    """`gridrel.analyse` on CSV texts. `outages` may be a dict by file name."""
    logs = texts.pop("outages", {})
    logs = {"log.csv": logs} if isinstance(logs, str) else logs
    singles = {name: write(folder / f"{name}.csv", text) for name, text in texts.items()}
    outages = [write(folder / name, text) for name, text in logs.items()]
    return gridrel.analyse(outages=outages, settings=settings, as_of=as_of, **singles)


def found(tables, code):
    return tables["findings"].filter(code=code)


def one(table, **key):
    rows = table.filter(True, *(pl.col(name).eq_missing(value) for name, value in key.items()))
    assert rows.height == 1, rows
    return rows.row(0, named=True)


def copy_case(case, target):
    """A writable copy of a workspace, by its name under tests/cases or its path."""
    shutil.copytree(CASES / case, target, copy_function=shutil.copyfile, ignore=shutil.ignore_patterns("expected.csv"))
    for folder in (target, *filter(Path.is_dir, target.rglob("*"))):
        folder.chmod(0o755)
    return target


@dataclass
class Called:
    status: int
    out: str
    err: str


def call(*arguments):
    """The command line, in this process."""
    out, err = io.StringIO(), io.StringIO()
    with (
        mock.patch.object(sys, "argv", ["gridrel", *map(str, arguments)]),
        redirect_stdout(out),
        redirect_stderr(err),
        pytest.raises(SystemExit) as stop,
    ):
        main()
    assert "Traceback" not in err.getvalue()
    return Called(stop.value.code, out.getvalue(), err.getvalue())


def run(workspace, *options):
    called = call("run", workspace, *options)
    assert called.status == 0, called.err
    return gridrel.read_results(workspace)


def basis_and_store(folder, as_of=None):
    workspace = Workspace(folder)
    return basis_of(workspace, take_snapshot(workspace, as_of)), Store(workspace.cache)


def computed(folder):
    """The tables that `run` would publish, held to the same dictionary, but without a Dagster run, files and report."""
    tables = dict(result_tables(*basis_and_store(folder)))
    assert invariants.tables_fit_the_dictionary(tables) == []
    return tables


def spawn(*arguments, **options):
    """The command line, in a process of its own."""
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen([*GRIDREL, *map(str, arguments)], **streams | options)


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def eventually(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.1)
    return result
