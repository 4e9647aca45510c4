"""The steps for what comes beside a grid, or in its place."""

from gridrel.core.errors import InputError
from gridrel.network.grid.generators import check_generators
from gridrel.studies.criteria.outside import adopt_load_results
from gridrel.studies.criteria.zollenkopf import judge_zollenkopf
from gridrel.workspace.snapshot import Job
from gridrel.workspace.steps.common import left_out, single_tables
from gridrel.workspace.store import Entry


def load_results(job: Job, grid: Entry) -> Entry:
    """One row per load in inputs/load_results, with its Zollenkopf verdict, its zone's indices and its rank."""
    read = single_tables(job, "load_results")
    if (rows := read.frame("input_load_results")) is None:
        reason = "There is no grid in inputs/grid."
        return read | left_out(job, {} if "nodes" in grid else {"load_points, system_indices, zollenkopf": reason})
    if "nodes" in grid:
        name = job.inputs.singles["load_results"].name
        raise InputError(
            f"{name} and inputs/grid both give the loads' results. Remove one, or list it in `ignore_files`."
        )
    found = job.store.memo(adopt_load_results, rows)
    whole = found["system_indices"].row(0, named=True)
    needs = {"calculated SAIDI, SAIFI": "customers", "calculated ASIDI, ASIFI": "kva"}
    reasons = {result: f"They need {name} for every load." for result, name in needs.items() if whole[name] is None}
    reasons["element_contributions"] = "The loads' results come from another tool, without a grid."
    verdicts = job.store.memo(judge_zollenkopf, found.frame("load_points"), job.settings.zollenkopf)
    return read | found | verdicts | left_out(job, reasons)


def generators(job: Job, grid: Entry) -> Entry:
    """One row per generator in inputs/grid/generators, checked against the grid's nodes."""
    read = single_tables(job, "generators")
    if (rows := read.frame("input_generators")) is None:
        return read
    return read | job.store.memo(check_generators, rows, grid.frame("nodes"))
