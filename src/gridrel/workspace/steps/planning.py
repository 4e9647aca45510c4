"""The steps for variants and the investment plan."""

from functools import reduce
from operator import or_

from gridrel.core.errors import InputError
from gridrel.studies.planning.appraisal import appraise_variant
from gridrel.studies.planning.plan import make_plan
from gridrel.studies.planning.settings import PRICES
from gridrel.studies.planning.study import Rules
from gridrel.workspace.snapshot import Job
from gridrel.workspace.steps import network
from gridrel.workspace.steps.common import Step, left_out
from gridrel.workspace.store import Entry


def investments(
    job: Job,
    grid_tables: Entry,
    generators: Entry,
    switching_times: Entry,
    estimates: Entry,
    outside_parameters: Entry,
    parameters: Entry,
    element_outages: Entry,
    model_parameters: Entry,
    load_cases: Entry,
    outage_structure: Entry,
    load_points: Entry,
) -> Entry:
    """One row per variant with its effect on the whole grid and its worth, and the investment plan."""
    settings = job.settings
    asked = [name for name in ("variants", "plan") if getattr(settings, name)]
    if not asked or "nodes" not in grid_tables:
        return left_out(job, dict.fromkeys(asked, "There is no grid in inputs/grid."))
    names = [variant.name for variant in settings.variants]
    for name in (name for name in names if names.count(name) > 1):
        raise InputError(f'gridrel.toml has two [[variants]] named "{name}". Rename one.')

    run = (
        switching_times.frames("switching_times")
        | estimates.frames("estimates")
        | outside_parameters.frames("input_parameters", "input_priors")
        | parameters.frames("parameters")
        | element_outages.frames("element_outages")
        | model_parameters.frames("model_parameters")
        | network.cases(load_cases)
        | network.traced(outage_structure)
        | outage_structure.frames("normal_violations", "findings")
        | load_points.frames("load_points")
    )
    study = network.powered(grid_tables, generators), run, Rules.of(settings)
    found = [job.store.memo(appraise_variant, *study, variant) for variant in settings.variants]
    if settings.plan:
        found.append(job.store.memo(make_plan, *study, settings.plan))
    priced = settings.economics and settings.economics.has_price
    reason = f"They need [economics] with one of {', '.join(PRICES)}."
    return reduce(or_, found, left_out(job, {} if priced else {"savings, net present values": reason}))


STUDIES: tuple[Step, ...] = (investments,)
