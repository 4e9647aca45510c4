"""The steps with crews."""

from collections.abc import Callable
from functools import partial, reduce
from operator import or_

from gridrel.core.errors import InputError
from gridrel.core.table import Tables
from gridrel.studies.crews.calculation import checked_model, simulate_crews
from gridrel.studies.crews.doubts import check_crew_inputs
from gridrel.studies.crews.model import Operation
from gridrel.studies.crews.settings import BASE, Crews, Organisation
from gridrel.studies.crews.study import choose_organisations, rank_choices, simulate_choices
from gridrel.studies.crews.variants import trace_variant, variants_of, yearly_costs
from gridrel.studies.planning.settings import Variant
from gridrel.studies.planning.study import Rules
from gridrel.workspace.snapshot import Job
from gridrel.workspace.steps import network
from gridrel.workspace.steps.common import Step, left_out, single_tables
from gridrel.workspace.store import Entry

_GRID = ("nodes", "branches", "switches", "loads")
_FOR_VARIANTS = (
    "switching_times",
    "estimates",
    "input_parameters",
    "input_priors",
    "parameters",
    "element_outages",
    "model_parameters",
)
_ORGANISATIONS_PER_PART = 9


def crew_inputs(job: Job, grid: Entry) -> Entry:
    """One row per road and per person, from inputs/crews."""
    read = single_tables(job, "roads", "staff")
    if job.settings.crews is None:
        reason = "inputs/crews is there, but gridrel.toml has no [crews]."
        return read | left_out(job, {"crew_load_points": reason} if "input_staff" in read else {})
    for needed, path in (("nodes" in grid, "inputs/grid"), ("input_staff" in read, "inputs/crews/staff")):
        if not needed:
            raise InputError(f"gridrel.toml: [crews] needs {path}. Add it, or remove the block.")
    given = grid.frame("nodes"), grid.frame("branches"), read.frames("input_roads", "input_staff")
    return read | job.store.memo(check_crew_inputs, *given, job.settings.crews.for_simulation())


def crews_checked(job: Job, crew_inputs: Entry, grid: Entry, model_parameters: Entry, outage_tracing: Entry) -> Entry:
    """For `gridrel check`: what `crews` would refuse, without its simulation."""
    if settings := job.settings.crews:
        inputs = crew_inputs.frames("input_roads", "input_staff") | model_parameters.frames("model_parameters")
        frames = grid.frames(*_GRID), network.traced(outage_tracing), inputs
        return job.store.memo(_check, *frames, Operation.of(job.settings, settings), settings)
    return left_out(job, {})


def _check(grid: Tables, traced: Tables, inputs: Tables, how: Operation, crews: Crews) -> Tables:
    return {"findings": checked_model(grid, traced, inputs, how, crews)[1]}


def crews(
    job: Job,
    crew_inputs: Entry,
    grid: Entry,
    model_parameters: Entry,
    outage_tracing: Entry,
    load_points: Entry,
    outage_records: Entry,
) -> Entry:
    """One row per organisation and load with simulated crews, their times to arrive, timelines and replayed days."""
    if (settings := job.settings.crews) is None:
        return left_out(job, {})
    return job.store.memo(
        simulate_crews,
        grid.frames(*_GRID),
        network.traced(outage_tracing),
        crew_inputs.frames("input_roads", "input_staff") | model_parameters.frames("model_parameters"),
        load_points.frame("headline_points"),
        outage_records.frames("events", "records"),
        Operation.of(job.settings, settings),
        settings.model_copy(update={"study": None}),
        job.settings.timezone,
    )


def crew_study(
    job: Job,
    crew_inputs: Entry,
    grid_tables: Entry,
    grid: Entry,
    switching_times: Entry,
    estimates: Entry,
    outside_parameters: Entry,
    parameters: Entry,
    element_outages: Entry,
    model_parameters: Entry,
    outage_tracing: Entry,
) -> Entry:
    """One row per variant of the grid and organisation, with its SAIDI, change in yearly cost and arrival time."""
    settings = job.settings.crews
    if settings is None or settings.study is None:
        return left_out(job, {})
    run = switching_times, estimates, outside_parameters, parameters, element_outages, model_parameters
    parts = study_parts(job, crew_inputs, grid_tables, grid, *run, outage_tracing)
    chosen, rate = _organisations(job, crew_inputs, grid), job.settings.quality_element.eur_per_customer_min
    if rate is None and job.settings.economics:
        rate = job.settings.economics.eur_per_customer_min
    ranked = job.store.memo(
        rank_choices,
        reduce(or_, (part() for part in parts), chosen).frames(
            "study_organisations", "study_saidi", "study_samples", "study_arrivals"
        ),
        yearly_costs({name: grid_tables[name] for name in _GRID}, variants_of(job.settings), job.settings.economics),
        settings,
        None if rate is None else rate * float(grid["loads"]["customers"].sum()),
    )
    reason = "It needs eur_per_customer_min, in [quality_element] or [economics]."
    return chosen | ranked | left_out(job, {"crew_study.quality_eur_per_a": reason} if rate is None else {})


def study_parts(
    job: Job, crew_inputs: Entry, grid_tables: Entry, grid: Entry, *run: Entry
) -> list[Callable[[], Entry]]:
    """The study's simulations, as calls that any process can make. It takes the arguments of `crew_study`."""
    settings, today = job.settings.crews, reduce(or_, run)
    if settings is None or settings.study is None:
        return []
    allowed = _organisations(job, crew_inputs, grid)["study_organisations"].filter("allowed")["organisation"]
    every = [each for each in settings.compared() + settings.combined() if each.name in (BASE, *allowed)]
    inputs = crew_inputs.frames("input_roads", "input_staff") | today.frames("model_parameters")
    how = Operation.of(job.settings, settings)

    def simulate(variant: Variant | None, organisations: list[Organisation]) -> Entry:
        changed = Entry(grid.outputs | today.outputs)
        if variant:
            given = grid_tables.frames(*_GRID), today.frames(*_FOR_VARIANTS), Rules.of(job.settings)
            changed = job.store.memo(trace_variant, *given, variant)
        frames = changed.frames(*_GRID), network.traced(changed), inputs
        return job.store.memo(simulate_choices, variant.name if variant else BASE, *frames, how, organisations)

    return [
        partial(simulate, variant, every[at : at + _ORGANISATIONS_PER_PART])
        for variant in (None, *variants_of(job.settings))
        for at in range(0, len(every), _ORGANISATIONS_PER_PART)
    ]


def _organisations(job: Job, crew_inputs: Entry, grid: Entry) -> Entry:
    inputs = crew_inputs.frames("input_roads", "input_staff")
    return job.store.memo(choose_organisations, grid.frame("nodes"), inputs, job.settings.crews)


STUDIES: tuple[Step, ...] = (crews, crew_study)
