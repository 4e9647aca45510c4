"""The inputs that are one file each."""

from gridrel.core import findings
from gridrel.core.table import Tables
from gridrel.ingest.files.reader import read_table
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.records.stock import check_inventory, check_served
from gridrel.ingest.settings import TableMapping
from gridrel.ingest.tables import SINGLE_TABLES

_TABLES = {table.name: table for table in SINGLE_TABLES.values()}
_ROW_CHECKS = {"inventory": check_inventory, "served": check_served}


def read_single_table(file: InputFile, name: str, mapping: TableMapping) -> Tables:
    """The table `name`, unless the file is a template without rows. One unusable row stops the run."""
    read = read_table(file, _TABLES[name], mapping)
    findings.refuse_rejected(read.findings)
    if read.rows.is_empty():
        return {"findings": read.findings}
    checked = _ROW_CHECKS[name](read.rows) if name in _ROW_CHECKS else {name: read.rows}
    found = findings.gather([read.findings, checked.get("findings", findings.gather([]))])
    key = "given_parameters" if name == "parameters" else name  # `parameters` is a result
    return {key: checked[name], "findings": found, "input_files": read.input_files}
