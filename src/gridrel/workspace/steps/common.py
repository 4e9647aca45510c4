"""What the steps share."""

import inspect
from collections.abc import Callable, Sequence

import polars as pl

from gridrel.core import findings
from gridrel.core.columns import LEFT_OUT
from gridrel.core.errors import InputError
from gridrel.core.table import Tables
from gridrel.ingest import tables as inputs
from gridrel.ingest.files.reader import read_table
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.records.stock import check_inventory, check_served
from gridrel.ingest.settings import TableMapping
from gridrel.workspace.snapshot import Job
from gridrel.workspace.store import Entry

Step = Callable[..., Entry]

_SINGLE_TABLES = {table.name: table for table in inputs.SINGLE_TABLES.values()}
_ROW_CHECKS = {"inventory": check_inventory, "served": check_served}


def upstream_of(step: Step) -> list[str]:
    return list(inspect.signature(step).parameters)[1:]


def run_steps(job: Job, steps: Sequence[Step]) -> dict[str, Entry]:
    """Run steps in order, without Dagster. One that fails does not hide the faults that the others would find."""
    entries: dict[str, Entry] = {}
    errors: list[InputError] = []
    for step in steps:
        try:
            if all(name in entries for name in upstream_of(step)):
                entries[step.__name__] = step(job, *(entries[name] for name in upstream_of(step)))
        except InputError as error:
            errors.append(error)
    if errors:
        found = [error.findings for error in errors if error.findings is not None]
        raise InputError("\n".join(dict.fromkeys(map(str, errors))), findings.gather(found) if found else None)
    return entries


def single_tables(job: Job, *names: str) -> Entry:
    entry = left_out(job, {})
    for name in names:
        if file := job.inputs.singles.get(name):
            mapping = getattr(job.settings.inputs, name).over(job.settings.files)
            entry |= job.store.memo(read_single_table, file, name, mapping)
    return entry


def read_single_table(file: InputFile, name: str, mapping: TableMapping) -> Tables:
    """`input_<name>`, unless the file is a template without rows. One unusable row stops the run."""
    read = read_table(file, _SINGLE_TABLES[name], mapping)
    findings.refuse_rejected(read.findings)
    if read.rows.is_empty():
        return {"findings": read.findings}
    checked = _ROW_CHECKS[name](read.rows) if name in _ROW_CHECKS else {name: read.rows}
    found = findings.gather([read.findings, checked.get("findings", findings.gather([]))])
    return {f"input_{name}": checked[name], "findings": found, "input_files": read.input_files}


def left_out(job: Job, reasons: dict[str, str]) -> Entry:
    return (
        job.store.keep({"left_out": pl.DataFrame(list(reasons.items()), LEFT_OUT.dtypes, orient="row")})
        if reasons
        else Entry({})
    )
