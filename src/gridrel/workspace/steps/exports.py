"""The steps that write parameter sets for planning tools."""

from gridrel.publish.exports.opendss_engine import MODELS_FOLDER
from gridrel.publish.exports.writing import write_exports
from gridrel.workspace.snapshot import Job
from gridrel.workspace.steps.common import Step, left_out
from gridrel.workspace.store import Entry

_USED = (
    "parameters",
    "estimation_window",
    "duration_curves",
    "element_outages",
    "nodes",
    "branches",
    "switches",
    "loads",
)


def exports(
    job: Job, estimates: Entry, parameters: Entry, duration_curves: Entry, grid: Entry, element_outages: Entry
) -> Entry:
    """One row per file that [exports] chooses: the neutral parameter set, OpenDSS, pandapower and PowerFactory."""
    chosen = job.settings.exports
    has_model = chosen.opendss_model is not None or chosen.pandapower_network is not None
    if not (has_model or chosen.parameter_set or chosen.opendss or chosen.powerfactory):
        return left_out(job, {})
    known = estimates | parameters | duration_curves | grid | element_outages
    tables = {name: known.frame(name) for name in _USED if name in known}
    if not tables:
        return left_out(job, {"exports": "There are no parameters, curves or grid to export."})
    models = [file for file in job.files if has_model and file.name.lower().startswith(MODELS_FOLDER)]
    reasons = {"OpenDSS model": "There is no grid in inputs/grid."} if chosen.opendss and "nodes" not in tables else {}
    return job.store.memo(write_exports, tables, models, chosen, job.settings.generated) | left_out(job, reasons)


def export_files(job: Job, exports: Entry) -> Entry:
    """One file per export for a planning tool, without the tables that describe them."""
    return Entry({name: parts for name, parts in exports.outputs.items() if name.startswith("exports/")})


STUDIES: tuple[Step, ...] = (exports,)
FILES: tuple[Step, ...] = (export_files,)
