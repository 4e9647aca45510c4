"""The step that reads parameters from outside."""

from gridrel.core.table import Tables
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.settings import FileFormat, TableMapping
from gridrel.publish.exports.reading import holds_parameter_set, read_parameter_set
from gridrel.workspace.snapshot import Job
from gridrel.workspace.steps.common import read_single_table, single_tables
from gridrel.workspace.store import Entry


def outside_parameters(job: Job) -> Entry:
    """One row per class with given parameters or a prior, from inputs/parameters and inputs/priors."""
    if (file := job.inputs.singles.get("parameters")) is None:
        return single_tables(job, "priors")
    given = job.store.memo(read_parameters, file, job.settings.inputs.parameters, job.settings.files)
    return given | single_tables(job, "priors")


def read_parameters(file: InputFile, mapping: TableMapping, defaults: FileFormat) -> Tables:
    """In either layout: a row per outage model, or an exported set's pair of columns for each."""
    if holds_parameter_set(file, mapping.over(FileFormat(encoding=defaults.encoding))):
        return read_parameter_set(file, mapping, defaults)
    return read_single_table(file, "parameters", mapping.over(defaults))
