"""The crew simulation of one grid, from input tables to result tables."""

import polars as pl

from gridrel.core import findings
from gridrel.core.errors import InputError
from gridrel.core.table import Tables
from gridrel.network.load_cases.restoring import stacked
from gridrel.network.outages.outages import Outages
from gridrel.studies.crews.against_log import compare_with_log, replay_day, warn_of_unplayed
from gridrel.studies.crews.model import CrewModel, Operation
from gridrel.studies.crews.results import year_tables
from gridrel.studies.crews.settings import Crews
from gridrel.studies.crews.timelines import outage_row, timelines


def checked_model(
    grid: Tables, traced: Tables, inputs: Tables, settings: Operation, crews: Crews
) -> tuple[CrewModel, pl.DataFrame]:
    """The model and its warnings. Errors in the roads, the staff and the timelines are raised before simulating."""
    model, file = CrewModel.of(grid, Outages.from_tables(traced), inputs, settings), inputs["input_staff"]["file"][0]
    waits = [says for organisation in crews.compared() for says in model.check(organisation)]
    for chosen in crews.timelines:
        outage_row(model, chosen)
    return model, findings.gather(findings.note("skill_not_on_call", says, file=file) for says in waits)


def simulate_crews(
    grid: Tables,
    traced: Tables,
    inputs: Tables,
    points: pl.DataFrame,
    log: Tables,
    settings: Operation,
    crews: Crews,
    timezone: str,
) -> Tables:
    """The tables of every compared organisation. `log` has `events` and `records`, or is empty."""
    (model, doubts), organisations = checked_model(grid, traced, inputs, settings, crews), crews.compared()
    if crews.replay and not log:
        raise InputError("gridrel.toml: [crews] replay needs an outage log. Add one to inputs/outages.")
    years = [model.year(organisation) for organisation in organisations]
    named = zip(organisations, years, strict=True)
    tables = stacked([year_tables(model, organisation.name, year, points) for organisation, year in named])
    tables["crew_timelines"] = timelines(model, crews.timelines, organisations[0], list(years[0]))
    if log:
        tables["crew_comparison"] = compare_with_log(
            model, years[0], model.workload(organisations[0]), log["records"], timezone
        )
    if crews.replay:
        tables["crew_replay"] = pl.concat(
            replay_day(model, day, log, organisations, timezone) for day in dict.fromkeys(crews.replay)
        )
        doubts = findings.gather([doubts, *warn_of_unplayed(tables["crew_replay"])])
    return tables | {"findings": doubts}
